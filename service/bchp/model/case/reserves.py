"""The spinning reserve that the rules ask for. It depends on the step and the units alone."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.balance import tolerance_kw
from bchp.model.case.case import Case
from bchp.model.plant.group import ELECTRIC


@dataclass(frozen=True)
class ReserveRequirement:
    """The running capacity that one load needs in each step."""

    load: str
    unit_kw: Floats  # [groups, steps]: what a running unit adds to the capacity
    need_kw: Floats
    size_kw: Floats  # The most that can count as missed
    loses_largest_unit: bool = False

    def short_kw(self, units: Ints) -> Floats:
        """The capacity that these units lack: [groups, steps or 1, n] to [steps, n]."""
        capacity_kw = np.zeros((len(self.need_kw), units.shape[2]))
        lost_kw = np.zeros(capacity_kw.shape if self.loses_largest_unit else ())
        for unit_kw, count in zip(self.unit_kw, units, strict=True):
            capacity_kw += unit_kw[:, None] * count
            if self.loses_largest_unit:
                np.maximum(lost_kw, unit_kw[:, None] * (count > 0), out=lost_kw)
        need_kw = self.need_kw[:, None]
        short_kw = np.minimum(need_kw - capacity_kw + lost_kw, self.size_kw[:, None])
        return np.asarray(short_kw * (short_kw > tolerance_kw(need_kw)))


def unit_capacities_kw(case: Case, row: int) -> Floats:
    """The most that one unit gives to a load, or minus the least it draws: [groups, steps].

    For a header, that is with the hotter ones.
    """
    ends = (np.tile([[group.min_part_load], [1.0]], case.steps) for group in case.groups)
    flows = (g.flows(x, case.conditions.weather_c) for g, x in zip(case.groups, ends, strict=True))
    return np.array([flow[case.layout.feeding(row)].sum(axis=0).max(axis=0) for flow in flows])


def reserves(case: Case) -> Iterator[ReserveRequirement]:
    """Each reserve that a case asks for: a margin on a load, or the ride-through of a loss."""
    layout, loads_kw = case.layout, case.forecast_kw
    for row in np.flatnonzero(case.rules.reserve).tolist():
        size_kw = loads_kw[row] * case.rules.reserve[row]
        need_kw = loads_kw[layout.feeding(row)].sum(axis=0) + size_kw
        yield ReserveRequirement(layout.names[row], unit_capacities_kw(case, row), need_kw, size_kw)
    for loss in case.rules.ride_through:
        unit_kw, load_kw = unit_capacities_kw(case, ELECTRIC), loss.critical_kw
        if load_kw is None:
            load_kw = loads_kw[ELECTRIC]
        else:
            unit_kw = unit_kw.clip(0)
        most_kw = load_kw - case.counts @ unit_kw.clip(None, 0)
        grid_kw = 0.0 if loss.loses_grid else np.minimum(case.conditions.max_import_kw, most_kw)
        name = layout.names[ELECTRIC]
        yield ReserveRequirement(
            name, unit_kw, load_kw - grid_kw, most_kw - grid_kw, loss.loses_largest_unit
        )
