"""Describes a plant's ratings as understood, and warns of unlikely ratings and curves."""

from collections.abc import Iterator, Sequence

import numpy as np

from bchp.answer.checks.headers import header_warnings
from bchp.answer.rated_units import RatedUnits
from bchp.model.plant.flows import taken_kw, to_group, unit_flows
from bchp.model.plant.group import CONDENSER_WATER, RATED_WEATHER
from bchp.model.plant.impossible import probed_loads
from bchp.model.plant.kinds import KINDS
from bchp.model.plant.known import once_per_plant
from bchp.model.plant.part_load import datasheet, least_part_load
from bchp.model.plant.weather import condenser_row, share_of_standard_input
from bchp_schemas import (
    ElectricChiller,
    Equipment,
    GroupRatings,
    HeatRecoveryChiller,
    Notice,
    Plant,
    PlantCheck,
    PrimeMover,
    Storage,
    StoreRatings,
)
from bchp_schemas.plant.chillers import TowerChiller
from bchp_schemas.plant.equipment_base import KW_PER_TON
from bchp_schemas.plant.prime_mover import Generator

# Our own ranges: wide enough for any product on sale, narrow enough to catch a slipped unit.
_MOST_TOTAL_EFFICIENCY = 0.95
_USUAL_OUTPUT_KW = (3.0, 100_000.0)
_MOST_AUXILIARY_SHARE = 0.3
_LEAST_RECOVERED_SHARE = 0.05
_LEAST_PART_LOAD = 0.03
_LEAST_IMPORT_SHARE = 0.005
_MOST_MINIMUM_HOURS = 24.0
_USUAL_RATED_WATER_C = (18.0, 40.0)
_USUAL_APPROACH_K = (1.0, 15.0)

_FULL_LOAD_SLACK = 0.1  # How far from its ratings a curve may be at full load, as a share
_MOST_INPUT_FALL = 0.02  # How far the input may fall as the load rises, as a share of its rating

# The same for stores, where a percentage is often given in place of a share.
_USUAL_STORE_HOURS = (0.1, 200.0)
_LEAST_ROUND_TRIP = 0.5
_MOST_LOSS_PER_DAY = 0.5


def describe_plant(plant: Plant) -> PlantCheck:
    """The plant as understood, with its number of combinations and any warnings."""
    units = RatedUnits(plant).by_name()
    return PlantCheck(
        name=plant.name,
        equipment=list(plant_ratings(plant)),
        storage=[_store_ratings(spec) for spec in plant.storage],
        combinations=plant.combinations,
        rated_units={name: unit.name for name, unit in units.items()},
        rated_units_kw={name: round(unit.size, 9) for name, unit in units.items()},
        warnings=rating_warnings(plant),
    )


@once_per_plant
def plant_ratings(plant: Plant) -> tuple[GroupRatings, ...]:
    """The rated flows and efficiencies of one unit of each group."""
    return tuple(map(_group_ratings, plant.equipment))


def _group_ratings(spec: Equipment) -> GroupRatings:
    """One unit's rated flows, in a form that is the same for every type."""
    recovered_kw = spec.heat_kw if isinstance(spec, Generator | HeatRecoveryChiller) else 0.0
    output_kw, input_kw = spec.output_kw, spec.input_kw
    flows = unit_flows(KINDS[spec.type], output_kw, input_kw, recovered_kw)
    electric, heat, cooling, fuel = map(float, flows[:4])
    ratio = output_kw / input_kw
    ratios = {spec.rating_fields[2]: ratio}
    if isinstance(spec, Generator):
        thermal = recovered_kw / input_kw
        ratios |= {"thermal_efficiency": thermal, "total_efficiency": ratio + thermal}
    elif isinstance(spec, ElectricChiller | HeatRecoveryChiller):
        ratios["kw_per_ton"] = KW_PER_TON / ratio
    headers = {getattr(spec, "heat_from", "heating"), *spec._heat_shares()}
    header_kw = to_group(spec).header_kw(flows) if headers != {"heating"} else None
    return GroupRatings(
        id=spec.id,
        type=spec.type,
        count=spec.count,
        min_part_load=least_part_load(spec),
        fuel_kw=round(fuel, 2),
        electric_kw=round(electric, 2),
        heat_kw=round(heat, 2),
        cooling_kw=round(cooling, 2),
        auxiliary_kw=round(spec.auxiliary_power.base, 2),
        efficiencies={name: round(value, 6) for name, value in ratios.items()},
        header_kw=header_kw and {name: round(float(kw), 2) for name, kw in header_kw.items()},
    )


