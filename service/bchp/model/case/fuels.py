"""The sources of fuel in each step: each supply's cheapest unlimited fuel, and the limited ones."""

from dataclasses import dataclass

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.model.plant.layout import Layout, Supply
from bchp_schemas import Emissions, Prices, ScheduleRequest
from bchp_schemas.plant.fired import DEFAULT_FUEL
from bchp_schemas.reading.listed import spread


@dataclass(frozen=True)
class Fuels:
    """What each source of the layout is and costs. A supply is a group's list of fuels.

    A supply's own source is the cheapest of its available fuels that has no limit, carbon included.
    If all its fuels are curtailed, it chooses among them all.
    """

    choice: Ints  # [supplies, steps]: the place of its own source in the supply
    is_curtailed: Bools  # [supplies, steps]
    price_per_kwh: Floats  # [sources, steps], without carbon
    kg_per_kwh: Floats  # [sources, steps]
    max_kw: Floats  # [sources, steps]; it has no rows if no fuel is limited

    def by_name(self, layout: Layout, by_source: Floats) -> dict[str, Floats]:
        """Add up [sources, steps] amounts by the name of the fuel."""
        own = len(layout.supplies)
        named = dict(zip(layout.limited, by_source[own:], strict=True))
        for supply, choice, amounts in zip(layout.supplies, self.choice, by_source, strict=False):
            for place, name in enumerate(supply):
                named[name] = named.get(name, 0) + amounts * (choice == place)
        return named


def limited_fuels(request: ScheduleRequest) -> tuple[str, ...]:
    """The fuels of `fuel_limits` that some group takes."""
    if not request.fuel_limits:
        return ()
    taken = {name for spec in request.plant.equipment for name in spec._fuels()}
    return tuple(sorted(taken & request.fuel_limits.keys()))


def choose_fuels(request: ScheduleRequest, layout: Layout) -> Fuels:
    """Choose each supply's own source in each step, and price all the sources."""
    steps, carbon = request.steps, request.prices.carbon
    every, rows = np.arange(steps), list[tuple[object, ...]]()
    for supply in layout.supplies:
        price, kg = _prices_and_factors(request, supply)
        if len(supply) == 1 and not (request.available_fuels or layout.limited):
            rows.append((np.zeros(steps, np.intp), np.zeros(steps, bool), price[0], kg[0], True))
            continue
        cost = price + kg * carbon.base(steps) if carbon else price
        is_there = _is_there(request, supply)
        is_curtailed = ~is_there.any(axis=0)
        is_ample = (is_there & [[name not in layout.limited] for name in supply]) | is_curtailed
        has_own = is_ample.any(axis=0)
        choice = np.where(np.where(has_own, is_ample, is_there), cost, np.inf).argmin(axis=0)
        rows.append((choice, is_curtailed, price[choice, every], kg[choice, every], has_own))
    *columns, has_owns = zip(*rows, strict=True)
    choice, is_curtailed, price, kg = map(np.array, columns)
    if not layout.limited:
        return Fuels(choice, is_curtailed, price, kg, np.zeros((0, steps)))
    limits_kw = np.array([request.fuel_limits[name].base(steps) for name in layout.limited])
    max_kw = [np.where(has_owns, np.inf, 0), limits_kw * _is_there(request, layout.limited)]
    its_price, its_kg = _prices_and_factors(request, layout.limited)
    price, kg = np.vstack([price, its_price]), np.vstack([kg, its_kg])
    return Fuels(choice, is_curtailed, price, kg, np.vstack(max_kw))


def _is_there(request: ScheduleRequest, names: Supply) -> Bools:
    return np.array([spread(request.available_fuels.get(n, True), request.steps) for n in names])


def _prices_and_factors(request: ScheduleRequest, names: Supply) -> tuple[Floats, Floats]:
    price = _by_fuel(request.prices, names, request.steps)
    if not request.emissions:
        return price, 0 * price
    return price, _by_fuel(request.emissions, names, request.steps)


def _by_fuel(given: Prices | Emissions, names: Supply, steps: int) -> Floats:
    named = {DEFAULT_FUEL: given.fuel, **given.fuels}
    return np.array([named[name].base(steps) for name in names], float)
