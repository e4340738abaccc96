"""Reads a request's tariff, from a record, from typed rates or from both, into one `Tariff`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf

from bchp.model.pricing.doubts import doubts_about
from bchp.model.pricing.hours import ALWAYS, period_hours
from bchp.model.pricing.months import Cycles
from bchp.model.pricing.terms import (
    CONTRACT_EXCESS,
    CycleSum,
    DemandKey,
    EnergyRates,
    Ratchet,
    RateLine,
    Tariff,
    Tier,
    Tiers,
)
from bchp.model.pricing.urdb.record_terms import read_record
from bchp_schemas import InputError, UrdbTariff
from bchp_schemas.basics.base import Flaw
from bchp_schemas.basics.wording import shown
from bchp_schemas.reading.reporting import to_faults
from bchp_schemas.requests.rates import DemandRate, EnergyRate, RatchetTerms, TypedRates

_PATH = ("prices", "tariff")


def read_tariff(given: UrdbTariff) -> Tariff:
    """The terms of a tariff. Raises `InputError`, with faults that point into `prices.tariff`."""
    tariff = Tariff() if given.urdb is None else read_record(given.urdb)
    tariff = replace(tariff, holidays=frozenset(given.holidays), cycles=Cycles.of(given))
    if given.rates:
        tariff = _taxed(_with_rates(tariff, given.rates))
    return _with_ratchet_terms(tariff, given)


def _with_rates(record: Tariff, rates: TypedRates) -> Tariff:
    """A record's terms with the typed ones added."""
    energy, demand = list(_lines(rates, True)), list(_lines(rates, False))
    by_cycle = [x for x, typed in zip(demand, rates.demand, strict=True) if typed.per == "cycle"]
    if flaws := list(_flaws(record, rates, energy, demand, by_cycle)):
        raise InputError(to_faults(flaws, None))
    monthly = dict(record.demand)
    monthly.update((line.name, line) for line in by_cycle)
    if (contract := rates.contract_demand) and contract.excess_rate:
        tiers = Tier(0.0, contract.amount.base), Tier(contract.excess_rate.base)
        monthly[CONTRACT_EXCESS] = RateLine(CONTRACT_EXCESS, tiers, ALWAYS)
    all_energy = (*(record.energy.lines if record.energy else ()), *energy)
    fixed = record.fixed.per_cycle + (rates.fixed.base if rates.fixed else 0.0)
    return replace(
        record,
        energy=EnergyRates(all_energy) if all_energy else None,
        demand=monthly,
        daily=tuple(line for line in demand if line not in by_cycle),
        ratchet=_ratchet(rates.ratchet, by_cycle) if rates.ratchet else record.ratchet,
        contract_kw=contract.amount.base if contract else 0.0,
        contract_per_kw=contract.rate.base if contract else 0.0,
        fixed=record.fixed._replace(per_cycle=fixed),
        minimums=(*record.minimums, CycleSum(rates.minimum.base if rates.minimum else 0.0)),
        tax=rates.tax,
        window_minutes=rates.demand_window_minutes or record.window_minutes,
        doubts=tuple(doubts_about(rates, energy, demand, is_added=record.energy is not None)),
    )


def _lines(rates: TypedRates, for_energy: bool) -> Iterator[RateLine]:
    periods = {name: period_hours(period) for name, period in rates.periods.items()}
    lines: Sequence[EnergyRate | DemandRate] = rates.energy if for_energy else rates.demand
    for name, line in zip(rates.ids("energy" if for_energy else "demand"), lines, strict=True):
        hours = periods[line.period] if line.period else ALWAYS
        for other in line.outside:
            hours = hours & ~periods[other]
        yield RateLine(name, _tiers(line), hours)


