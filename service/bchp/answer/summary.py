"""The recommendation in words, and the warnings on a plan."""

from collections.abc import Iterator

import numpy as np

from bchp.answer.figures import cents, gap
from bchp.answer.horizon import Horizon, listed
from bchp.answer.rated_units import spoken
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
_SIGNS = {"$": "$", "EUR": "€", "GBP": "£"}


def money(amount: float, currency: str) -> str:
    digits = f"{abs(amount):,.0f}" if abs(amount) >= 100 else f"{abs(amount):,.2f}"
    text = f"{_SIGNS[currency]}{digits}" if currency in _SIGNS else f"{digits} {currency}"
    return f"-{text}" if cents(amount) < 0 else text


def summarise(
    case: Case,
    horizon: Horizon,
    plan: Priced,
    optimum: float,
    broken: list[Breach],
    floor: float,
) -> str:
    sentences = give_way(case, horizon, plan, broken)
    units = plan.operation.units
    running = [f"{n} {group.id}" for group, n in zip(case.groups, units[:, 0], strict=True) if n]
    what = f"Run {listed(running) or 'nothing'}"
    if later := np.flatnonzero(np.diff(units).any(axis=0)).tolist():
        first = horizon.clock_time(later[0] + 1)
        when = f"at {first}" if len(later) == 1 else f"from {first}"
        what += f" at first, then make {counted(len(later), 'change')} {when}"
    else:
        what += f" for {horizon.length()}"
    against = against_optimum(plan.total, optimum, floor, horizon)
    sentences.append(f"{what}: {money(plan.total, horizon.currency)}, {against}.")
    if dumped := _much_dumped(case, horizon, plan):
        sentences.append(f"It dumps {dumped} of cooling.")
    return " ".join(sentences)


def give_way(case: Case, horizon: Horizon, plan: Priced, broken: list[Breach]) -> list[str]:
    """Sentences on what the recommended plan cannot keep."""
    sentences = list(shortfalls(case, horizon, plan, "No plan meets the loads"))
    if broken:
        rules = listed(list(dict.fromkeys(f"{b.rule} of {b.subject}" for b in broken)))
        sentences.append(f"To serve the loads, {rules} must give way.")
    if plan.changes > case.rules.max_changes and not sentences:
        sentences.append(f"The loads and rules take {counted(plan.changes, 'change')}.")
    return sentences


def shortfalls(case: Case, horizon: Horizon, plan: Priced, opening: str) -> Iterator[str]:
    """A sentence on the unmet loads, if there are any."""
    missed = []
    for name, kw in zip(case.layout.names, plan.operation.unmet_kw, strict=True):
        if kw.any():
            unit, steps = horizon.units.load(name), horizon.names(np.flatnonzero(kw).tolist())
            total = unit.over_an_hour().text(kw.sum() * case.step_hours)
            missed.append(
                f"{spoken(name)} is short by {total}, at most {unit.text(kw.max())}, in {steps}"
            )
    if missed:
        yield f"{opening}: {'; '.join(missed)}."


def against_optimum(total: float, optimum: float, floor: float, horizon: Horizon) -> str:
    """The true optimum lies between `floor` and the best plan found, which costs `optimum`."""
    switching = "switching hourly" if horizon.minutes == 60 else "switching at every step"
    floor = optimum if gap(optimum, floor) <= _CLOSED_GAP else floor
    is_best = cents(total) <= cents(optimum)
    if is_best and floor == optimum:
        return "the least possible"
    if is_best and floor == -np.inf:
        return "the least found"
    in_money = cents(optimum) <= 0 or cents(floor) <= 0 or total / floor < 1.0005
    in_money &= floor > -np.inf or cents(optimum) <= 0

    def above(cost: float) -> str:
        return money(total - cost, horizon.currency) if in_money else f"{total / cost - 1:.1%}"

    if is_best:
        return f"within {above(floor)} of the least possible"
    if floor == -np.inf:
        return f"at least {above(optimum)} above {switching}"
    return f"{' to '.join(dict.fromkeys([above(optimum), above(floor)]))} above {switching}"


def _much_dumped(case: Case, horizon: Horizon, plan: Priced) -> str:
    dumped_kw = plan.balance.cooling_dumped_kw.sum()
    is_much = dumped_kw > _MUCH_COOLING_DUMPED * plan.balance.flows[COOLING].sum()
    if not is_much:
        return ""
    return horizon.units.load("cooling").over_an_hour().text(dumped_kw * case.step_hours, 0)


def time_warning(request: ScheduleRequest) -> Notice:
    return Notice(
        code="time_limit",
        message=f"The time limit of {request.options.time_limit} cut the search short. These are "
        "the best plans found, and each one's gap says how much a better one could save. Raise "
        "options.time_limit for more.",
    )


def plan_warnings(case: Case, horizon: Horizon, plan: Priced) -> Iterator[Notice]:
    if dumped := _much_dumped(case, horizon, plan):
        steps = np.flatnonzero(plan.balance.cooling_dumped_kw >= 0.005).tolist()
        yield Notice(
            code="cooling_dumped",
            message=f"The plan dumps {dumped} of cooling in "
            f"{horizon.names(steps)}, because its chillers cannot turn down to the load. Few "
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
                f"{most:.0%} load. The plan runs it outside that in {horizon.names(steps)}, "
                f"furthest at {x[beyond.argmax()]:.0%}, where its input is extrapolated.",
            )