@once_per_plant
def rating_warnings(plant: Plant) -> list[Notice]:
    """Warnings on ratings and limits that are possible but unlikely."""
    groups = plant_ratings(plant)
    warnings = [
        Notice(code="unlikely_rating", message=f"Equipment {spec.id!r} {finding}.")
        for spec, group in zip(plant.equipment, groups, strict=True)
        for finding in _unlikely_in_group(spec, group.efficiencies)
    ]
    warnings += [notice for spec in plant.equipment for notice in curve_warnings(spec)]
    warnings += [notice for store in plant.storage for notice in _store_warnings(store)]
    return [*warnings, *header_warnings(plant), *_layout_warnings(plant, groups)]


def _unlikely_in_group(spec: Equipment, ratios: dict[str, float]) -> Iterator[str]:
    usual_ratios = {spec.rating_fields[2]: KINDS[spec.type].usual_ratio}
    if isinstance(spec, PrimeMover):
        usual_ratios["total_efficiency"] = (0.0, _MOST_TOTAL_EFFICIENCY)
    for name, (least, most) in usual_ratios.items():
        most *= spec._most_over_input()
        if isinstance(spec, TowerChiller) and condenser_row(spec) == CONDENSER_WATER:
            most /= min(share_of_standard_input(spec), 1)  # It may be rated at colder water.
        if not least <= ratios[name] <= most:
            usual = f"{least:g} to {most:.3g}" if least else f"at most {most:.3g}"
            slip = "kw_per_ton" in ratios and ratios[name] < least and getattr(spec, name)
            advice = (
                f"if that is kW/ton, the COP is {ratios['kw_per_ton']:.3g}"
                if slip
                else "check the ratings and their units"
            )
            label = name.replace("_", " ").replace("cop", "COP")
            yield f"has a rated {label} of {ratios[name]:.3g}, where {usual} is usual; {advice}"
    if isinstance(spec, PrimeMover) and 0 < ratios["thermal_efficiency"] < _LEAST_RECOVERED_SHARE:
        share = ratios["thermal_efficiency"]
        yield f"recovers only {share:.2%} of its fuel as heat; check the unit of heat_output"
    if not _USUAL_OUTPUT_KW[0] <= spec.output_kw <= _USUAL_OUTPUT_KW[1]:
        yield f"is rated {spec.output_kw:,.2f} kW a unit, an unusual size; check the unit"
    if spec.auxiliary_power.base > _MOST_AUXILIARY_SHARE * spec.output_kw:
        share = spec.auxiliary_power.base / spec.output_kw
        yield f"has auxiliary_power of {share:.0%} of its output; it is for the pumps of one unit"
    if spec.min_part_load is not None and spec.min_part_load < _LEAST_PART_LOAD:
        yield f"has min_part_load {spec.min_part_load:g}, far below where its curve can be trusted"
    for name, time in ("min_run_time", spec.min_run_time), ("min_off_time", spec.min_off_time):
        if time.base > _MOST_MINIMUM_HOURS:
            yield f"has {name} {time}, which is unusually long; check the unit"
    is_fitted = spec.curve and spec.curve.valid_for
    if isinstance(spec, TowerChiller) and not is_fitted:
        water, (least, most) = spec.rated_condenser_water, _USUAL_RATED_WATER_C
        if not least <= water.base <= most:
            yield f"has rated_condenser_water {water}, where about 85 degF (29 degC) is usual"


