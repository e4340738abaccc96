"""Closes the electric, heat and cooling balances for given setpoints, on the true curves."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.model.case.case import StepConditions
from bchp.model.case.fuel_limits import FuelDraw, draw_fuels
from bchp.model.plant.group import (
    COOLING,
    ELECTRIC,
    HEAT,
    LEAST_COOLING,
    UPKEEP,
    Group,
    known_weather,
)
from bchp.model.plant.layout import Layout
from bchp.model.pricing.energy import FUEL_PRICE, cost_parts_per_hour

# A balance holds when it closes to this much.
TOLERANCE_KW = 0.05
TOLERANCE_FRACTION = 1e-4


@dataclass(frozen=True)
class Balance:
    """The flows that follow from some setpoints in n steps, and by how much each balance fails."""

    layout: Layout
    flows: Floats  # The plant's totals, [layout.height, n]
    import_kw: Floats
    export_kw: Floats
    heat_dumped_kw: Floats
    let_down_kw: Floats  # [steam headers, n]: what each passes to the next cooler one
    cooling_dumped_kw: Floats
    fault_kw: Floats  # [balances, n]: load missed (+), or surplus that has nowhere to go (−)
    tolerance_kw: Floats  # [balances, n]
    draw: FuelDraw | None  # Only if a fuel is limited

    @property
    def fuel_kw(self) -> Floats:
        """The fuel burned, with one row for each source of the layout."""
        return _by_source_kw(self.layout, self.flows, self.draw)

    def fuel_needed_kw(self, max_fuel_kw: Floats) -> Floats:
        """The limits of the sources of fuel, raised wherever these setpoints pass them."""
        return max_fuel_kw if self.draw is None else np.maximum(max_fuel_kw, self.fuel_kw)

    def all_faults_kw(self) -> tuple[Floats, Floats]:
        """The faults and their tolerances, each followed by those of the limited fuels."""
        if self.draw is None:
            return self.fault_kw, self.tolerance_kw
        allowed_kw = tolerance_kw(self.fuel_kw[len(self.layout.supplies) :])
        faults_kw = np.vstack([self.fault_kw, self.draw.over_kw])
        return faults_kw, np.vstack([self.tolerance_kw, allowed_kw])

    @property
    def spare_kw(self) -> Floats:
        """For each header, the heat that goes from it to the dump."""
        if not self.layout.steam:
            return self.heat_dumped_kw[None]
        return np.minimum.accumulate(np.vstack([self.heat_dumped_kw, self.let_down_kw]))

    @property
    def overfired_kw(self) -> Floats:
        """Heat that is dumped while boilers fire above their minimum load.

        Only a user's own plan can have any.
        """
        return np.asarray(np.minimum(self.spare_kw, self.flows[self.layout.extra]).max(axis=0))

    def cost_parts_per_hour(self, prices: Floats) -> dict[str, Floats]:
        return cost_parts_per_hour(
            prices, self.fuel_kw, self.flows[UPKEEP], self.import_kw, self.export_kw
        )

    def cost_per_hour(self, prices: Floats) -> Floats:
        return np.asarray(sum(self.cost_parts_per_hour(prices).values()))


def tolerance_kw(flow_kw: Floats) -> Floats:
    """How far a balance with this flow through it may be from closing."""
    return TOLERANCE_KW + TOLERANCE_FRACTION * np.abs(flow_kw)


def firm_loads_kw(layout: Layout, loads_kw: Floats) -> Floats:
    """For each header, its load plus those of all cooler headers, to which it can let heat down.

    That is the most that sources which cannot dump, such as boilers, may give it.
    """
    return loads_kw[list(layout.headers)].cumsum(axis=0) if layout.steam else loads_kw[HEAT, None]


def generates(groups: Sequence[Group], units: Ints) -> Bools:
    """Whether a prime mover runs: [groups, n] to [n]."""
    return np.asarray(units[[group.output == ELECTRIC for group in groups]].any(axis=0))


def import_floor_kw(
    groups: Sequence[Group], conditions: StepConditions, units: Ints, solar_kw: Floats
) -> Floats:
    """The least import of each step. `min_import` binds only while the site generates."""
    if not conditions.min_import_kw.any():
        return conditions.min_import_kw
    is_generating = generates(groups, units) | (solar_kw + conditions.battery_kw > TOLERANCE_KW)
    return np.asarray(conditions.min_import_kw * is_generating)


def plant_flows(
    groups: Sequence[Group], units: Ints, part_load: Floats, weather_c: Floats
) -> Floats:
    """The flows of all groups together. The part load of a group that is off is not read."""
    flows = np.zeros((groups[0].layout.height, units.shape[1]))
    weather_c, is_on = known_weather(weather_c), units > 0
    running_load, counts = np.where(is_on, part_load, 1.0), units.astype(float)
    for at in np.flatnonzero(is_on.any(axis=1)).tolist():
        flows += counts[at] * groups[at].flows(running_load[at], weather_c)
    return flows


def fuel_by_source_kw(layout: Layout, conditions: StepConditions, flows: Floats) -> Floats:
    """The fuel among a plant's flows, with one row for each price of fuel."""
    return _by_source_kw(layout, flows, _draw(layout, conditions, flows))


