"""The steps in which a group cannot run, whatever `available_units` says."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from bchp.arrays import Bools, Ints
from bchp.model.case.fuels import Fuels
from bchp.model.plant.group import Group
from bchp.model.plant.weather import is_cold_enough
from bchp_schemas import ScheduleRequest
from bchp_schemas.plant.chillers import FreeCooling


class Unavailability(NamedTuple):
    """The steps in which one group cannot run, and why."""

    group: int
    cause: Literal["available_fuels", "weather"]
    is_out: Bools  # [steps]


def outages(
    request: ScheduleRequest, groups: Sequence[Group], fuels: Fuels
) -> Iterator[Unavailability]:
    """The steps in which groups lack their fuel, or the weather for free cooling."""
    for index, (spec, group) in enumerate(zip(request.plant.equipment, groups, strict=True)):
        if request.available_fuels and group.supply:
            is_curtailed = fuels.is_curtailed[group.layout.supplies.index(group.supply)]
            yield Unavailability(index, "available_fuels", is_curtailed)
        if isinstance(spec, FreeCooling):
            yield Unavailability(index, "weather", ~is_cold_enough(spec, request))


def units_left(
    available: Ints, found: Sequence[Unavailability], runs_with: Sequence[tuple[int, int]]
) -> Ints:
    """The units that remain available, as [groups, steps].

    A unit is out whenever the one that it runs with is out, so its stop counts as forced.
    """
    available = available.copy()
    for outage in found:
        available[outage.group, outage.is_out] = 0
    for group, leader in list(runs_with) * len(runs_with):  # Enough passes for any chain.
        np.minimum(available[group], available[leader], out=available[group])
    return available