def _tiers(line: EnergyRate | DemandRate) -> Tiers:
    if line.rate is not None:
        return (Tier(line.rate.base),)
    found = []
    for tier in line.tiers:
        per, limit = getattr(tier, "per", "cycle"), tier.up_to.base if tier.up_to else inf
        found.append(Tier(tier.rate.base, limit, is_per_kw=per == "kW", is_daily=per == "day"))
    return tuple(found)


def _flaws(
    record: Tariff,
    rates: TypedRates,
    energy: list[RateLine],
    demand: list[RateLine],
    by_cycle: list[RateLine],
) -> Iterator[Flaw]:
    for kind, lines in (("energy", energy), ("demand", demand)):
        for index, line in enumerate(lines):
            if not line.hours.any():
                text = "leaves the line no time at which it holds"
                yield Flaw((*_PATH, "rates", kind, index, "outside"), "contradiction", text)
    if rates.ratchet and record.ratchet:
        text = "repeats the record's lookbackpercent; keep only one"
        yield Flaw((*_PATH, "rates", "ratchet"), "contradiction", text)
    elif rates.ratchet and not (by_cycle or record.demand or record.flat_demand):
        text = "needs a demand charge on the cycle's peak, and the tariff has none"
        yield Flaw((*_PATH, "rates", "ratchet"), "contradiction", text)
    has_sum = rates.contract_demand or rates.fixed or rates.minimum
    if not (record.has_record or energy or demand or has_sum):
        text = "has no charge; give energy, demand, contract_demand, fixed or minimum"
        yield Flaw((*_PATH, "rates"), "missing", text)


def _ratchet(terms: RatchetTerms, lines: list[RateLine]) -> Ratchet:
    """It floors the typed charges on the peak at any hour, or without such, all monthly ones."""
    counted = tuple(terms.months is None or month in terms.months for month in range(1, 13))
    all_day = [line for line in lines if line.hours[:, line.months].all()]
    floored = frozenset[DemandKey](line.name for line in all_day or lines)
    return Ratchet(terms.share, terms.months_back, counted, floored or None, "rates.ratchet")


def _taxed(tariff: Tariff) -> Tariff:
    """The same tariff with its tax inside every rate that dispatch can move."""
    if not tariff.tax:
        return tariff
    factor, energy = 1 + tariff.tax, tariff.energy
    return replace(
        tariff,
        energy=energy and EnergyRates(tuple(line.scaled(factor) for line in energy.lines)),
        fuel_adjustments=tuple(rate * factor for rate in tariff.fuel_adjustments),
        demand={key: line.scaled(factor) for key, line in tariff.demand.items()},
        flat_demand=tuple(line.scaled(factor) for line in tariff.flat_demand),
        daily=tuple(line.scaled(factor) for line in tariff.daily),
    )


def _with_ratchet_terms(tariff: Tariff, given: UrdbTariff) -> Tariff:
    """What the user says of the ratchet, since no record does."""
    charges: dict[str, DemandKey] = {"flat": None} if tariff.flat_demand else {}
    charges |= {line.name: key for key, line in tariff.demand.items() if key != CONTRACT_EXCESS}
    flaws = []
    for index, name in enumerate(given.ratchet_applies_to or ()):
        if name not in charges:
            text = f"is {shown(name)}; the tariff's charges are {', '.join(charges) or 'none'}"
            flaws.append(Flaw((*_PATH, "ratchet_applies_to", index), "unknown_id", text))
    for name in ("ratchet_applies_to", "later_peaks") if tariff.ratchet is None else ():
        if getattr(given, name):
            text = "needs a ratchet: lookbackpercent with lookbackrange or lookbackmonths in urdb"
            flaws.append(Flaw((*_PATH, name), "contradiction", f"{text}, or rates.ratchet"))
    if flaws:
        raise InputError(to_faults(flaws, None))
    if tariff.ratchet is None or given.ratchet_applies_to is None:
        return tariff
    floored = frozenset(charges[name] for name in given.ratchet_applies_to)
    return replace(tariff, ratchet=tariff.ratchet._replace(applies_to=floored))
