"""The tiers of a record's rate structures."""

from collections.abc import Iterator
from math import inf

from bchp.model.pricing.terms import Tier, Tiers
from bchp.model.pricing.urdb import remarks
from bchp.model.pricing.urdb.record import Node
from bchp_schemas.basics import limits
from bchp_schemas.basics.wording import either, shown

_ENERGY_UNITS = ("kWh", "kWh daily", "kWh/kW", "kWh/kW daily")
_DEMAND_UNITS = ("kW", "kVA", "kW daily", "kVA daily")
_TIER_FIELDS = ("rate", "adj", "max", "unit", "sell")

Unapplied = list[tuple[str, str]]


def energy_periods(structure: Node, unapplied: Unapplied) -> tuple[Tiers, ...]:
    found = []
    for entries in _periods(structure, unapplied, least_tiers=1):
        tiers = [
            _tier(e, limits.MAX_PRICE_PER_KWH, _ENERGY_UNITS, e is entries[-1]) for e in entries
        ]
        found.append(_nested(entries, tiers) if _is_nested(tiers) else _rising(entries, tiers))
    return tuple(found)


def demand_periods(structure: Node, is_daily: bool, unapplied: Unapplied) -> tuple[Tiers, ...]:
    found = []
    for entries in _periods(structure, unapplied, least_tiers=0):
        tiers = [
            _tier(e, limits.MAX_PRICE_PER_KW, _DEMAND_UNITS, e is entries[-1]) for e in entries
        ]
        if any(tier.rate < 0 for tier in tiers):
            unapplied.append((structure.key, "a demand rate below zero counts as zero"))
        tiers = [Tier(max(t.rate, 0.0), t.limit, is_daily=is_daily or t.is_daily) for t in tiers]
        found.append(_rising(entries, tiers))
    return tuple(found)


def _periods(structure: Node, unapplied: Unapplied, least_tiers: int) -> Iterator[list[Node]]:
    for period in structure.entries("periods", limits.MAX_TARIFF_PERIODS, 1):
        tiers = period
        if isinstance(period.value, dict):  # The bulk download wraps a period's tiers.
            tiers = next((f for key, f in period.fields.items() if key.endswith("tiers")), period)
        entries = tiers.entries("tiers", limits.MAX_TARIFF_TIERS, least_tiers)
        for entry in entries:
            for key in sorted(entry.fields.keys() - _TIER_FIELDS):
                unapplied.append((f"{entry.fields[key].key} in {structure.key}", remarks.UNKNOWN))
        yield entries


def _tier(entry: Node, most: float, units: tuple[str, ...], is_last: bool) -> Tier:
    fields = entry.fields
    rate = sum(fields[key].number(-most, most) for key in ("rate", "adj") if key in fields)
    sell = fields["sell"].number(-most, most) if "sell" in fields else None
    # Use beyond the last tier's bound has no other price than that tier's.
    limit = fields["max"].number(0, 1e300) if "max" in fields and not is_last else inf
    unit = fields["unit"].words() if "unit" in fields else ""
    if unit and not is_last and unit not in map(str.lower, units):
        text = f"is {shown(fields['unit'].value)}; it must be {either(units)}"
        fields["unit"].refuse("unknown_unit", text)
    return Tier(float(rate), limit, sell, unit.startswith("kwh/k"), "daily" in unit)


def _rising(entries: list[Node], tiers: list[Tier]) -> Tiers:
    """Tiers that follow one another."""
    for index, (entry, tier) in enumerate(zip(entries[:-1], tiers, strict=False)):
        entry.needs("max", "another tier follows")
        before = tiers[index - 1] if index else tier
        is_alike = (tier.is_per_kw, tier.is_daily) == (before.is_per_kw, before.is_daily)
        if is_alike and tier.limit < before.limit:
            text = "is below that of the tier before; each is the tier's upper bound"
            entry.fields["max"].refuse("contradiction", text)
    # A tier that ends at zero is empty.
    return tuple(tier for tier in tiers if tier.limit) or (Tier(0.0),)


def _is_nested(tiers: list[Tier]) -> bool:
    """After a block with a rate of its own, a lone last tier in kWh is only all the rest."""
    has_steps = any(not tier.is_per_kw for tier in tiers[:-1])
    return tiers[0].is_per_kw and has_steps


def _nested(entries: list[Node], tiers: list[Tier]) -> Tiers:
    """Blocks in kWh/kW with steps in kWh, by the rule of `init_energy_rates` in NREL's ssc.

    A block that is followed by steps is only their heading. Their bounds count all the month's
    kWh and stop at the block's, and the last step runs to the end of its block.
    """
    heads = [index for index, tier in enumerate(tiers) if tier.is_per_kw]
    _rising([entries[index] for index in heads], [tiers[index] for index in heads])
    found: list[Tier] = []
    for head, end in zip(heads, [*heads[1:], len(tiers)], strict=True):
        block, steps = tiers[head], tiers[head + 1 : end]
        if end == len(tiers) and len(steps) == 1 and block.rate and block.limit < inf:
            found += [block, *steps]
        elif steps:
            steps[-1] = steps[-1]._replace(limit=inf)
            found += [s._replace(block=block) for s in _rising(entries[head + 1 : end], steps)]
        elif block.limit:
            found.append(block)
    return (*found[:-1], found[-1]._replace(limit=inf, block=None))
