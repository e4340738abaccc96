"""A cycle's bill as the utility sends it: the lines of `bill`, and those that no plan can move."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta, tzinfo

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.model.pricing.bill import BilledCharge, bill
from bchp.model.pricing.billing import BillingState
from bchp.model.pricing.months import Cycles, month_name
from bchp.model.pricing.rates import MonthRates, charge_id, read_daily_id
from bchp.model.pricing.terms import CONTRACT_EXCESS, Tariff
from bchp_schemas.answers.bill import Bill, BillLine, LineKind

_KIND_ORDER = ("energy", "demand", "daily_demand", "contract", "fixed", "minimum", "tax")


@dataclass(frozen=True)
class _Item:
    """A line of the bill, before tax and before rounding."""

    id: str
    kind: LineKind
    quantity: float
    unit: str
    rate: float
    share: float = 1.0
    since: datetime | None = None
    tax: float | None = None  # None for a line that is not the tariff's

    @property
    def cost(self) -> float:
        return self.quantity * self.rate * self.share


@dataclass(frozen=True)
class _InForce:
    """The part of a cycle in which one set of rates holds."""

    rates: MonthRates
    since: datetime | None  # None from the cycle's start
    first_day: date  # Of the cycle
    days: Floats  # For each day of the cycle, the share of it that lies in this part
    steps: Bools | bool

    @property
    def share(self) -> float:
        return float(self.days.mean())


def cycle_bill(
    rates: MonthRates,
    before: BillingState,
    import_kw: Floats,
    zone: tzinfo,
    *,
    changes: Sequence[tuple[datetime, MonthRates]] = (),
    others: Iterable[tuple[str, float, float]] = (),
) -> Bill:
    """The whole bill of one cycle, for the import in the steps of `rates`, NaN where unknown.

    Energy lines hold these imports alone, and demand lines also the peaks of `before`. `changes`
    are later rates over the same steps, in order, each with the time from which it holds. `others`
    are the id, kWh and cost of what is priced outside the tariff, which bears no tax.
    """
    cycles = rates.tariff.cycles if rates.tariff else Cycles()
    start, end = (datetime.combine(cycles.first_day(rates.month + n), time(), zone) for n in (0, 1))
    parts = list(_parts([(start, rates), *changes], start, end))
    items = [item for part in parts for item in _items(part, before, np.nan_to_num(import_kw))]
    items += [_Item(name, "energy", kwh, "kWh", cost / kwh) for name, kwh, cost in others if kwh]
    items = _merged(items)
    items += _minimum(parts, items)
    items += _taxes(items)
    lines = [_written(item) for item in sorted(items, key=lambda i: _KIND_ORDER.index(i.kind))]
    hours = (end.astimezone(UTC) - start.astimezone(UTC)) / timedelta(hours=1)
    covered = float(np.count_nonzero(~np.isnan(import_kw))) * rates.step_hours
    return Bill(
        month=month_name(rates.month),
        start=start,
        end=end,
        complete=covered > hours - 1e-6,
        hours=hours,
        hours_covered=round(min(covered, hours), 4),
        lines=lines,
        total=round(sum(line.cost for line in lines), 2),
    )


def _parts(
    dated: list[tuple[datetime, MonthRates]], start: datetime, end: datetime
) -> Iterator[_InForce]:
    """Days are counted by the wall clock, so one with a clock change is as long as any other."""
    days = (end.date() - start.date()).days
    times = [*(at.astimezone(start.tzinfo) for at, _ in dated), end]
    edges = np.clip([(at - start) / timedelta(1) for at in times], 0, days)
    for index, (_, rates) in enumerate(dated):
        first, last = edges[index : index + 2]
        if last > first:
            steps: Bools | bool = True
            if len(dated) > 1:
                starts_s = np.array([at.timestamp() for at in rates.starts])
                first_s, last_s = (at.timestamp() for at in times[index : index + 2])
                steps = (first_s <= starts_s) & (starts_s < last_s)
            shares = np.diff(np.arange(days + 1.0).clip(first, last))
            yield _InForce(rates, times[index] if first else None, start.date(), shares, steps)


def _items(part: _InForce, before: BillingState, import_kw: Floats) -> Iterator[_Item]:
    rates, tariff = part.rates, part.rates.tariff
    for line in bill(rates, before, import_kw, part.steps):
        if tariff is None or line.id in rates.own_per_kw:
            yield _Item(line.id, "demand", line.quantity, "kW", line.rate, part.share, part.since)
        elif (item := _of_tariff(part, tariff, line)) is not None:
            untaxed = item.rate / (1 + tariff.tax)
            yield replace(item, rate=untaxed, since=part.since, tax=tariff.tax)
    if tariff is None:
        return
    standing = (
        _Item("contract-demand", "contract", tariff.contract_kw, "kW", tariff.contract_per_kw),
        _Item("fixed", "fixed", 1, "cycle", tariff.fixed.over(len(part.days))),
    )
    for item in standing:
        if item.cost:
            yield replace(item, share=part.share, since=part.since, tax=tariff.tax)


def _of_tariff(part: _InForce, tariff: Tariff, line: BilledCharge) -> _Item | None:
    """A line of `bill` under its own name, as far as it falls within this part."""
    month = part.rates.month
    name = line.id.removeprefix(f"tariff-{month_name(month)}-")
    if line.kind == "energy":
        return _Item(name, "energy", line.quantity, "kWh", line.rate)
    if daily := read_daily_id(line.id):
        day = (date.fromisoformat(daily[0]) - part.first_day).days
        share = float(part.days[day]) if 0 <= day < len(part.days) else 0.0
        item = _Item(daily[1], "daily_demand", line.quantity * share, "kW-day", line.rate)
        return item if share else None
    typed = next(x for k, x in tariff.demand_lines(month).items() if charge_id(month, k) == line.id)
    # A later tariff may have cycles of other dates, but the bill keeps those of its first.
    seasons = [(part.first_day + timedelta(day)).month - 1 for day in range(len(part.days))]
    if not (share := float((part.days * typed.months[seasons]).mean())):
        return None
    if name == CONTRACT_EXCESS:
        excess_kw = max(line.quantity - tariff.contract_kw, 0.0)
        return _Item(name, "demand", excess_kw, "kW", typed.tiers[-1].rate, share)
    whole_rate = line.rate / float(tariff.days_held(typed, month).mean())
    return _Item(name, "demand", line.quantity, "kW", whole_rate, share)


def _merged(items: Iterable[_Item]) -> list[_Item]:
    """One line for all the days of a daily charge, and for a rate that a change left as it was."""
    found: dict[object, _Item] = {}
    days: dict[object, _Item] = {}
    for index, item in enumerate(items):
        key: object = (item.id, item.since) if item.kind == "daily_demand" else index
        if same := days.get(key):
            quantity = same.quantity + item.quantity
            rate = (same.cost + item.cost) / quantity if quantity else same.rate
            item = replace(same, quantity=quantity, rate=rate)
        days[key] = item
    for item in days.values():
        adds_up = item.kind in ("energy", "daily_demand")
        key = item.id, item.kind, round(item.rate, 9), item.tax, adds_up or item.quantity
        if not (same := found.get(key)):
            found[key] = item
        elif adds_up:
            found[key] = replace(same, quantity=same.quantity + item.quantity)
        else:
            found[key] = replace(same, share=same.share + item.share)
    return list(found.values())


def _minimum(parts: Sequence[_InForce], items: Sequence[_Item]) -> list[_Item]:
    """What lifts the tariff's lines to its minimum."""
    least = taxes = 0.0
    for part in parts:
        if tariff := part.rates.tariff:
            own = part.share * max((m.over(len(part.days)) for m in tariff.minimums), default=0.0)
            least, taxes = least + own, taxes + own * tariff.tax
    short = round(least - sum(round(item.cost, 2) for item in items if item.tax is not None), 2)
    if not least or short <= 0:
        return []
    return [_Item("minimum", "minimum", 1, "cycle", short, tax=taxes / least)]


def _taxes(items: Sequence[_Item]) -> list[_Item]:
    taxed: dict[float, list[_Item]] = {}
    for item in items:
        if item.tax:
            taxed.setdefault(round(item.tax, 9), []).append(item)
    return [
        _Item("tax", "tax", sum(round(i.cost, 2) for i in same), "money", tax, since=since)
        for tax, same in taxed.items()
        for since in [same[0].since if all(i.since for i in same) else None]
    ]


def _written(item: _Item) -> BillLine:
    return BillLine(
        id=item.id,
        kind=item.kind,
        quantity=round(item.quantity, 3),
        unit=item.unit,
        rate=round(item.rate, 8),
        share=round(item.share, 6),
        cost=round(item.cost, 2) + 0.0,  # Never -0.0
        since=item.since,
    )
