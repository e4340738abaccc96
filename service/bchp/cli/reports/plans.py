"""Writes the parts of a text report that show a plan, for a schedule and a grade alike."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from bchp.answer.rated_units import DisplayUnit, RatedUnits, spoken
from bchp.cli.reports.layout import Column, money, ratio, table, wrap
from bchp_schemas import EvaluateAnswer, Plan, ScheduleAnswer, Step

Answer = ScheduleAnswer | EvaluateAnswer

_KW = DisplayUnit()


def verdict(answer: Answer, plant_name: str | None, headline: str | None) -> Iterator[str]:
    """The report's opening: the plant's name, any headline, the summary and the warnings."""
    yield from filter(None, (plant_name, headline))
    yield from wrap(answer.summary)
    for warning in answer.warnings:
        yield ""
        yield from wrap(f"Warning: {warning.message}", "  ")


def actions(plan: Plan) -> Iterator[str]:
    """The plan's starts and stops, one a line."""
    if plan.actions:
        yield "Starts and stops"
        yield from (f"  {action.message}" for action in plan.actions)


def schedule(answer: Answer, plan: Plan, units: RatedUnits) -> Iterator[str]:
    """The table of the plan's steps: setpoints, stores, grid flows and cost."""
    steps = plan.steps
    used = [name for name in plan.combination if any(s.equipment[name].units_on for s in steps)]
    columns = [
        _times(steps, answer.step_minutes),
        ("Step", [str(step.index) for step in steps]),
        *(_setpoints(name, steps, units.groups[name]) for name in used),
        *_stores(steps, units),
        *_flows(steps, units),
        (f"Cost {answer.currency}", [f"{step.cost:,.2f}" for step in steps]),
    ]
    marks = _change_marks(plan)
    if any(marks):
        columns.append(("", marks))
    yield "Schedule: running units x the output of each (its part load)"
    yield from table(columns, left=1)
    if any(marks):
        yield "* Units start or stop at the beginning of this step."
    if steps[0].storage:
        yield "A store charges (+) or discharges (-); its content is that at the step's end."
    for name in used:
        if fuels := _fuels(name, steps):
            yield from wrap(fuels)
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


def _kw(values_kw: Sequence[float], unit: DisplayUnit = _KW) -> list[str]:
    """Writes flows in `unit`, as whole numbers unless that would hide much of a small flow."""
    values = [kw / unit.size for kw in values_kw]
    largest = max(map(abs, values))
    least_for_tenths = 1 if unit.size < 10 else 10
    decimals = 0 if largest >= 100 or not largest else 1 if largest >= least_for_tenths else 2
    return [f"{value:,.{decimals}f}" for value in values]


def _setpoints(name: str, steps: Sequence[Step], unit: DisplayUnit) -> Column:
    states = [step.equipment[name] for step in steps]
    outputs = _kw([state.setpoint_kw for state in states], unit)
    loads = [f"({state.part_load:.0%})" for state in states]
    output_width, load_width = max(map(len, outputs)), max(map(len, loads))
    return f"{name}, {unit.name}", [
        f"{state.units_on} x {kw:>{output_width}} {load:>{load_width}}" if state.units_on else "off"
        for state, kw, load in zip(states, outputs, loads, strict=True)
    ]


def _fuels(name: str, steps: Sequence[Step]) -> str:
    """Which fuel a group with a choice takes, and from when."""
    running = [step for step in steps if step.equipment[name].units_on]
    if not running[0].equipment[name].fuel_choice:
        return ""
    spans = groupby(running, lambda step: step.equipment[name].fuel)
    first, *later = ((f"{fuel!r}", next(same).index) for fuel, same in spans)
    switches = "".join(f", from step {index} {fuel}" for fuel, index in later)
    return f"{name} burns {first[0]}{switches}."


