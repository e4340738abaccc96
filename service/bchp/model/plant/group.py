"""A group of identical units as the solvers see it: a curve of flows, with no type."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bchp.arrays import Floats
from bchp.model.plant.layout import COOLING as COOLING
from bchp.model.plant.layout import ELECTRIC as ELECTRIC
from bchp.model.plant.layout import FUEL as FUEL
from bchp.model.plant.layout import HEAT as HEAT
from bchp.model.plant.layout import LEAST_COOLING as LEAST_COOLING
from bchp.model.plant.layout import UPKEEP as UPKEEP
from bchp.model.plant.layout import Layout, Supply


class UnitFlows(NamedTuple):
    """What one running unit makes (+) and draws (−), pumps aside. Fuel burned is positive."""

    electric_kw: Floats | float = 0.0
    heat_kw: Floats | float = 0.0  # Net, over all headers
    cooling_kw: Floats | float = 0.0
    fuel_kw: Floats | float = 0.0
    drawn_heat_kw: Floats | float = 0.0  # Positive. A turbine both draws heat and gives it.


# Rows of a weather array, in °C. NaN stands for the unit's rated condition.
CONDENSER_WATER, OUTDOOR_AIR = 0, 1
RATED_WEATHER = np.full((2, 1), np.nan)


def known_weather(weather_c: Floats) -> Floats:
    """Gives the weather as it is, or `RATED_WEATHER` if none is given, which is quicker."""
    return RATED_WEATHER if np.isnan(weather_c).all() else weather_c


Curve = Callable[[Floats, Floats], UnitFlows]


@dataclass(frozen=True, eq=False)
class Group:
    """A set of identical units, of which those that run share one part-load ratio.

    The main output is proportional to that ratio.
    Weather may scale a flow and add a straight line to it, but never bends it otherwise: the
    points at which the solvers sample a curve are chosen once, at rated weather.
    """

    id: str
    count: int
    output: int  # ELECTRIC, HEAT (on any header) or COOLING
    min_part_load: float
    curve: Curve
    auxiliary_kw: float = 0.0
    maintenance_per_hour: float = 0.0
    maintenance_per_kwh: float = 0.0
    kinks: tuple[float, ...] = ()  # Part loads at which the curve changes slope at once.
    heat_to: tuple[tuple[str, float], ...] = ()  # Headers and their shares
    heat_from: str | None = None
    supply: Supply = ()
    known_loads: tuple[float, float] = (0.0, 1.0)  # Beyond them, the curve is extrapolated.
    layout: Layout = field(default_factory=Layout)

    @cached_property
    def fired_headers(self) -> tuple[int, ...]:
        """For a heater: the places in `layout.headers` of those that it feeds."""
        rows = [self.layout.names.index(name) for name, _ in self.heat_to if self.output == HEAT]
        return tuple(map(self.layout.headers.index, rows))

    def header_kw(self, unit: UnitFlows) -> dict[str, Floats | float]:
        """The net heat by header."""
        made_kw = unit.heat_kw + unit.drawn_heat_kw
        drawn = {self.heat_from: -unit.drawn_heat_kw} if self.heat_from else {}
        return drawn | {name: share * made_kw for name, share in self.heat_to}

    def flows(self, part_load: Floats, weather_c: Floats = RATED_WEATHER) -> Floats:
        """One running unit's flows, as [layout.height, *part_load.shape]."""
        unit, layout = self.curve(part_load, weather_c), self.layout
        flows = np.zeros((layout.height, *part_load.shape))
        flows[ELECTRIC] = unit.electric_kw - self.auxiliary_kw
        if layout.steam:
            for name, heat_kw in self.header_kw(unit).items():
                flows[layout.names.index(name)] = heat_kw
        else:
            flows[HEAT] = unit.heat_kw
        if self.supply:
            flows[FUEL] = unit.fuel_kw
            if len(layout.supplies) > 1:
                flows[layout.fuels][layout.supplies.index(self.supply)] = unit.fuel_kw
        if self.maintenance_per_hour or self.maintenance_per_kwh:
            flows[UPKEEP] = self.maintenance_per_hour + self.maintenance_per_kwh * unit[self.output]
        firm = flows[layout.firm]
        for place in self.fired_headers:
            extra_kw = flows[layout.headers[place]] * (1 - self.min_part_load / part_load)
            flows[layout.extra.start + place] = extra_kw
            firm[place:] += extra_kw
        if self.heat_from:
            firm[layout.headers.index(layout.names.index(self.heat_from)) :] -= unit.drawn_heat_kw
        if self.output == COOLING:
            flows[COOLING] = unit.cooling_kw
            flows[LEAST_COOLING] = flows[COOLING] * (self.min_part_load / part_load)
        return flows
