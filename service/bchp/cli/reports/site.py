"""Writes kept sites as text: their list, one site's overview, equipment, history and ledger."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from bchp.answer.flat import flat_key
from bchp.answer.rated_units import DisplayUnit
from bchp.answer.wording import money
from bchp.cli.reports.bills import bill_section
from bchp.cli.reports.layout import table
from bchp_schemas import (
    Ledger,
    LedgerDay,
    LedgerMonth,
    PeakStatus,
    Plant,
    SiteList,
    SiteOverview,
    parse,
)
from bchp_schemas.answers.bill import PlantUse
from bchp_schemas.basics.wording import counted
from bchp_schemas.sites.equipment import LearnedFactor, LearnedGroup, SiteEquipment
from bchp_schemas.sites.history import SiteHistory
from bchp_schemas.sites.ledger import MissingSpan

_MISSING_SHOWN = 10


def _time(at: datetime | None, absent: str = "never") -> str:
    return f"{at:%Y-%m-%d %H:%M}" if at else absent


def _figure(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def list_report(found: SiteList) -> Iterator[str]:
    """The table of sites, with whether their inputs are fresh."""
    if not (sites := found.sites):
        yield "There are no sites. Make one with `bchp site create`."
        return
    columns = [
        ("Site", [site.id for site in sites]),
        ("Name", [(site.name or "") + " (made up)" * site.made_up for site in sites]),
        ("Last reading", [_time(site.last_reading_at) for site in sites]),
        ("Inputs", ["STALE" if site.stale else "fresh" for site in sites]),
    ]
    yield from table(columns, left=4)


def overview_report(found: SiteOverview) -> Iterator[str]:
    """What a site should run now, its peaks, its inputs and its outages."""
    site = found.site
    title = f"{site.name} ({site.id})" if site.name else site.id
    yield f"{title}{', made up' * site.made_up}, at {_time(found.at)} in {site.time_zone}"
    yield ""
    yield from _advice(found)
    if found.peaks:
        yield ""
        yield from _peaks(found.peaks)
    yield ""
    for one in site.inputs:
        value = "" if one.value is None else f" It was {one.value:,.6g}."
        yield f"{'STALE' if one.stale else 'ok':5}  {one.message}{value}"
    for outage in site.outages:
        what = outage.equipment if outage.is_fuel else f"{outage.units} {outage.equipment}"
        span = f"from {_time(outage.start)} until {_time(outage.end, 'further notice')}"
        yield f"Out    {what}, {span} ({outage.note or outage.id})"
    messages = dict.fromkeys(notice.message for notice in (*site.warnings, *found.warnings))
    yield from (f"Warning: {message}" for message in messages)


def _advice(found: SiteOverview) -> Iterator[str]:
    if (step := found.setpoints) is None:
        yield "No plan covers this time. Post a reading to get one."
        return
    flat, plant = step.model_dump(), parse(Plant, found.site.description["plant"])
    units = {
        spec.id: DisplayUnit.of(getattr(spec, spec.rating_fields[0]).unit)
        for spec in plant.equipment
        if flat_key(spec.id, "units_on") in flat
    }
    columns = [
        ("Run now", list(units)),
        ("Units on", [str(flat[flat_key(name, "units_on")]) for name in units]),
        ("Load", [f"{flat[flat_key(name, 'part_load')]:.0%}" for name in units]),
        ("Each", [u.text(flat[flat_key(name, "setpoint_kw")], 0) for name, u in units.items()]),
    ]
    yield from table(columns, left=1)
    for store in plant.storage:
        charge, discharge = (
            flat.get(flat_key(store.id, e), 0) for e in ("charge_kw", "discharge_kw")
        )
        flow = DisplayUnit.of(store.max_discharge.unit).text(charge + discharge, 0)
        yield f"{store.id}: {'charge' if charge else 'discharge'} {flow}"
    if step.grid_import_limit_defined:
        yield f"Keep the import at or below {step.grid_import_limit_kw:,.0f} kW."
    change = step.next_change_text or "none is planned"
    yield f"Next change: {change}. Changes left today: {step.changes_left_today}."
    yield f"The plan ({step.status}): {step.summary}"


def _peaks(peaks: Sequence[PeakStatus]) -> Iterator[str]:
    sources = ["" if p.peak_kw is None else "meter" if p.metered else "advice" for p in peaks]
    columns = [
        ("Demand charge", [peak.id for peak in peaks]),
        ("Peak kW", [_figure(peak.peak_kw, ",.0f") for peak in peaks]),
        ("Target kW", [_figure(peak.target_kw, ",.0f") for peak in peaks]),
        ("From", sources),
    ]
    return table(columns, left=1)


def equipment_report(found: SiteEquipment) -> Iterator[str]:
    """Each group's factors as differences from its description, and what they cost."""
    if found.equipment_factors == "off":
        yield "The site does not learn its equipment: options.equipment_factors is off."
        return

    def cell(factor: LearnedFactor | None) -> str:
        if factor is None or not factor.hours:
            return "-" if factor is None else "not measured"
        return f"{round(100 * (factor.value - 1)):+}% ({factor.hours:,} h, {factor.source})"

    def cost(group: LearnedGroup) -> str:
        if not any(
            one and one.hours for one in (group.input, group.recovered_heat, group.max_output)
        ):
            return "-"
        amount = group.cost_per_month
        return "not priced" if amount is None else money(amount, found.currency)

    groups = found.groups
    columns = [
        ("Group", [group.id for group in groups]),
        ("Input", [cell(group.input) for group in groups]),
        ("Recovered heat", [cell(group.recovered_heat) for group in groups]),
        ("Most output", [cell(group.max_output) for group in groups]),
        ("Cost a month", [cost(group) for group in groups]),
    ]
    yield from table(columns, left=4)
    use = "allow for" if found.equipment_factors == "use" else "do not use"
    yield f"Plans {use} these differences from the description. Costs leave demand charges out."
    yield from (f"Warning: {notice.message}" for notice in found.warnings)


