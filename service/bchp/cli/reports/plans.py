"""The parts of a report that show plans, for a schedule and a grade alike."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence

from bchp.cli.reports.table import Column, table
from bchp_schemas import EvaluateAnswer, GroupStep, Plan, ScheduleAnswer, Step

Answer = ScheduleAnswer | EvaluateAnswer

_TEXT_WIDTH = 80


def joined(*sections: Iterable[str]) -> Iterator[str]:
    """The lines to print. They hold users' text, so they go through `print_lines`."""
    for section in sections:
        if lines := list(section):
            yield from lines
            yield ""


def wrap(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(text, _TEXT_WIDTH, subsequent_indent=indent, break_on_hyphens=False)


def ratio(cpr: float | None) -> str:
    return "-" if cpr is None else f"{cpr:.3f}"


def money(amount: float | None) -> str:
    return "-" if amount is None else f"{amount:,.2f}"


def verdict(answer: Answer, plant_name: str | None, headline: str | None) -> Iterator[str]:
    yield from filter(None, (plant_name, headline))
    yield from wrap(answer.summary)
    for warning in answer.warnings:
        yield ""
        yield from wrap(f"Warning: {warning.message}", "  ")


def actions(plan: Plan) -> Iterator[str]:
    if plan.actions:
        yield "Starts and stops"
        yield from (f"  {action.message}" for action in plan.actions)


def schedule(answer: Answer, plan: Plan) -> Iterator[str]:
    steps = plan.steps
    used = [name for name in plan.combination if any(s.equipment[name].units_on for s in steps)]
    columns = [
        _times(steps, answer.step_minutes),
        ("Step", [str(step.index) for step in steps]),
        *((name, _setpoints([step.equipment[name] for step in steps])) for name in used),
        *_stores(steps),
        *_flows(steps),
        (f"Cost {answer.currency}", [f"{step.cost:,.2f}" for step in steps]),
    ]
    marks = _change_marks(plan)
    if any(marks):
        columns.append(("", marks))
    yield "Schedule, in kW: running units x the output of each (its part load)"
    yield from table(columns, left=1)
    if any(marks):
        yield "* Units start or stop at the beginning of this step."
    if steps[0].storage:
        yield "A store charges (+) or discharges (-); its kWh are those at the step's end."
    if idle := [name for name in plan.combination if name not in used]:
        yield from wrap(f"Off throughout: {', '.join(idle)}.")


def _times(steps: Sequence[Step], step_minutes: int) -> Column:
    starts = [step.start for step in steps if step.start]
    if not starts:
        elapsed = [divmod(step.index * step_minutes, 60) for step in steps]
        return "After", [f"{hours:02}:{minutes:02}" for hours, minutes in elapsed]
    if starts[0].date() == starts[-1].date():
        return f"{starts[0]:%Y-%m-%d}", [f"{start:%H:%M}" for start in starts]
    return "Time", [f"{start:%Y-%m-%d %H:%M}" for start in starts]


def _kw(values_kw: Sequence[float]) -> list[str]:
    """Whole kW, unless that would hide much of a small flow."""
    largest_kw = max(map(abs, values_kw))
    decimals = 0 if largest_kw >= 100 or not largest_kw else 1 if largest_kw >= 1 else 2
    return [f"{kw:,.{decimals}f}" for kw in values_kw]


def _setpoints(states: Sequence[GroupStep]) -> list[str]:
    outputs = _kw([state.setpoint_kw for state in states])
    loads = [f"({state.part_load:.0%})" for state in states]
    output_width, load_width = max(map(len, outputs)), max(map(len, loads))
    return [
        f"{state.units_on} x {kw:>{output_width}} {load:>{load_width}}" if state.units_on else "off"
        for state, kw, load in zip(states, outputs, loads, strict=True)
    ]


def _stores(steps: Sequence[Step]) -> Iterator[Column]:
    for name in steps[0].storage:
        states = [step.storage[name] for step in steps]
        flows_kw = [state.charge_kw - state.discharge_kw for state in states]
        cells = zip(_kw(flows_kw), flows_kw, strict=True)
        yield name, ["+" * (kw > 0) + text if kw else "-" for text, kw in cells]
        yield f"{name} kWh", _kw([state.level_kwh for state in states])


def _flows(steps: Sequence[Step]) -> Iterator[Column]:
    if any(solar_kw := [step.solar_kw for step in steps]):
        yield "Solar", _kw(solar_kw)
    yield "Import", _kw([step.grid_import_kw for step in steps])
    occasional_kw = {
        "Export": [step.grid_export_kw for step in steps],
        "Heat dump": [step.heat_dumped_kw for step in steps],
        "Cooling dump": [step.cooling_dumped_kw for step in steps],
        "UNMET electric": [step.unmet_kw.electric for step in steps],
        "UNMET cooling": [step.unmet_kw.cooling for step in steps],
        "UNMET heating": [step.unmet_kw.heating for step in steps],
    }
    for heading, values_kw in occasional_kw.items():
        if any(values_kw):
            cells = zip(_kw(values_kw), values_kw, strict=True)
            yield heading, [text if kw else "-" for text, kw in cells]


def _change_marks(plan: Plan) -> list[str]:
    changed = {action.step for action in plan.actions}
    if len(changed) > plan.changes:  # The first step's starts and stops do not count.
        changed.discard(0)
    return ["*" if step.index in changed else "" for step in plan.steps]


def costs(answer: Answer, heading: str, plan: Plan) -> Iterator[str]:
    """The plan beside the optimum."""
    plans = {heading: plan, "Optimum": answer.optimal}
    parts = [
        part
        for part, _ in plan.cost
        if part != "total" and any(getattr(each.cost, part) for each in plans.values())
    ] + ["total"]
    with_gap = not answer.complete or bool(plan.steps[0].storage)
    figures = {name: _figures(each, parts, with_gap) for name, each in plans.items()}
    columns = [(name, list(cells.values())) for name, cells in figures.items()]
    yield from table([(f"Cost in {answer.currency}", list(figures[heading])), *columns], left=1)
    yield "The optimum may start and stop units at every step."


def _figures(plan: Plan, parts: Sequence[str], with_gap: bool) -> Mapping[str, str]:
    cells = {part.capitalize(): money(getattr(plan.cost, part)) for part in parts}
    cells["Cost penalty ratio (CPR)"] = ratio(plan.cpr)
    cells["Changes"] = str(plan.changes)
    cells["Peak import, kW"] = f"{plan.peak_import_kw:,.0f}"
    if plan.co2_kg is not None:
        cells["CO2, kg"] = f"{plan.co2_kg:,.0f}"
    if with_gap:
        cells["Gap"] = f"{plan.gap:.2%}"
    return cells


def demand_charges(answer: Answer, plan: Plan) -> Iterator[str]:
    if charges := plan.demand_charges:
        columns = [
            ("Demand charge", [charge.id for charge in charges]),
            ("Peak, kW", _kw([charge.peak_kw for charge in charges])),
            (f"Cost {answer.currency}", [money(charge.cost) for charge in charges]),
        ]
        yield from table(columns, left=1)