def _stores(steps: Sequence[Step], units: RatedUnits) -> Iterator[Column]:
    for name in steps[0].storage:
        states, (flow, content) = [step.storage[name] for step in steps], units.store(name)
        flows_kw = [state.charge_kw - state.discharge_kw for state in states]
        cells = zip(_kw(flows_kw, flow), flows_kw, strict=True)
        yield f"{name}, {flow.name}", ["+" * (kw > 0) + text if kw else "-" for text, kw in cells]
        yield f"{name}, {content.name}", _kw([state.level_kwh for state in states], content)


def _flows(steps: Sequence[Step], units: RatedUnits) -> Iterator[Column]:
    if any(solar_kw := [step.solar_kw for step in steps]):
        yield "Solar, kW", _kw(solar_kw)
    yield "Import, kW", _kw([step.grid_import_kw for step in steps])
    occasional = [
        ("Export", _KW, [step.grid_export_kw for step in steps]),
        ("Heat dump", units.load("heating"), [step.heat_dumped_kw for step in steps]),
        ("Cooling dump", units.load("cooling"), [step.cooling_dumped_kw for step in steps]),
    ]
    for load, _ in steps[0].unmet_kw:
        unmet_kw = [getattr(step.unmet_kw, load) for step in steps]
        occasional.append((f"UNMET {spoken(load)}", units.load(load), unmet_kw))
    for heading, unit, values_kw in occasional:
        if any(values_kw):
            cells = zip(_kw(values_kw, unit), values_kw, strict=True)
            yield f"{heading}, {unit.name}", [text if kw else "-" for text, kw in cells]


def _change_marks(plan: Plan) -> list[str]:
    changed = {action.step for action in plan.actions}
    if len(changed) > plan.changes:  # The first step's starts and stops do not count.
        changed.discard(0)
    return ["*" if step.index in changed else "" for step in plan.steps]


def costs(answer: Answer, heading: str, plan: Plan) -> Iterator[str]:
    """The table of the plan's costs beside the optimum's."""
    plans = {heading: plan, "Optimum": answer.optimal}
    parts = [
        part
        for part, _ in plan.cost
        if part != "total" and any(getattr(each.cost, part) for each in plans.values())
    ] + ["total"]
    with_gap = not answer.complete or bool(plan.steps[0].storage) or answer.optimal.gap > 5e-4
    figures = {name: _figures(each, parts, with_gap) for name, each in plans.items()}
    columns = [(name, list(cells.values())) for name, cells in figures.items()]
    yield from table([(f"Cost in {answer.currency}", list(figures[heading])), *columns], left=1)
    yield "The optimum may start and stop units at every step."


def _figures(plan: Plan, parts: Sequence[str], with_gap: bool) -> Mapping[str, str]:
    cells = {part.capitalize(): money(getattr(plan.cost, part)) for part in parts}
    cells["Cost penalty ratio (CPR)"] = ratio(plan.cpr)
    if with_gap:
        cells["CPR, at most"] = ratio(plan.cpr_at_most)
    cells["Changes"] = str(plan.changes)
    cells["Peak import, kW"] = f"{plan.peak_import_kw:,.0f}"
    if plan.co2_kg is not None:
        cells["CO2, kg"] = f"{plan.co2_kg:,.0f}"
    if with_gap:
        cells["Gap"] = f"{plan.gap:.2%}"
    return cells


def demand_charges(answer: Answer, plan: Plan) -> Iterator[str]:
    """The table of the plan's demand charges, with their targets if it has any."""
    if charges := plan.demand_charges:
        columns = [
            ("Demand charge", [charge.id for charge in charges]),
            ("Peak, kW", _kw([charge.peak_kw for charge in charges])),
            (f"Cost {answer.currency}", [money(charge.cost) for charge in charges]),
        ]
        if any(charge.target_kw is not None for charge in charges):
            targets = ["-" if c.target_kw is None else f"{c.target_kw:,.0f}" for c in charges]
            billed = [money(charge.added_to_bill or 0.0) for charge in charges]
            columns += [("Target, kW", targets), (f"Added to the bill {answer.currency}", billed)]
        yield from table(columns, left=1)