def series_report(found: SiteHistory) -> Iterator[str]:
    """A line for each series: how much of the span it covers, and its range there."""
    yield f"From {_time(found.start)} to {_time(found.end)}, in steps of {found.step_minutes} min"
    if not found.series:
        yield "The site has no series yet."
        return
    known = [[value for value in one.values if value is not None] for one in found.series]
    columns = [
        ("Series", [one.name for one in found.series]),
        ("Unit", [one.unit for one in found.series]),
        ("Steps", [f"{len(values):,} of {len(found.times):,}" for values in known]),
        ("Lowest", [_figure(min(values, default=None), ",.6g") for values in known]),
        ("Highest", [_figure(max(values, default=None), ",.6g") for values in known]),
    ]
    yield from table(columns, left=2)


def values_report(found: SiteHistory) -> Iterator[str]:
    """A line for each step with each series' value, and the spans that outrank the readings."""
    columns = [
        (f"{one.name} ({one.unit})", [_figure(value, ",.7g") for value in one.values])
        for one in found.series
    ]
    yield from table([("Start", [_time(start) for start in found.times]), *columns], left=1)
    for one in found.series:
        for span in one.overrides:
            yield f"{one.name} was {span.kind} from {_time(span.start)} to {_time(span.end)}."


def ledger_report(found: Ledger, *, with_days: bool) -> Iterator[str]:
    """A site's costs against the optimum in hindsight, by month and optionally by day."""
    if not found.months and found.complete:
        yield "The ledger is empty: no step has been read and closed in that time."
        return
    if with_days:
        yield from _rows("Day", [f"{day.date}" for day in found.days], found.days, found.currency)
        yield "A day's costs leave the month's demand charges out."
        yield ""
    yield from _rows("Month", [month.month for month in found.months], found.months, found.currency)
    if any(month.demand_incurred for month in found.months):
        yield ""
        yield from _demand(found.months, found.currency)
    for month in found.months[-1:]:
        yield from _month_in_detail(month, found.currency)
    yield from (f"Warning: {notice.message}" for notice in found.warnings)
    if not found.complete:
        yield "Some months are not priced yet. Ask again for them."


def _demand(months: Sequence[LedgerMonth], currency: str) -> Iterator[str]:
    """Each month's demand charges in full, beside the share of them that its cost bears."""
    priced = [f"{m.hours - m.hours_missing:g} of {_figure(m.cycle_hours, 'g')}" for m in months]
    columns = [
        ("Month", [month.month for month in months]),
        ("Demand charges incurred", [_cost(m.demand_incurred, currency) for m in months]),
        ("Share in Cost", [_cost(month.demand_cost, currency) for month in months]),
        ("Hours priced", priced),
    ]
    yield from table(columns, left=1)
    yield "Each cost above bears a month's demand charges by the share of its hours priced."


