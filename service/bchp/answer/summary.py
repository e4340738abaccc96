"""Puts a plan into sentences: its summary, the rules that it breaks, and its warnings."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from bchp.answer.figures import cents, gap
from bchp.answer.rated_units import DisplayUnit, spoken
from bchp.answer.wording import Wording, listed, money
from bchp.model.case.breaches import Breach
from bchp.model.case.case import Case
from bchp.model.case.priced import Priced
from bchp.model.plant.group import COOLING
from bchp_schemas import Notice, ScheduleRequest
from bchp_schemas.basics.wording import counted

_CLOSED_GAP = 5e-4  # Too small to show in a percentage with one decimal
_NEAR_KNOWN_LOAD = 0.02
# Dumped cooling is worth a warning above this share of all the cooling made.
_MUCH_COOLING_DUMPED = 0.05


def summarise(
    case: Case,
    wording: Wording,
    plan: Priced,
    optimum: float,
    broken: list[Breach],
    optimum_bound: float,
) -> str:
    """The answer's summary: what to run, what it costs, and how that compares with the optimum."""
    sentences = infeasibility_sentences(case, wording, plan, broken)
    units = plan.operation.units
    running = [f"{n} {group.id}" for group, n in zip(case.groups, units[:, 0], strict=True) if n]
    what = f"Run {listed(running) or 'nothing'}"
    if later := np.flatnonzero(np.diff(units).any(axis=0)).tolist():
        first = wording.clock_time(later[0] + 1)
        when = f"at {first}" if len(later) == 1 else f"from {first}"
        what += f" at first, then make {counted(len(later), 'change')} {when}"
    else:
        what += f" for {wording.horizon_name()}"
    against = against_optimum(plan.total, optimum, optimum_bound, wording)
    sentences.append(f"{what}: {money(plan.total, wording.currency)}, {against}.")
    if dumped := _much_dumped(case, wording, plan):
        sentences.append(f"It dumps {dumped} of cooling.")
    return " ".join(sentences)


def describe_saving(running: float, monthly_demand: float, wording: Wording) -> str:
    """What generating saves in the horizon itself, and apart from that on the month's peaks."""
    amount, span = money(abs(running), wording.currency), wording.horizon_name()
    text = f"Generating {'saves' if running >= 0 else 'loses'} {amount} over {span}."
    if monthly_demand:
        amount = money(abs(monthly_demand), wording.currency)
        text += f" Apart from that, it {'lowers' if monthly_demand > 0 else 'raises'} the month's "
        text += f"demand charges by {amount}. That counts once for the whole billing month, and "
        text += "only if no other day sets a higher peak."
    return text


def infeasibility_sentences(
    case: Case, wording: Wording, plan: Priced, broken: list[Breach]
) -> list[str]:
    """Says which loads, rules or limit on changes the recommended plan cannot keep."""
    sentences = list(shortfalls(case, wording, plan, "No plan meets the loads"))
    if broken:
        rules = listed(list(dict.fromkeys(f"{b.rule} of {b.subject}" for b in broken)))
        sentences.append(f"To serve the loads, {rules} must give way.")
    if plan.changes > case.rules.max_changes and not sentences:
        sentences.append(f"The loads and rules take {counted(plan.changes, 'change')}.")
    return sentences


def shortfalls(case: Case, wording: Wording, plan: Priced, opening: str) -> Iterator[str]:
    """A sentence on the unmet loads, if there are any."""
    missed = []
    for name, kw in zip(case.layout.names, plan.operation.unmet_kw, strict=True):
        if kw.any():
            unit, steps = wording.units.load(name), wording.step_names(np.flatnonzero(kw).tolist())
            total = unit.over_an_hour().text(kw.sum() * case.step_hours)
            missed.append(
                f"{spoken(name)} is short by {total}, at most {unit.text(kw.max())}, in {steps}"
            )
    if missed:
        yield f"{opening}: {'; '.join(missed)}."


def against_optimum(total: float, optimum: float, optimum_bound: float, wording: Wording) -> str:
    """Compares a cost with the optimum in words, such as "2.1% above switching hourly".

    The true optimum lies between `optimum_bound` and the best plan found, which costs `optimum`.
    """
    switching = "switching hourly" if wording.minutes == 60 else "switching at every step"
    optimum_bound = optimum if gap(optimum, optimum_bound) <= _CLOSED_GAP else optimum_bound
    is_best = cents(total) <= cents(optimum)
    if is_best and optimum_bound == optimum:
        return "the least possible"
    if is_best and optimum_bound == -np.inf:
        return "the least found"
    in_money = cents(optimum) <= 0 or cents(optimum_bound) <= 0 or total / optimum_bound < 1.0005
    in_money &= optimum_bound > -np.inf or cents(optimum) <= 0

    def above(cost: float) -> str:
        return money(total - cost, wording.currency) if in_money else f"{total / cost - 1:.1%}"

    if is_best:
        return f"within {above(optimum_bound)} of the least possible"
    if optimum_bound == -np.inf:
        return f"at least {above(optimum)} above {switching}"
    return f"{' to '.join(dict.fromkeys([above(optimum), above(optimum_bound)]))} above {switching}"


