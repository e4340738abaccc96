"""CO2 from fuel and from the grid, and its price. Export earns no credit."""

from dataclasses import dataclass

import numpy as np

from bchp.arrays import Floats
from bchp.model.pricing.energy import FUEL_PRICE, IMPORT_PRICE


@dataclass(frozen=True)
class Emissions:
    """One entry for each step."""

    fuel_kg_per_kwh: Floats  # [supplies, steps]
    grid_kg_per_kwh: Floats
    price_per_kg: Floats

    def kg_per_hour(self, fuel_kw: Floats, import_kw: Floats) -> Floats:
        of_fuel = (self.fuel_kg_per_kwh * fuel_kw).sum(axis=0)
        return np.asarray(of_fuel + self.grid_kg_per_kwh * import_kw)

    def surcharges(self) -> Floats:
        """What the carbon price adds to a price array."""
        prices = np.zeros((FUEL_PRICE + len(self.fuel_kg_per_kwh), len(self.price_per_kg)))
        prices[FUEL_PRICE:] = self.price_per_kg * self.fuel_kg_per_kwh
        prices[IMPORT_PRICE] = self.price_per_kg * self.grid_kg_per_kwh
        return prices