def _month_in_detail(month: LedgerMonth, currency: str) -> Iterator[str]:
    sections = (
        _peaks(month.peaks) if month.peaks else (),
        _bill(month, currency),
        _usage(month.usage, currency) if month.usage else (),
        _missing(month.missing),
    )
    for section in sections:
        if lines := list(section):
            yield from ("", *lines)


def _bill(month: LedgerMonth, currency: str) -> Iterator[str]:
    if month.bill:
        yield from bill_section(month.bill, currency)
    if hours := month.bill_hours_estimated:
        yield f"The import of {hours:,g} h of it is worked out from the loads, and not metered."
    if paid := month.event_payments:
        yield f"Events paid {money(paid, currency)}, which is taken off Cost but not off the bill."


def _usage(usage: PlantUse, currency: str) -> Iterator[str]:
    for fuel in usage.fuels:
        yield f"Fuel {fuel.id}: {fuel.amount_kwh:,.0f} kWh for {money(fuel.cost, currency)}"
    yield f"Maintenance: {money(usage.maintenance_cost, currency)}"
    columns = [
        ("Group", [group.id for group in usage.groups]),
        ("Run hours", [f"{group.run_hours:,g}" for group in usage.groups]),
        ("Starts", [str(group.starts) for group in usage.groups]),
    ]
    yield from table(columns, left=1)


def _missing(spans: Sequence[MissingSpan]) -> Iterator[str]:
    if earlier := spans[:-_MISSING_SHOWN]:
        yield f"Missing: {counted(len(earlier), 'earlier span')}; --json lists all."
    for span in spans[-_MISSING_SHOWN:]:
        yield f"Missing from {_time(span.start)} to {_time(span.end)}. {span.message}"


def _cost(amount: float | None, currency: str) -> str:
    return "-" if amount is None else money(amount, currency)


def _rows(
    title: str, names: list[str], spans: Sequence[LedgerDay | LedgerMonth], currency: str
) -> Iterator[str]:
    def costs(field: str) -> list[str]:
        return [_cost(getattr(span, field), currency) for span in spans]

    worst = [max(span.forecast_error.values(), default=None) for span in spans]
    columns = [
        (title, names),
        ("Cost", costs("cost")),
        ("Optimum", costs("optimal_cost")),
        ("CPR", [_figure(span.cpr, ".3f") for span in spans]),
        ("No generation", costs("cost_without_prime_movers")),
        ("Followed", [_figure(span.followed, ".0%") for span in spans]),
        ("Changes", [str(span.changes) for span in spans]),
        ("Forecast error", [_figure(error, ".1%") for error in worst]),
        ("Hours missing", [f"{span.hours_missing:g} of {span.hours:g}" for span in spans]),
    ]
    return table(columns, left=1)


def replay_report(replayed: Ledger, actual: Ledger) -> Iterator[str]:
    """The ledger of a replay, and what following the advice would have saved.

    `actual` is the site's own ledger, which is compared where it covers the same hours.
    """
    yield from ledger_report(replayed, with_days=False)
    months, currency = [m for m in replayed.months if m.cost is not None], replayed.currency
    if not months:
        return
    cost, least = (sum(getattr(m, field) for m in months) for field in ("cost", "optimal_cost"))
    above = f"{cost / least - 1:.1%}" if least > 0 else money(cost - least, currency)
    yield ""
    yield f"Following the advice would have cost {money(cost, currency)}: {above} above hindsight."
    own = {(m.month, m.hours, m.hours_missing): m.cost for m in actual.months}
    others = {
        "with the prime movers off": [m.cost_without_prime_movers for m in months],
        "as it was run": [own.get((m.month, m.hours, m.hours_missing)) for m in months],
    }
    for way, parts in others.items():
        if None not in parts:
            saving = sum(part or 0 for part in parts) - cost
            side = "less" if saving >= 0 else "more"
            yield f"That is {money(abs(saving), currency)} {side} than the plant costs {way}."
