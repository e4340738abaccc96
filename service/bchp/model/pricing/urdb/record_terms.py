"""Reads a record of the OpenEI Utility Rate Database."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from bchp.model.pricing.hours import ALWAYS, in_months
from bchp.model.pricing.terms import CycleSum, EnergyRates, Ratchet, RateLine, Tariff, Tiers
from bchp.model.pricing.urdb import remarks
from bchp.model.pricing.urdb.record import MalformedError, Node
from bchp.model.pricing.urdb.tiers import demand_periods, energy_periods
from bchp_schemas import InputError
from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw
from bchp_schemas.basics.wording import either, shown
from bchp_schemas.reading.reporting import to_faults

_Term = TypeVar("_Term")
_STRUCTURES = ("energyratestructure", "demandratestructure", "flatdemandstructure")
# A ratchet on named months looks back over the year that ends with the current one.
_YEAR_REACH = 11


def read_record(urdb: object) -> Tariff:
    """A record's terms. Raises `InputError` with the first fault of each."""
    try:
        reader = _Reader(_unwrapped(Node(urdb, ("prices", "tariff", "urdb"))))
    except MalformedError as error:
        raise InputError(to_faults([error.flaw], None)) from None
    fields = reader.record.fields
    tariff = Tariff(
        energy=reader.attempt(reader.energy),
        fuel_adjustments=reader.attempt(reader.fuel_adjustments) or (0.0,) * 12,
        demand=dict(enumerate(reader.attempt(reader.demand) or ())),
        flat_demand=reader.attempt(reader.flat_demand) or (),
        ratchet=reader.attempt(reader.ratchet),
        min_demand_kw=reader.amount("mindemand", limits.MAX_POWER_KW),
        fixed=reader.sum_of("fixedchargefirstmeter", "fixedchargeunits", "fixedmonthlycharge"),
        minimums=(reader.sum_of("mincharge", "minchargeunits", "minmonthlycharge"),),
        is_net_metered=remarks.is_net_metered(reader.record),
        has_record=True,
        window_minutes=reader.attempt(reader.window_minutes),
        unapplied=tuple(dict.fromkeys([*reader.unapplied, *remarks.left_out(reader.record)])),
        unapplied_to_export=tuple(remarks.left_out_of_export(reader.record)),
        first_day=remarks.day_of(fields.get("startdate") or fields.get("effectivedate")),
        last_day=remarks.day_of(fields.get("enddate")),
        is_delivery_only="servicetype" in fields and fields["servicetype"].value == "Delivery",
    )
    if reader.flaws:
        raise InputError(to_faults(reader.flaws, None))
    return tariff


def _unwrapped(record: Node) -> Node:
    if items := record.fields.get("items"):
        if isinstance(items.value, list) and len(items.value) > 1:
            items.refuse("wrong_length", f"has {len(items.value):,} records; keep only your own")
        record = items.entries("record", 1, 1)[0]
    if not any(name in record.fields for name in _STRUCTURES):
        text = f"has no {either(_STRUCTURES)}; ask the database for one record with detail=full"
        record.refuse("missing", text)
    return record