def _by_source_kw(layout: Layout, flows: Floats, draw: FuelDraw | None) -> Floats:
    return flows[layout.fuels] if draw is None else draw.kw.sum(axis=1)


def _draw(layout: Layout, given: StepConditions, flows: Floats) -> FuelDraw | None:
    if not layout.limited:
        return None
    return draw_fuels(layout, flows[layout.fuels], given.max_fuel_kw, given.prices[FUEL_PRICE:])


def close_balances(
    groups: Sequence[Group],
    conditions: StepConditions,
    units: Ints,
    part_load: Floats,
    solar_kw: Floats,
) -> Balance:
    """Let the grid and the dumps take what their limits allow; what is left is a fault."""
    flows = plant_flows(groups, units, part_load, conditions.weather_c)
    layout, loads_kw = groups[0].layout, conditions.loads_kw
    need_kw = loads_kw - flows[: layout.size]
    need_kw[ELECTRIC] -= solar_kw
    through_kw = np.maximum(np.abs(loads_kw), np.abs(flows[: layout.size]))

    let_down_kw = np.empty((len(layout.steam), units.shape[1]))
    for place in reversed(range(len(layout.steam))):
        # `headers` begins with hot water, so at the same place it has the next cooler one.
        row, cooler = layout.steam[place], layout.headers[place]
        let_down_kw[place] = np.maximum(-need_kw[row], 0)
        need_kw[row] += let_down_kw[place]
        need_kw[cooler] -= let_down_kw[place]

    floor_kw = import_floor_kw(groups, conditions, units, solar_kw)
    import_kw = np.minimum(np.maximum(need_kw[ELECTRIC], floor_kw), conditions.max_import_kw)
    export_kw = _within(-need_kw[ELECTRIC], np.where(floor_kw > 0, 0, conditions.max_export_kw))

    firm_surplus_kw = np.maximum(
        (flows[layout.firm] - firm_loads_kw(layout, loads_kw)).max(axis=0), 0
    )
    heat_dumped_kw = _within(-need_kw[HEAT] - firm_surplus_kw, conditions.max_heat_dump_kw)
    # Cooling is dumped only as far as the running chillers' minimum loads force it.
    forced_kw = _within(flows[LEAST_COOLING] - loads_kw[COOLING], conditions.max_cooling_dump_kw)
    cooling_dumped_kw = _within(-need_kw[COOLING], forced_kw)

    need_kw[ELECTRIC] += export_kw - import_kw
    need_kw[HEAT] += heat_dumped_kw
    need_kw[COOLING] += cooling_dumped_kw
    return Balance(
        layout,
        flows,
        import_kw,
        export_kw,
        heat_dumped_kw,
        let_down_kw,
        cooling_dumped_kw,
        fault_kw=need_kw,
        tolerance_kw=tolerance_kw(through_kw),
        draw=_draw(layout, conditions, flows),
    )


def _within(flow_kw: Floats, limit_kw: Floats) -> Floats:
    return np.minimum(np.maximum(flow_kw, 0), limit_kw)
