"""The price of the flows in one step."""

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
    """The parts of the running cost. They add up, so export revenue is negative.

    `fuel_kw` has a row for each supply.
    """
    return {
        "fuel": (prices[FUEL_PRICE:] * fuel_kw).sum(axis=0),
        "maintenance": prices[UPKEEP_WEIGHT] * upkeep_per_hour,
        "electricity": prices[IMPORT_PRICE] * import_kw,
        "export": -prices[EXPORT_PRICE] * export_kw,
    }