def _layout_warnings(plant: Plant, groups: Sequence[GroupRatings]) -> Iterator[Notice]:
    grid = plant.grid
    if grid.min_import.base > 0 and grid.max_export.base > 0:
        yield Notice(
            code="export_not_possible",
            message="grid.min_import is above zero, and a site cannot import and export at once, "
            "so grid.max_export has no effect.",
        )
    tower, (least, most) = plant.cooling_tower, _USUAL_APPROACH_K
    if tower and not least <= tower.approach_k <= most:
        yield Notice(
            code="unlikely_rating",
            message=f"cooling_tower.approach is {tower.approach}, which is unusual; it is the "
            "difference between the tower's water and the wet bulb, such as 7 degF.",
        )
    size_kw = sum(abs(group.electric_kw) * group.count for group in groups)
    if grid.max_import is not None and 0 < grid.max_import.base < _LEAST_IMPORT_SHARE * size_kw:
        yield Notice(
            code="unlikely_limit",
            message=f"grid.max_import is {grid.max_import}, tiny beside the plant's "
            f"{size_kw:,.0f} kW of generators and electric equipment; check the unit.",
        )


def curve_warnings(spec: Equipment) -> Iterator[Notice]:
    """Warns if a group's own curve misses its ratings, falls with load, or ends too early."""
    if spec.curve is None:
        return
    spec = spec.model_copy(update={"factors": None})  # They are meant to miss the ratings.
    kind, group, sheet = KINDS[spec.type], to_group(spec), datasheet(spec)
    subject = f"The curve of equipment {spec.id!r}"
    if sheet and group.min_part_load < sheet.part_load[0]:
        yield Notice(
            code="outside_curve_range",
            message=f"{subject} has no point below {sheet.part_load[0]:.0%} load, so down to "
            f"min_part_load {group.min_part_load:g} it follows the line through its lowest two.",
        )
    x = probed_loads(group)
    unit = group.curve(x, RATED_WEATHER)
    taken = np.asarray(taken_kw(kind, unit)) / spec.input_kw
    made = np.asarray(unit[kind.output])[-1] / spec.output_kw
    if max(abs(taken[-1] - 1), abs(made - 1)) > _FULL_LOAD_SLACK:
        yield Notice(
            code="unlikely_curve",
            message=f"{subject} gives {made:.0%} of the rated output for {taken[-1]:.0%} of the "
            "rated input at full load and rated temperatures, where both should be near 100%; "
            "check the order of the coefficients, and that the ratings are those of the curve.",
        )
    fall = np.maximum.accumulate(taken) - taken
    if fall.max() > _MOST_INPUT_FALL:
        high = int(fall.argmax())
        yield Notice(
            code="unlikely_curve",
            message=f"{subject} takes more at {x[taken[:high].argmax()]:.0%} load than at "
            f"{x[high]:.0%}; check it, or raise min_part_load.",
        )


def _store_ratings(spec: Storage) -> StoreRatings:
    return StoreRatings(
        id=spec.id,
        type=spec.type,
        capacity_kwh=round(spec.capacity.base, 2),
        max_charge_kw=round(spec.max_charge.base, 2),
        max_discharge_kw=round(spec.max_discharge.base, 2),
        round_trip_efficiency=round(spec.charge_efficiency * spec.discharge_efficiency, 6),
        loss_per_day=round(1 - (1 - spec.loss_per_hour) ** 24, 6),
    )


def _store_warnings(spec: Storage) -> Iterator[Notice]:
    for finding in _unlikely_in_store(spec):
        yield Notice(code="unlikely_rating", message=f"Store {spec.id!r} {finding}.")


def _unlikely_in_store(spec: Storage) -> Iterator[str]:
    ratings, (least, most) = _store_ratings(spec), _USUAL_STORE_HOURS
    for name, rate in ("max_charge", spec.max_charge), ("max_discharge", spec.max_discharge):
        if rate.base and not least <= (hours := spec.capacity.base / rate.base) <= most:
            yield f"holds {hours:.3g} hours of its {name}, which is unusual; check both units"
            break
    if ratings.round_trip_efficiency < _LEAST_ROUND_TRIP:
        yield (
            f"gives back only {ratings.round_trip_efficiency:.0%} of a charge; each of its "
            "efficiencies is the share that is kept, for one direction"
        )
    if ratings.loss_per_day > _MOST_LOSS_PER_DAY:
        yield (
            f"loses {ratings.loss_per_day:.0%} of its content in a day; loss_per_hour is a share, "
            "so 0.2% is 0.002"
        )
