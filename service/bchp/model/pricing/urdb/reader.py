"""Reads a record of the OpenEI Utility Rate Database."""

from collections.abc import Callable
from math import inf
from typing import TypeVar

import numpy as np

from bchp.model.pricing.terms import Ratchet, Tariff, Tier, Tiers, TimeOfUse
from bchp.model.pricing.urdb import remarks
from bchp.model.pricing.urdb.record import MalformedError, Node
from bchp_schemas import InputError, UrdbTariff
from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw
from bchp_schemas.basics.wording import either, shown
from bchp_schemas.reading.reporting import to_faults

_Term = TypeVar("_Term")
_ENERGY_UNITS = ("kWh", "kWh daily", "kWh/kW", "kWh/kW daily")
_TIER_FIELDS = ("rate", "adj", "max", "unit", "sell")
_STRUCTURES = ("energyratestructure", "demandratestructure", "flatdemandstructure")
# A ratchet on named months looks back over the year that ends with the current one.
_YEAR_REACH = 11


def read_tariff(given: UrdbTariff) -> Tariff:
    """Raises `InputError` with the first fault of each term, pointing into `prices.tariff`."""
    try:
        reader = _Reader(_unwrapped(Node(given.urdb, ("prices", "tariff", "urdb"))))
    except MalformedError as error:
        raise InputError(to_faults([error.flaw], None)) from None
    fields = reader.record.fields
    tariff = Tariff(
        energy=reader.attempt(reader.energy),
        fuel_adjustments=reader.attempt(reader.fuel_adjustments) or (0.0,) * 12,
        demand=reader.attempt(reader.demand),
        flat_demand=reader.attempt(reader.flat_demand),
        ratchet=reader.attempt(reader.ratchet),
        holidays=frozenset(given.holidays),
        window_minutes=reader.attempt(reader.window_minutes),
        unapplied=tuple(dict.fromkeys([*reader.unapplied, *remarks.left_out(reader.record)])),
        unapplied_to_export=tuple(remarks.left_out_of_export(reader.record)),
        first_day=remarks.day_of(fields.get("startdate")),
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

    def energy(self) -> TimeOfUse | None:
        structure = self.record.fields.get("energyratestructure")
        if not structure:
            return None
        return self._scheduled("energy", structure, self._periods(structure, is_energy=True))

    def demand(self) -> TimeOfUse | None:
        structure = self._in_kw("demandratestructure", "demandrateunit")
        if not structure:
            return None
        return self._scheduled("demand", structure, self._periods(structure, is_energy=False))

    def flat_demand(self) -> tuple[Tiers, ...] | None:
        structure = self._in_kw("flatdemandstructure", "flatdemandunit")
        if not structure:
            return None
        periods = self._periods(structure, is_energy=False)
        if len(periods) == 1 and "flatdemandmonths" not in self.record.fields:
            return periods * 12
        months = self.record.needs("flatdemandmonths", "it names each month's flat demand period")
        return tuple(periods[_index(month, structure, len(periods))] for month in months.months())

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

    def _in_kw(self, name: str, unit_name: str) -> Node | None:
        structure, unit = self.record.fields.get(name), self.record.fields.get(unit_name)
        if structure and unit and unit.words() == "kva":
            self.unapplied.append((unit.key, "kVA is billed as kW, at a power factor of 1"))
        elif structure and unit and unit.words() != "kw":
            self.unapplied.append((structure.key, f"it is per {shown(unit.value)}, not per kW"))
            return None
        return structure

    def _scheduled(self, kind: str, structure: Node, periods: tuple[Tiers, ...]) -> TimeOfUse:
        names = f"{kind}weekdayschedule", f"{kind}weekendschedule"
        if len(periods) == 1 and not any(name in self.record.fields for name in names):
            return TimeOfUse(periods, np.zeros((2, 12, 24), np.intp))
        schedule = [
            [
                [_index(hour, structure, len(periods)) for hour in month.entries("hours", 24, 24)]
                for month in self.record.needs(name, f"it places {structure.key} in time").months()
            ]
            for name in names
        ]
        return TimeOfUse(periods, np.array(schedule, np.intp))

    def _periods(self, structure: Node, *, is_energy: bool) -> tuple[Tiers, ...]:
        periods = structure.entries("periods", limits.MAX_TARIFF_PERIODS, 1)
        return tuple(self._tiers(structure.key, period, is_energy) for period in periods)

    def _tiers(self, name: str, period: Node, is_energy: bool) -> Tiers:
        if isinstance(period.value, dict):  # The bulk download wraps a period's tiers.
            period = next((f for key, f in period.fields.items() if key.endswith("tiers")), period)
        entries = period.entries("tiers", limits.MAX_TARIFF_TIERS, int(is_energy))
        tiers: list[Tier] = []
        for entry in entries:
            tier = self._tier(name, entry, is_energy, is_last=entry is entries[-1])
            before = tiers[-1] if tiers else Tier(0, 0)
            is_alike = (tier.is_per_kw, tier.is_daily) == (before.is_per_kw, before.is_daily)
            if is_alike and tier.limit < before.limit:
                text = "is below that of the tier before; each is the tier's upper bound"
                entry.fields["max"].refuse("contradiction", text)
            tiers.append(tier)
        # A tier that ends at zero is empty.
        return tuple(tier for tier in tiers if tier.limit) or (Tier(0.0),)

    def _tier(self, name: str, entry: Node, is_energy: bool, *, is_last: bool) -> Tier:
        fields = entry.fields
        most = limits.MAX_PRICE_PER_KWH if is_energy else limits.MAX_PRICE_PER_KW
        rate, adj, sell = (
            fields[key].number(-most, most) if key in fields else 0.0
            for key in ("rate", "adj", "sell")
        )
        # Use beyond the last tier's bound has no other price than that tier's.
        limit = inf if is_last else entry.needs("max", "another tier follows").number(0, 1e300)
        unit = fields["unit"].words() if "unit" in fields else ""
        allowed = _ENERGY_UNITS if is_energy else ("kW", "kVA")
        if unit and not is_last and unit not in map(str.lower, allowed):
            text = f"is {shown(fields['unit'].value)}; it must be {either(allowed)}"
            fields["unit"].refuse("unknown_unit", text)
        for key in sorted(fields.keys() - _TIER_FIELDS):
            self.unapplied.append((f"{fields[key].key} in {name}", remarks.UNKNOWN))
        if is_energy:
            return Tier(rate + adj, limit, sell, "/kw" in unit, "daily" in unit)
        if rate + adj < 0:
            self.unapplied.append((name, "a demand rate below zero counts as zero"))
        return Tier(max(rate + adj, 0.0), limit)


def _index(entry: Node, structure: Node, periods: int) -> int:
    return entry.whole(periods - 1, f", the periods of {structure.key}")
