"""What the flows of one step cost and emit: fuel, maintenance, import and export."""

from dataclasses import dataclass

import numpy as np

from bchp.arrays import Floats

# Rows of a price array, in money per kWh. Maintenance is money already: its row is a weight of 1.
# The default fuel's price is followed by one for each other supply of the layout.
UPKEEP_WEIGHT, EXPORT_PRICE, IMPORT_PRICE, FUEL_PRICE = range(4)


def highest_per_kwh(prices: Floats) -> float:
    """The largest energy price of any step, whatever its sign."""
    return float(np.abs(np.delete(prices, UPKEEP_WEIGHT, 0)).max())


def cost_parts_per_hour(
    prices: Floats, fuel_kw: Floats, upkeep_per_hour: Floats, import_kw: Floats, export_kw: Floats
) -> dict[str, Floats]:
    """The running cost of each step, by part. The parts add up, so export revenue is negative.

    `fuel_kw` has a row for each supply.
    """
    return {
        "fuel": (prices[FUEL_PRICE:] * fuel_kw).sum(axis=0),
        "maintenance": prices[UPKEEP_WEIGHT] * upkeep_per_hour,
        "electricity": prices[IMPORT_PRICE] * import_kw,
        "export": -prices[EXPORT_PRICE] * export_kw,
    }


@dataclass(frozen=True)
class EmissionFactors:
    """The CO2 of fuel and of import in each step, and its price. Export earns no credit."""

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
