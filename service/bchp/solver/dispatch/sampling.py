"""The piecewise-linear form of each group's curve, with more points where it bends more."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.plant.group import ELECTRIC, FUEL, HEAT, RATED_WEATHER, Group
from bchp.model.plant.layout import Layout
from bchp.solver.parameters import DISPATCH

CHORD_ERROR = DISPATCH.chord_error_fraction


@dataclass(frozen=True)
class SampledPlant:
    """The points of all groups side by side, group after group, by rising part load."""

    groups: Sequence[Group]
    part_load: Floats  # [points]
    group_of: Ints  # [points]
    first: Ints  # [groups]
    last: Ints  # [groups]
    rated_flows: Floats  # [layout.height, points]
    shut_header: int | None = None  # The row of a steam header that lets nothing down

    @property
    def layout(self) -> Layout:
        return self.groups[0].layout

    def flows(self, weather_c: Floats) -> tuple[Floats, Ints]:
        """Flows as [layout.height, weathers, points], and which of those weathers each entry has.

        Neighbouring entries with equal weather share one, so sort a batch by step.
        """
        is_rated = np.isnan(weather_c)
        if is_rated.all():
            return self.rated_flows[:, None, :], np.zeros(weather_c.shape[1], np.intp)
        known_c = np.where(is_rated, np.inf, weather_c)
        is_new = np.ones(known_c.shape[1], bool)
        is_new[1:] = (known_c[:, 1:] != known_c[:, :-1]).any(axis=0)
        distinct_c = weather_c[:, is_new, None]
        grid = np.broadcast_to(self.part_load, (distinct_c.shape[1], len(self.part_load)))
        flows = [
            group.flows(grid[:, first : last + 1], distinct_c)
            for group, first, last in zip(self.groups, self.first, self.last, strict=True)
        ]
        return np.concatenate(flows, axis=-1), np.cumsum(is_new) - 1

    def points_at(self, group: Ints, part_load: Floats) -> Ints:
        """Each group's first point at or above a part load."""
        # Part loads rise within each group, so adding the group's number sorts all the points.
        points = np.searchsorted(2 * self.group_of + self.part_load, 2 * group + part_load)
        return np.asarray(points.clip(self.first[group], self.last[group]))

    def with_heaters_at_least_load(self, headers: int | None = None) -> "SampledPlant":
        """The plant with the heaters of so many headers, from the coolest, held at least load.

        The next hotter header lets nothing down to them.
        """
        rows = self.layout.headers
        headers = headers or len(rows)
        is_heater = np.array([min(g.fired_headers, default=headers) < headers for g in self.groups])
        shut = rows[headers] if headers < len(rows) else None
        is_kept = ~is_heater[self.group_of]
        is_kept[self.first] = True
        sizes = np.bincount(self.group_of[is_kept])
        ends = np.cumsum(sizes)
        kept = self.part_load[is_kept], self.group_of[is_kept]
        return SampledPlant(
            self.groups, *kept, ends - sizes, ends - 1, self.rated_flows[:, is_kept], shut
        )

    @cached_property
    def needs_firm_heat_row(self) -> bool:
        """Whether even a positive fuel price could make it pay to run a heater into the dump."""
        for group, first, last in zip(self.groups, self.first, self.last, strict=True):
            if group.output == HEAT:
                rise = np.diff(self.rated_flows[:, first : last + 1])
                if rise[ELECTRIC].any() or (rise[FUEL] <= 0).any() or group.heat_to[1:]:
                    return True
        return False


@lru_cache(maxsize=16)  # The same groups come back within a request, and with the next one.
def sample(groups: tuple[Group, ...], chord_error: float = CHORD_ERROR) -> SampledPlant:
    """The sampled curves of a plant. No piece strays by over `chord_error` of the rated flow."""
    points = [_part_loads(group, chord_error) for group in groups]
    sizes = np.array([len(x) for x in points])
    return SampledPlant(
        groups,
        part_load=np.concatenate(points),
        group_of=np.repeat(np.arange(len(groups)), sizes),
        first=np.cumsum(sizes) - sizes,
        last=np.cumsum(sizes) - 1,
        rated_flows=np.hstack([g.flows(x) for g, x in zip(groups, points, strict=True)]),
    )


def _part_loads(group: Group, chord_error: float) -> Floats:
    least = group.min_part_load
    if least > 1 - 1e-6:
        return np.ones(1)
    edges = [least, *(x for x in group.kinks if least + 1e-4 < x < 1 - 1e-4), 1.0]
    points = [np.array([least])]
    for low, high in pairwise(edges):
        x = np.linspace(low, high, DISPATCH.curvature_probes)
        flows = group.flows(x, RATED_WEATHER)[group.layout.energy]
        flows /= np.maximum(np.abs(flows).max(axis=1, keepdims=True), 1e-9)
        # A chord of width h strays by h²·f″/8, so pieces are spaced by the root of the curvature.
        bend = np.abs(np.diff(flows, 2)).max(axis=0)
        density = np.sqrt(np.append(bend, bend[-1]) / (8 * chord_error)) + 1e-3
        pieces = np.concatenate([[0], np.cumsum(density)])
        count = min(int(np.ceil(pieces[-1])), DISPATCH.max_pieces)
        points.append(np.interp(np.linspace(0, pieces[-1], count + 1)[1:], pieces, x))
    return np.concatenate(points)
