"""What an operator can read off a meter or a calendar, and the round edges that may divide it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.case import Case
from bchp.model.case.reserves import unit_capacities_kw
from bchp.model.plant.group import COOLING, ELECTRIC
from bchp.model.pricing.energy import EXPORT_PRICE, FUEL_PRICE, IMPORT_PRICE
from bchp.studies.period.days import SEASONS, season_of
from bchp_schemas import PeriodRequest
from bchp_schemas.quantities.units import read_unit

SEASON = "season"
# Spring beside autumn, so that one band can hold both.
SEASON_ORDER = (SEASONS[0], SEASONS[1], SEASONS[3], SEASONS[2])


@dataclass(frozen=True)
class EdgeParams:
    """Which round numbers are tried as the edges of a table's bands."""

    # Evenly spaced edges across a range. More would be finer than an operator reads a meter.
    most_even: int = 60
    # The smallest edge of a load is its highest value divided by this. Small loads decide which
    # units can turn down far enough.
    smallest_load_divisor: int = 600
    # The usual range, as quantiles. It gets edges of its own, which price spikes cannot coarsen.
    usual_quantiles: tuple[float, float] = (0.02, 0.9)


_PARAMS = EdgeParams()


@dataclass(frozen=True)
class TableAxis:
    """One thing by which a table's rows may differ, such as the season, a load or a price."""

    name: str
    unit: str
    values: Floats  # For each step of the period, in `unit`
    is_load: bool = False
    capacity: Floats | None = None  # For heating and cooling: each combination's, in `unit`

    def edges(self, steps: Ints) -> Floats:
        """The round numbers that divide these steps, roundest first."""
        low, high = self.values[steps].min(), self.values[steps].max()
        if self.name == SEASON or low == high:
            return np.arange(low, high)
        found = [0.0]
        for first, last in ((low, high), np.quantile(self.values[steps], _PARAMS.usual_quantiles)):
            for width in _widths(last - first):
                multiples = range(math.ceil(first / width), math.floor(last / width) + 1)
                found += [width * multiple for multiple in multiples]
        if self.is_load:
            found += _widths(high, _PARAMS.smallest_load_divisor)
        edges = {float(f"{edge:.6g}") for edge in found}
        return np.array(sorted((e for e in edges if low <= e < high), key=_roundness))


def _widths(span: float, most: int = _PARAMS.most_even) -> list[float]:
    top = math.ceil(math.log10(span)) if span > 0 else 0
    widths = (digit * 10.0**power for power in range(top, top - 5, -1) for digit in (5, 2, 1))
    return [width for width in widths if span / most <= width <= span]


def _roundness(edge: float) -> tuple[int, bool, float]:
    digits = f"{abs(edge):.5e}".split("e")[0].replace(".", "").rstrip("0")
    return len(digits), not digits.endswith("5"), edge


def axes_of(request: PeriodRequest, case: Case, lattice: Ints) -> Iterator[TableAxis]:
    """The axes that a period offers: the season, and each reading that varies."""
    if starts := request.step_starts:
        seasons = [SEASON_ORDER.index(season_of(start.month)) for start in starts[:-1]]
        yield TableAxis(SEASON, "", np.array(seasons, float))
    given, loads, prices = case.conditions, request.loads, request.prices
    billed = case.prices_without_carbon
    rows = {case.layout.names[row]: row for row in (COOLING, *case.layout.headers, ELECTRIC)}
    for name, series, base in (
        *((name, getattr(loads, name), given.loads_kw[row]) for name, row in rows.items()),
        ("solar", request.solar, given.solar_kw),
        ("electricity_price", prices.electricity, billed[IMPORT_PRICE]),
        ("export_price", prices.export, billed[EXPORT_PRICE]),
        ("fuel_price", prices.fuel, billed[FUEL_PRICE]),
        *((f"{n}_fuel_price", s, np.array(s.base(case.steps))) for n, s in prices.fuels.items()),
    ):
        unit = series.unit if series else f"{request.currency}/kWh"
        factor, capacity = read_unit(unit).factor, None
        # A header's capacity is known from its own load only if no hotter one shares it.
        if name in rows and name != "electric" and not case.layout.feeding(rows[name])[1:]:
            capacity = unit_capacities_kw(case, rows[name]).max(axis=1) @ lattice / factor
        # Rounded, so that a value on an edge is still on it after its conversion to kW and back.
        values = np.round(base / factor, 8)
        if np.ptp(values) > 0:
            yield TableAxis(name, unit, values, not name.endswith("price"), capacity)
    for name in ("wet_bulb", "outdoor_air"):  # They allow free cooling, as a load allows a chiller.
        series = getattr(request.weather, name)
        is_limit = any(getattr(spec, f"max_{name}", None) for spec in request.plant.equipment)
        if is_limit and series and series.length and np.ptp(series.values) > 0:
            yield TableAxis(name, series.unit, np.array(series.values, float), is_load=True)
