"""Lower bounds on unsolved combinations, from the shadow prices of solved ones.

At any prices for the balances the groups decouple, and each runs where it earns most. That
Lagrangian bound is linear in the number of running units, so it covers every combination at once.
"""

from dataclasses import dataclass

import numpy as np

from bchp.arrays import Batch, Floats, Ints
from bchp.model.case.conditions import Conditions
from bchp.model.plant.group import ELECTRIC, HEAT, UPKEEP
from bchp.model.pricing.energy import EXPORT_PRICE, FUEL_PRICE, IMPORT_PRICE, UPKEEP_WEIGHT
from bchp.solver.dispatch.sampling import SampledPlant


@dataclass(frozen=True)
class Planes(Batch):
    """Bounds on one step's cost per hour, one for each set of shadow prices."""

    per_unit: Floats  # [groups, n]
    of_loads: Floats
    of_export: Floats  # What exporting all that is allowed could save
    per_import_kw: Floats  # What each kW of import could save; never above zero
    most_import_kw: Floats

    @classmethod
    def at(cls, plant: SampledPlant, step: Conditions, shadow_prices: Floats) -> "Planes":
        flows, prices = plant.flows(step.weather_c)[0][:, 0], step.prices[:, 0]
        worth = shadow_prices.copy()
        worth[HEAT:] = np.maximum(worth[HEAT:], 0)  # Surpluses are taken as free to dump.
        layout = plant.layout
        for row, cooler in zip(layout.steam, layout.headers, strict=False):
            worth[row] = np.maximum(worth[row], worth[cooler])  # Let-down is free too.
        drawn_kw = -np.minimum.reduceat(flows[ELECTRIC], plant.first).clip(None, 0)
        need_kw = step.loads_kw[ELECTRIC] + drawn_kw @ [group.count for group in plant.groups]
        running = prices[FUEL_PRICE:] @ flows[layout.fuels] + prices[UPKEEP_WEIGHT] * flows[UPKEEP]
        return cls(
            np.minimum.reduceat(running - worth.T @ flows[: layout.size], plant.first, axis=1).T,
            step.loads_kw[:, 0] @ worth - np.maximum(worth[ELECTRIC], 0) * step.solar_kw,
            (worth[ELECTRIC] - prices[EXPORT_PRICE]) * step.max_export_kw,
            np.minimum(prices[IMPORT_PRICE] - worth[ELECTRIC], 0),
            np.minimum(step.max_import_kw, need_kw.clip(0)).repeat(worth.shape[1]),
        )

    def bound(self, lattice: Ints, cap_kw: float = np.inf) -> Floats:
        """The best that any plane gives each combination, under a cap on import."""
        of_import = self.per_import_kw * np.minimum(self.most_import_kw, cap_kw)
        values = self.per_unit.T @ lattice.astype(float)
        values += (self.of_loads + np.minimum(of_import, self.of_export))[:, None]
        return np.asarray(values.max(axis=0))
