"""What looks like a slip in typed rates: a gap, an overlap, or a rate of an unlikely size."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from bchp.model.pricing.hours import SHAPE, first_span
from bchp.model.pricing.terms import RateLine
from bchp_schemas.quantities.survey import first_currency
from bchp_schemas.requests.rates import TypedRates

Doubt = tuple[str, str]  # A warning's code and message

# Our own ranges for one line, in currencies that are worth about a dollar.
_LIKE_THE_DOLLAR = ("$", "EUR", "GBP", "CHF", "CAD", "AUD", "NZD", "SGD")
_USUAL_PER_KWH = (0.002, 1.0)
_USUAL_PER_KW = {"cycle": (0.05, 100.0), "day": (0.005, 5.0)}
_MOST_USUAL_TAX = 0.3
# Lines for all hours that add up to less than this share of a period's rate are only riders.
_RIDER_SHARE = 0.25
_MOST_OVERLAPS = 5


def doubts_about(
    rates: TypedRates, energy: Sequence[RateLine], demand: Sequence[RateLine], is_added: bool
) -> Iterator[Doubt]:
    """The doubts about these lines. `is_added` says that a record prices every hour's energy."""
    if energy and not is_added:
        yield from _gaps(energy)
    yield from _overlaps(energy)
    yield from _repeats(rates, energy, demand)
    yield from _sizes(rates, energy, demand, is_added)
    used = {name for x in (*rates.energy, *rates.demand) for name in (x.period, *x.outside)}
    for name in rates.periods:
        if name not in used:
            yield "tariff_gap", f"No line of the tariff names rates.periods.{name}."


def _place(kind: str, lines: Sequence[RateLine], line: RateLine) -> str:
    is_named = not line.name.startswith(f"{kind}-line-")
    return f"rates.{kind}[{lines.index(line)}]" + f" ({line.name})" * is_named


def _timed(lines: Sequence[RateLine]) -> list[RateLine]:
    return [line for line in lines if not line.hours.all()]


def _gaps(energy: Sequence[RateLine]) -> Iterator[Doubt]:
    timed = _timed(energy)
    if not timed or not (bare := ~np.any([line.hours for line in timed], axis=0)).any():
        return
    base = sum(line.tiers[0].rate for line in energy if line not in timed)
    if len(timed) == len(energy) or base < _RIDER_SHARE * min(x.tiers[0].rate for x in timed):
        places = ", ".join(_place("energy", energy, line) for line in timed)
        left = "is free" if len(timed) == len(energy) else "pays only the lines for all hours"
        yield (
            "tariff_gap",
            f"The periods of {places} leave out about {8760 * bare.mean():,.0f} hours a year, such "
            f"as {first_span(bare)}, when the tariff's energy {left}. A line with `outside` "
            "covers the rest.",
        )


def _overlaps(energy: Sequence[RateLine]) -> Iterator[Doubt]:
    """Lines for the same hours add up on purpose, as do sets that each cover the year once."""
    timed = list({line.hours.tobytes(): line for line in reversed(_timed(energy))}.values())[::-1]
    if not np.ptp(sum((line.hours for line in timed), np.zeros(SHAPE, int))):
        return
    pairs = [(a, b) for a, b in combinations(timed, 2) if (a.hours & b.hours).any()]
    for first, second in pairs[:_MOST_OVERLAPS]:
        places = " and ".join(_place("energy", energy, line) for line in (first, second))
        yield (
            "tariff_overlap",
            f"The tariff's {places} both hold at some times, such as "
            f"{first_span(first.hours & second.hours)}, and add up then. If one replaces the "
            "other, give the other an `outside`.",
        )


def _repeats(
    rates: TypedRates, energy: Sequence[RateLine], demand: Sequence[RateLine]
) -> Iterator[Doubt]:
    for kind, lines in (("energy", energy), ("demand", demand)):
        seen: dict[object, RateLine] = {}
        for line, typed in zip(lines, getattr(rates, kind), strict=True):
            key = line.tiers, line.hours.tobytes(), getattr(typed, "per", None)
            if (first := seen.setdefault(key, line)) is not line:
                yield (
                    "tariff_overlap",
                    f"The tariff's {_place(kind, lines, line)} has the rate and the hours of "
                    f"{_place(kind, lines, first)}, and both are billed.",
                )


def _sizes(
    rates: TypedRates, energy: Sequence[RateLine], demand: Sequence[RateLine], is_added: bool
) -> Iterator[Doubt]:
    if rates.tax > _MOST_USUAL_TAX:
        yield "unlikely_price", f"The tariff's rates.tax is {rates.tax:.0%}; for 8% write 0.08."
    if (currency := first_currency(rates) or "$") not in _LIKE_THE_DOLLAR:
        return
    # Each rate with its place, its unit and its usual range
    found: list[tuple[str, float, str, tuple[float, float]]] = []
    dearest = max((tier.rate for line in energy for tier in line.tiers), default=0.0)
    for line in energy:
        rate = max((tier.rate for tier in line.tiers), key=abs)
        is_rider = is_added or rate < 0 or (line.hours.all() and rate < dearest)  # It may be tiny.
        usual = (0.0 if is_rider else _USUAL_PER_KWH[0], _USUAL_PER_KWH[1])
        found.append((_place("energy", energy, line), rate, "kWh", usual))
    for line, typed in zip(demand, rates.demand, strict=True):
        rate, unit = max(tier.rate for tier in line.tiers), f"kW for each {typed.per}"
        found.append((_place("demand", demand, line), rate, unit, _USUAL_PER_KW[typed.per]))
    for name in ("rate", "excess_rate"):
        if given := getattr(rates.contract_demand, name, None):
            found.append(
                (f"rates.contract_demand.{name}", given.base, "kW", _USUAL_PER_KW["cycle"])
            )
    for place, rate, unit, (least, most) in found:
        if rate and not least <= abs(rate) <= most:
            yield (
                "unlikely_price",
                f"The tariff's {place} is {rate:.4g} {currency}/{unit}, which is unusually "
                f"{'high' if abs(rate) > most else 'low'}; check its unit.",
            )