class _Reader:
    def __init__(self, record: Node) -> None:
        self.record = record
        self.flaws: list[Flaw] = []
        self.unapplied: list[tuple[str, str]] = []

    def attempt(self, read: Callable[[], _Term | None]) -> _Term | None:
        try:
            return read()
        except MalformedError as error:
            self.flaws.append(error.flaw)
            return None

    def energy(self) -> EnergyRates | None:
        structure = self.record.fields.get("energyratestructure")
        if not structure:
            return None
        periods = energy_periods(structure, self.unapplied)
        return EnergyRates(self._scheduled("energy", structure, periods))

    def demand(self) -> tuple[RateLine, ...] | None:
        structure, is_daily = self._in_kw("demandratestructure", "demandrateunit")
        if not structure:
            return None
        periods = demand_periods(structure, is_daily, self.unapplied)
        return self._scheduled("demand", structure, periods)

    def flat_demand(self) -> tuple[RateLine, ...] | None:
        """A line for each season, which is all the months that have the same rates."""
        structure, is_daily = self._in_kw("flatdemandstructure", "flatdemandunit")
        if not structure:
            return None
        periods = demand_periods(structure, is_daily, self.unapplied)
        if len(periods) == 1 and "flatdemandmonths" not in self.record.fields:
            return (RateLine("flat-0", periods[0], ALWAYS),)
        months = self.record.needs("flatdemandmonths", "it names each month's flat demand period")
        rates = [periods[_index(month, structure, len(periods))] for month in months.months()]
        return tuple(
            RateLine(f"flat-{periods.index(tiers)}", tiers, in_months([t == tiers for t in rates]))
            for tiers in dict.fromkeys(rates)
        )

    def amount(self, name: str, most: float) -> float:
        """A number that is 0 if absent. One that cannot be read is left out, with a warning."""
        given = self.record.fields.get(name)
        try:
            return given.number(0, most) if given and not given.is_nothing() else 0.0
        except MalformedError as error:
            self.unapplied.append((str(error.flaw.path[-1]), f"it {error.flaw.text}"))
            return 0.0

    def sum_of(self, name: str, unit_name: str, older_name: str) -> CycleSum:
        """A fixed or a minimum charge. Older records give it by the month under another name."""
        fields = self.record.fields
        if name not in fields:
            return CycleSum(self.amount(older_name, limits.MAX_PRICE_PER_START))
        amount = self.amount(name, limits.MAX_PRICE_PER_START)
        unit = fields[unit_name].value if unit_name in fields else "$/month"
        span = unit.lower().replace(" ", "").removeprefix("$/") if isinstance(unit, str) else None
        if span in ("month", "day"):
            return CycleSum(amount) if span == "month" else CycleSum(per_day=amount)
        if span == "year" and name != "mincharge":  # A year's minimum binds no single cycle.
            return CycleSum(amount / 12)
        if amount:
            self.unapplied.append((fields[name].key, f"it is in {shown(unit)}"))
        return CycleSum()

    def fuel_adjustments(self) -> tuple[float, ...] | None:
        given, most = self.record.fields.get("fueladjustmentsmonthly"), limits.MAX_PRICE_PER_KWH
        return tuple(month.number(-most, most) for month in given.months()) if given else None

    def window_minutes(self) -> float | None:
        window = self.record.fields.get("demandwindow")
        return window.number(0, 1e6) if window else None

    def ratchet(self) -> Ratchet | None:
        percent, reach, flags = (
            self.record.fields.get(f"lookback{name}") for name in ("percent", "range", "months")
        )
        if not percent or not (share := percent.number(0, 1, "; for 80% write 0.8")):
            return None
        months = reach.whole(limits.MAX_EARLIER_PEAKS) if reach else 0
        counted = tuple(month.flag() for month in flags.months()) if flags else ()
        if not (months or any(counted)):
            self.unapplied.append((percent.key, "it has no lookbackrange or lookbackmonths"))
            return None
        return Ratchet(share, months or _YEAR_REACH, counted if any(counted) else (True,) * 12)

    def _in_kw(self, name: str, unit_name: str) -> tuple[Node | None, bool]:
        """A structure of demand rates, and whether they are for each day of the month."""
        structure, unit = self.record.fields.get(name), self.record.fields.get(unit_name)
        if not (structure and unit):
            return structure, False
        power = unit.words().removesuffix(" daily")
        if power == "kva":
            self.unapplied.append((unit.key, "kVA is billed as kW, at a power factor of 1"))
        elif power != "kw":
            self.unapplied.append((structure.key, f"it is per {shown(unit.value)}, not per kW"))
            return None, False
        return structure, power != unit.words()

    def _scheduled(
        self, kind: str, structure: Node, periods: tuple[Tiers, ...]
    ) -> tuple[RateLine, ...]:
        names = f"{kind}weekdayschedule", f"{kind}weekendschedule"
        prefix = "energy" if kind == "energy" else "period"
        if len(periods) == 1 and not any(name in self.record.fields for name in names):
            return (RateLine(f"{prefix}-0", periods[0], ALWAYS),)
        schedule = [
            [
                [_index(hour, structure, len(periods)) for hour in month.entries("hours", 24, 24)]
                for month in self.record.needs(name, f"it places {structure.key} in time").months()
            ]
            for name in names
        ]
        by_time = np.array(schedule).repeat([5, 2], axis=0).repeat(4, axis=2)
        return tuple(
            RateLine(f"{prefix}-{period}", tiers, by_time == period)
            for period, tiers in enumerate(periods)
        )


def _index(entry: Node, structure: Node, periods: int) -> int:
    return entry.whole(periods - 1, f", the periods of {structure.key}")