def _much_dumped(case: Case, wording: Wording, plan: Priced) -> str:
    dumped_kw = plan.balance.cooling_dumped_kw.sum()
    is_much = dumped_kw > _MUCH_COOLING_DUMPED * plan.balance.flows[COOLING].sum()
    if not is_much:
        return ""
    return wording.units.load("cooling").over_an_hour().text(dumped_kw * case.step_hours, 0)


def time_warning(request: ScheduleRequest) -> Notice:
    """The warning that the time limit cut the search short."""
    return Notice(
        code="time_limit",
        message=f"The time limit of {request.options.time_limit} cut the search short. These are "
        "the best plans found, and each one's gap says how much a better one could save. Raise "
        "options.time_limit for more.",
    )


def plan_warnings(case: Case, wording: Wording, plan: Priced) -> Iterator[Notice]:
    """Warns if a plan dumps much cooling, or runs a unit outside its curve's known loads."""
    if dumped := _much_dumped(case, wording, plan):
        steps = np.flatnonzero(plan.balance.cooling_dumped_kw >= 0.005).tolist()
        yield Notice(
            code="cooling_dumped",
            message=f"The plan dumps {dumped} of cooling in "
            f"{wording.step_names(steps)}, because its chillers cannot turn down to the load. Few "
            "chillers can really run that way: set plant.max_cooling_dump, or allow more changes "
            "with options.max_changes.",
        )
    operation = plan.operation
    for group, units, x in zip(case.groups, operation.units, operation.part_load, strict=True):
        least, most = group.known_loads
        if (least, most) == (0, 1):
            continue
        beyond = np.maximum(least - x, x - most) * (units > 0)
        if steps := np.flatnonzero(beyond > _NEAR_KNOWN_LOAD).tolist():
            yield Notice(
                code="outside_curve_range",
                message=f"The curve of equipment {group.id!r} is known for {least:.0%} to "
                f"{most:.0%} load. The plan runs it outside that in {wording.step_names(steps)}, "
                f"furthest at {x[beyond.argmax()]:.0%}, where its input is extrapolated.",
            )


def describe_breach(breach: Breach, wording: Wording) -> str:
    """One sentence on a broken operating rule: when, by what, and by how much."""
    name, units = breach.subject, counted(int(breach.amount), "unit")
    steps = counted(int(breach.amount), "step")
    flow, content = wording.units.load(name), DisplayUnit()
    if breach.rule in ("final_level", "storage_level", "storage_rate"):
        flow, content = wording.units.store(name)
    kw, kwh = flow.text(breach.amount), content.text(breach.amount)
    text = {
        "available_units": f"{name} runs {units} more than available_units allows",
        "available_fuels": f"{name} runs, but its fuel is curtailed",
        "fuel_limits": f"the running units need {kw} more of {name} than fuel_limits allows",
        "weather": f"{name} runs, but the weather does not allow free cooling",
        "runs_with": f"{name} runs {units} more than {breach.other}, which it must run with",
        "must_run_units": f"{name} runs {units} fewer than must_run_units asks",
        "min_run_time": f"{name} stops {steps} before its min_run_time is served",
        "min_off_time": f"{name} starts {steps} before its min_off_time is served",
        "reserve": f"the running units are {kw} short of the {spoken(name)} reserve",
        "final_level": f"{name} ends {kwh} below its final_level",
        "storage_level": f"{name} is {kwh} beyond empty or full",
        "storage_rate": f"{name} exceeds its charge or discharge limit by {kw}",
    }[breach.rule]
    return f"In {wording.step_name(breach.step)} {text}."


def rule_warnings(breaches: list[Breach], wording: Wording) -> Iterator[Notice]:
    """One warning for each rule and subject, with all its steps."""
    alike = defaultdict(list)
    for breach in breaches:
        alike[breach.rule, breach.subject].append(breach)
    for same in alike.values():
        message = describe_breach(max(same, key=lambda breach: breach.amount), wording)
        if len(same) > 1:
            steps = wording.step_names([breach.step for breach in same], most_spans=len(same))
            message += f" This rule gives way in {steps}."
        yield Notice(code="rule_broken", message=message)
