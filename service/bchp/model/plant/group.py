"""A group of identical units as the solvers see it: a curve of flows, with no type."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bchp.arrays import Floats

# Rows of a flow array, in kW. The first three are the balances: made is positive, drawn negative.
ELECTRIC, HEAT, COOLING = 0, 1, 2
# Heat that may not be dumped (what heaters make above their least load), less the heat drawn.
FIRM_HEAT = 3
FUEL = 4
UPKEEP = 5  # Maintenance, in money per hour.
LEAST_COOLING = 6  # The cooling that the running chillers make even at their least load.
EXTRA_HEAT = 7  # What heaters make above their least load. No plan dumps heat while there is any.
FLOWS = 8
LOAD_NAMES = ("electric", "heating", "cooling")


class UnitFlows(NamedTuple):
    """What one running unit makes (+) and draws (−), pumps aside. Fuel burned is positive."""

    electric_kw: Floats | float = 0.0
    heat_kw: Floats | float = 0.0
    cooling_kw: Floats | float = 0.0
    fuel_kw: Floats | float = 0.0


# Rows of a weather array, in °C. NaN stands for the unit's rated condition.
CONDENSER_WATER, OUTDOOR_AIR = 0, 1
RATED_WEATHER = np.full((2, 1), np.nan)

Curve = Callable[[Floats, Floats], UnitFlows]


@dataclass(frozen=True, eq=False)
class Group:
    """`count` units that share one part-load ratio. The main output is proportional to it.

    Weather may scale a flow and add a straight line to it, but never bends it otherwise: the
    points at which the solvers sample a curve are chosen once, at rated weather.
    """

    id: str
    count: int
    output: int  # ELECTRIC, HEAT or COOLING
    min_part_load: float
    curve: Curve
    auxiliary_kw: float = 0.0
    maintenance_per_hour: float = 0.0
    maintenance_per_kwh: float = 0.0
    kinks: tuple[float, ...] = ()  # Part loads at which the curve changes slope at once.

    def flows(self, part_load: Floats, weather_c: Floats = RATED_WEATHER) -> Floats:
        """One running unit's flows, as [FLOWS, *part_load.shape]."""
        unit = self.curve(part_load, weather_c)
        flows = np.zeros((FLOWS, *part_load.shape))
        flows[ELECTRIC] = unit.electric_kw - self.auxiliary_kw
        flows[HEAT] = unit.heat_kw
        flows[COOLING] = unit.cooling_kw
        flows[FUEL] = unit.fuel_kw
        if self.maintenance_per_hour or self.maintenance_per_kwh:
            flows[UPKEEP] = self.maintenance_per_hour + self.maintenance_per_kwh * unit[self.output]
        if self.output == HEAT:
            flows[FIRM_HEAT] = flows[EXTRA_HEAT] = flows[HEAT] * (
                1 - self.min_part_load / part_load
            )
        elif self.output == COOLING:
            flows[FIRM_HEAT] = np.minimum(flows[HEAT], 0)
            flows[LEAST_COOLING] = flows[COOLING] * (self.min_part_load / part_load)
        return flows
