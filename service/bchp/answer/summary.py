"""The recommendation in words, and the warnings on a plan."""

from collections.abc import Iterator

import numpy as np

from bchp.answer.figures import cents
from bchp.answer.horizon import Horizon, listed
from bchp.model.case.breaches import Breach
from bchp.model.case.case import Case
from bchp.model.case.priced import Priced
from bchp.model.plant.group import COOLING
from bchp_schemas import Notice, ScheduleRequest
from bchp_schemas.basics.wording import counted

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
    is_proven: bool,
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
    against = against_optimum(plan.total, optimum, horizon, is_proven)
    sentences.append(f"{what}: {money(plan.total, horizon.currency)}, {against}.")
    if dumped_kwh := _much_dumped_kwh(case, plan):
        sentences.append(f"It dumps {dumped_kwh:,.0f} kWh of cooling.")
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
    missed = [
        f"{name} is short by {kw.sum() * case.step_hours:,.1f} kWh, at most {kw.max():,.1f} kW, "
        f"in {horizon.names(np.flatnonzero(kw).tolist())}"
        for name, kw in zip(case.layout.names, plan.operation.unmet_kw, strict=True)
        if kw.any()
    ]
    if missed:
        yield f"{opening}: {'; '.join(missed)}."


def against_optimum(total: float, optimum: float, horizon: Horizon, is_proven: bool) -> str:
    switching = "switching hourly" if horizon.minutes == 60 else "switching at every step"
    if cents(total) <= cents(optimum):
        return "the least possible" if is_proven else "the least found"
    if cents(optimum) <= 0 or total / optimum < 1.0005:
        return f"{money(total - optimum, horizon.currency)} above {switching}"
    return f"{total / optimum - 1:.1%} above {switching}"


def _much_dumped_kwh(case: Case, plan: Priced) -> float:
    dumped_kw = plan.balance.cooling_dumped_kw.sum()
    is_much = dumped_kw > _MUCH_COOLING_DUMPED * plan.balance.flows[COOLING].sum()
    return float(dumped_kw * case.step_hours) if is_much else 0.0


def time_warning(request: ScheduleRequest) -> Notice:
    return Notice(
        code="time_limit",
        message=f"The time limit of {request.options.time_limit} cut the search short. These are "
        "the best plans found, and each one's gap says how much a better one could save. Raise "
        "options.time_limit for more.",
    )


def plan_warnings(case: Case, horizon: Horizon, plan: Priced) -> Iterator[Notice]:
    if dumped_kwh := _much_dumped_kwh(case, plan):
        steps = np.flatnonzero(plan.balance.cooling_dumped_kw >= 0.005).tolist()
        yield Notice(
            code="cooling_dumped",
            message=f"The plan dumps {dumped_kwh:,.0f} kWh of cooling in "
            f"{horizon.names(steps)}, because its chillers cannot turn down to the load. Few "
            "chillers can really run that way: set plant.max_cooling_dump, or allow more changes "
            "with options.max_changes.",
        )
