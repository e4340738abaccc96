"""Reads a record of the OpenEI Utility Rate Database."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from bchp.model.pricing.months import Cycles
from bchp.model.pricing.terms import Ratchet, Tariff, Tiers, TimeOfUse
from bchp.model.pricing.urdb import remarks
from bchp.model.pricing.urdb.record import MalformedError, Node
from bchp.model.pricing.urdb.tiers import demand_periods, energy_periods
from bchp_schemas import InputError, UrdbTariff
from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw
from bchp_schemas.basics.wording import either, shown
from bchp_schemas.reading.reporting import to_faults

_Term = TypeVar("_Term")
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
        cycles=Cycles.of(given),
        is_net_metered=remarks.is_net_metered(reader.record),
        window_minutes=reader.attempt(reader.window_minutes),
        unapplied=tuple(dict.fromkeys([*reader.unapplied, *remarks.left_out(reader.record)])),
        unapplied_to_export=tuple(remarks.left_out_of_export(reader.record)),
        first_day=remarks.day_of(fields.get("startdate") or fields.get("effectivedate")),
        last_day=remarks.day_of(fields.get("enddate")),
        is_delivery_only="servicetype" in fields and fields["servicetype"].value == "Delivery",
    )
    if reader.flaws:
        raise InputError(to_faults(reader.flaws, None))
    return _with_ratchet_terms(tariff, given)


def _with_ratchet_terms(tariff: Tariff, given: UrdbTariff) -> Tariff:
    """What the user says of the ratchet, since no record does."""
    periods = range(len(tariff.demand.periods) if tariff.demand else 0)
    charges: dict[str, int | None] = {"flat": None} if tariff.flat_demand else {}
    charges |= {f"period-{period}": period for period in periods}
    flaws = []
    for index, name in enumerate(given.ratchet_applies_to or ()):
        if name not in charges:
            text = f"is {shown(name)}; the record's charges are {', '.join(charges) or 'none'}"
            flaws.append(
                Flaw(("prices", "tariff", "ratchet_applies_to", index), "unknown_id", text)
            )
    for name in ("ratchet_applies_to", "later_peaks") if tariff.ratchet is None else ():
        if getattr(given, name):
            text = "needs a ratchet: lookbackpercent with lookbackrange or lookbackmonths in urdb"
            flaws.append(Flaw(("prices", "tariff", name), "contradiction", text))
    if flaws:
        raise InputError(to_faults(flaws, None))
    if tariff.ratchet is None or given.ratchet_applies_to is None:
        return tariff
    floored = frozenset(charges[name] for name in given.ratchet_applies_to)
    return replace(tariff, ratchet=tariff.ratchet._replace(applies_to=floored))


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
        return self._scheduled("energy", structure, energy_periods(structure, self.unapplied))

    def demand(self) -> TimeOfUse | None:
        structure, is_daily = self._in_kw("demandratestructure", "demandrateunit")
        if not structure:
            return None
        periods = demand_periods(structure, is_daily, self.unapplied)
        return self._scheduled("demand", structure, periods)

    def flat_demand(self) -> tuple[Tiers, ...] | None:
        structure, is_daily = self._in_kw("flatdemandstructure", "flatdemandunit")
        if not structure:
            return None
        periods = demand_periods(structure, is_daily, self.unapplied)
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


def _index(entry: Node, structure: Node, periods: int) -> int:
    return entry.whole(periods - 1, f", the periods of {structure.key}")
