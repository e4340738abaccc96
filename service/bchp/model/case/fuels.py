"""Which fuel each supply takes in each step: the cheapest available, its carbon included."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.model.plant.layout import Layout, Supply
from bchp_schemas import Emissions, Prices, ScheduleRequest
from bchp_schemas.plant.fired import DEFAULT_FUEL
from bchp_schemas.reading.listed import spread


@dataclass(frozen=True)
class Fuels:
    """The fuel that each supply takes in each step. A supply is a group's list of fuels.

    Arrays are [supplies, steps]. If all its fuels are curtailed, a supply chooses among them all.
    """

    choice: Ints  # A place in the supply
    is_curtailed: Bools
    price_per_kwh: Floats  # Without carbon
    kg_per_kwh: Floats

    def by_name(self, layout: Layout, by_source: Floats) -> dict[str, Floats]:
        """Add up [sources, steps] amounts by the name of the fuel."""
        own = len(layout.supplies)
        named = dict(zip(layout.limited, by_source[own:], strict=True))
        for supply, choice, amounts in zip(layout.supplies, self.choice, by_source, strict=False):
            for place, name in enumerate(supply):
                named[name] = named.get(name, 0) + amounts * (choice == place)
        return named


def choose_fuels(request: ScheduleRequest, supplies: Sequence[Supply]) -> Fuels:
    """Choose the cheapest available fuel of each supply in each step."""
    steps, carbon = request.steps, request.prices.carbon
    every, rows = np.arange(steps), list[tuple[object, ...]]()
    for supply in supplies:
        price = _by_fuel(request.prices, supply, steps)
        kg = _by_fuel(request.emissions, supply, steps) if request.emissions else 0 * price
        if len(supply) == 1 and not request.available_fuels:
            rows.append((np.zeros(steps, np.intp), np.zeros(steps, bool), price[0], kg[0]))
            continue
        cost = price + kg * carbon.base(steps) if carbon else price
        is_there = np.array([spread(request.available_fuels.get(n, True), steps) for n in supply])
        is_curtailed = ~is_there.any(axis=0)
        choice = np.where(is_there | is_curtailed, cost, np.inf).argmin(axis=0)
        rows.append((choice, is_curtailed, price[choice, every], kg[choice, every]))
    return Fuels(*map(np.array, zip(*rows, strict=True)))


def _by_fuel(given: Prices | Emissions, supply: Supply, steps: int) -> Floats:
    named = {DEFAULT_FUEL: given.fuel, **given.fuels}
    return np.array([named[name].base(steps) for name in supply], float)
