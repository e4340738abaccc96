"""Lower bounds on unsolved combinations, from the shadow prices of solved ones.

At any prices for the balances and the fuels' limits the groups decouple, and each runs where it
earns most. That Lagrangian bound is linear in the number of running units, so it covers every
combination at once.
"""

from dataclasses import dataclass

import numpy as np

from bchp.arrays import Batch, Floats
from bchp.model.case.case import StepConditions
from bchp.model.plant.group import ELECTRIC, HEAT, UPKEEP
from bchp.model.plant.layout import Layout
from bchp.model.pricing.energy import EXPORT_PRICE, FUEL_PRICE, IMPORT_PRICE, UPKEEP_WEIGHT
from bchp.solver.dispatch.program import Offers
from bchp.solver.dispatch.sampling import SampledPlant


@dataclass(frozen=True)
class Planes(Batch):
    """Lagrangian bounds on a step's cost per hour, each a plane in the numbers of running units."""

    per_unit: Floats  # [groups, n]
    of_loads: Floats
    of_export: Floats  # What exporting all that is allowed could save
    per_import_kw: Floats  # What each kW of import could save; never above zero
    most_import_kw: Floats

    @classmethod
    def at(
        cls,
        plant: SampledPlant,
        given: StepConditions,
        shadow_prices: Floats,
        offers: Offers | None = None,
    ) -> "Planes":
        """The plane at each set of shadow prices, for its entry of `given`, sorted by step."""
        (flows, weather), prices, layout = plant.flows(given.weather_c), given.prices, plant.layout
        worth = shadow_prices[: layout.size].copy()
        worth[HEAT:] = np.maximum(worth[HEAT:], 0)  # Surpluses are taken as free to dump.
        for row, cooler in zip(layout.steam, layout.headers, strict=False):
            worth[row] = np.maximum(worth[row], worth[cooler])  # Let-down is free too.
        fuel_per_kwh, of_limits = _fuel_terms(layout, given, shadow_prices[layout.size :])
        weights = np.vstack([fuel_per_kwh, prices[UPKEEP_WEIGHT], -worth]).T
        priced = np.concatenate([flows[layout.fuels], flows[[UPKEEP]], flows[: layout.size]])
        net = np.concatenate([weights[weather == i] @ priced[:, i] for i in range(flows.shape[1])])
        drawn_kw = -np.minimum.reduceat(flows[ELECTRIC], plant.first, axis=1).clip(None, 0)
        counts = [group.count for group in plant.groups]
        need_kw = given.loads_kw[ELECTRIC] + (drawn_kw @ counts)[weather]
        of_loads = (given.loads_kw * worth).sum(axis=0) - worth[ELECTRIC].clip(0) * given.solar_kw
        if offers:
            gains = (offers.price_per_kwh - worth[list(offers.rows)]).clip(None, 0)
            of_loads += (gains * offers.limit_kw).sum(axis=0)
        return cls(
            np.minimum.reduceat(net, plant.first, axis=1).T,
            of_loads - of_limits,
            (worth[ELECTRIC] - prices[EXPORT_PRICE]) * given.max_export_kw,
            np.minimum(prices[IMPORT_PRICE] - worth[ELECTRIC], 0),
            np.minimum(given.max_import_kw, need_kw.clip(0)),
        )

    def all_off(self, cap_kw: Floats | float = np.inf) -> Floats:
        """What each plane gives with no unit running, under a cap on import."""
        of_import = self.per_import_kw * np.minimum(self.most_import_kw, cap_kw)
        return self.of_loads + np.minimum(of_import, self.of_export)

    def bound(self, lattice: Floats, caps_kw: Floats) -> Floats:
        """The best that any plane gives, as [caps, combinations]."""
        values, all_off = self.per_unit.T @ lattice, self.all_off(caps_kw[:, None])[..., None]
        # One cap may have a large lattice, which is not worth a second array.
        values = np.add(values, all_off, out=values[None] if len(caps_kw) == 1 else None)
        return np.asarray(values.max(axis=1))


def _fuel_terms(
    layout: Layout, given: StepConditions, rents: Floats
) -> tuple[Floats, Floats | float]:
    """With a rent on each limited fuel: each supply's price, and what all the limits are worth."""
    per_kwh, own = given.prices[FUEL_PRICE:], len(layout.supplies)
    if not layout.limited:
        return per_kwh, 0.0
    rents = rents.clip(0)
    per_kwh = np.vstack(
        [np.where(given.max_fuel_kw[:own] > 0, per_kwh[:own], np.inf), per_kwh[own:] + rents]
    )
    offered = np.where(layout.source_places[..., None] < np.inf, per_kwh[:, None], np.inf)
    # Only a supply that no group has can be left without a source.
    cheapest = np.nan_to_num(offered.min(axis=0), posinf=0)
    return cheapest, (rents * given.max_fuel_kw[own:]).sum(axis=0)
