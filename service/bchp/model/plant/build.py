"""From a plant to its groups, refusing a curve that no real unit could have."""

import dataclasses
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from bchp.arrays import Floats
from bchp.model.plant.flows import to_group
from bchp.model.plant.group import CONDENSER_WATER, OUTDOOR_AIR, RATED_WEATHER, Group
from bchp.model.plant.impossible import impossibility
from bchp.model.plant.known import MOST_PLANTS, once_per_plant
from bchp.model.plant.layout import Layout
from bchp.model.plant.weather import air_table, as_written, condenser_row
from bchp_schemas import Equipment, Fault, InputError, Plant, PrimeMover, ScheduleRequest
from bchp_schemas.plant.chillers import TowerChiller


@dataclasses.dataclass(frozen=True)
class _Known:
    text: str
    plant: Plant = dataclasses.field(compare=False)


def build_groups(plant: Plant, pointer: str = "/plant") -> tuple[Group, ...]:
    """Turns a plant's equipment into groups with curves. Raises `InputError` for an impossible
    one.

    `pointer` leads to the plant in what the user sent.
    """
    return _checked_groups(_known(plant), pointer)


@once_per_plant
def _known(plant: Plant) -> _Known:
    return _Known(plant.model_dump_json(include={"equipment", "fuel_billed_on"}), plant)


@lru_cache(maxsize=MOST_PLANTS)  # Plants that differ only in their limits share their groups.
def _checked_groups(known: _Known, pointer: str) -> tuple[Group, ...]:
    plant = known.plant
    groups = tuple(map(to_group, plant.equipment))
    faults = [
        fault
        for index, (spec, group) in enumerate(zip(plant.equipment, groups, strict=True))
        for fault in _own_faults(spec, group, f"{pointer}/equipment/{index}")
    ]
    if faults:
        raise InputError(faults)
    return laid_out(groups, (*Layout().names, *plant.headers[1:]))


def is_possible(spec: Equipment) -> bool:
    """Whether `build_groups` would accept this entry."""
    return not any(_own_faults(spec, to_group(spec), ""))


def laid_out(
    groups: tuple[Group, ...], load_names: tuple[str, ...], limited: tuple[str, ...] = ()
) -> tuple[Group, ...]:
    """The groups with rows for these balances, and for all their fuels, some of them `limited`."""
    supplies = dict.fromkeys([*Layout().supplies, *(group.supply for group in groups)])
    layout = Layout(load_names, tuple(filter(None, supplies)), limited)
    return groups if layout == groups[0].layout else _with_layout(groups, layout)


@lru_cache(maxsize=16)  # The samples of a curve are kept by the identity of its group.
def _with_layout(groups: tuple[Group, ...], layout: Layout) -> tuple[Group, ...]:
    return tuple(dataclasses.replace(group, layout=layout) for group in groups)


def refuse_impossible_weather(
    request: ScheduleRequest, groups: Sequence[Group], weather_c: Floats
) -> None:
    """Raises `InputError` for a step whose weather takes a curve where no real unit goes."""
    if np.isnan(weather_c).all():
        return
    weather, faults = request.weather, []
    for spec, group in zip(request.plant.equipment, groups, strict=True):
        if isinstance(spec, TowerChiller) and condenser_row(spec) == CONDENSER_WATER:
            row, name = CONDENSER_WATER, "condenser water"
            field = "wet_bulb" if weather.wet_bulb else "condenser_water"
        else:
            row, name, field = OUTDOOR_AIR, "outdoor air", "outdoor_air"
        series = getattr(weather, field)
        if series and (found := impossibility(spec, group, weather_c)):
            degrees = as_written(weather_c[row, found.weather], series.unit)
            detail = (
                f"With {name} at {degrees} in step {found.weather}, equipment {spec.id!r} "
                f"{found.text}. If the temperature is right, {_remedy(spec)}."
            )
            faults.append(Fault(f"/weather/{field}", "impossible_curve", detail))
    if faults:
        raise InputError(faults)


def _own_faults(spec: Equipment, group: Group, pointer: str) -> Iterator[Fault]:
    if found := impossibility(spec, group, RATED_WEATHER):
        detail = f"Equipment {spec.id!r} {found.text}; {_remedy(spec)}."
        yield Fault(f"{pointer}/curve" if spec.curve else pointer, "impossible_curve", detail)
    elif (table := air_table(spec)) is not None:
        weather_c = np.full((2, table.shape[1]), np.nan)
        weather_c[OUTDOOR_AIR] = table[0]
        if found := impossibility(spec, group, weather_c):
            field = "derating" if isinstance(spec, PrimeMover) else "outdoor_ratings"
            air = as_written(table[0, found.weather], getattr(spec, field)[0].outdoor_air.unit)
            detail = f"At {air}, equipment {spec.id!r} {found.text}; check that row of {field}."
            yield Fault(f"{pointer}/{field}", "impossible_curve", detail)


def _remedy(spec: Equipment) -> str:
    if spec.factors:
        return "check its factors and ratings"
    if isinstance(spec, PrimeMover) and spec.heat_recovery == "inverse_efficiency":
        return 'use heat_recovery "constant_share", or raise min_part_load'
    return f"check its {'curve' if spec.curve else 'ratings'}, or raise min_part_load"
