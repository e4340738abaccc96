"""Keeps a fitted entry within its data: its rated temperature, minimum load and valid range."""

import numpy as np

from bchp.arrays import Floats
from bchp.learning.fitting.samples import Samples, covered_range, predicted_input_kw
from bchp.model.plant.curves import fahrenheit
from bchp.model.plant.kinds import KINDS
from bchp.model.plant.part_load import least_part_load
from bchp.model.plant.weather import condenser_row
from bchp_schemas import CurveRange, Equipment, PartLoadCurve, Quantity
from bchp_schemas.plant.chillers import TowerChiller

# Our own: so far a curve may be trusted beyond the loads of its data.
UNCOVERED_LOAD = 0.1
_MOST_FALL = 0.02  # Of the rated input


def condenser_entering_c(spec: Equipment, samples: Samples) -> Floats | None:
    """Returns the temperature that entered a chiller's condenser, if it was measured."""
    measured_c: Floats = samples.weather_c[condenser_row(spec)]
    return measured_c if isinstance(spec, TowerChiller) and not np.isnan(measured_c).any() else None


def rated_within(spec: Equipment, samples: Samples) -> Equipment:
    """Moves a chiller's rated condenser temperature into the measured range.

    The coefficients are rescaled, so that the entry predicts the same flows.
    """
    measured_c = condenser_entering_c(spec, samples)
    if measured_c is None or not isinstance(spec, TowerChiller):
        return spec
    rated, (least_c, most_c) = spec.rated_condenser_water, covered_range(measured_c)
    if least_c <= rated.base <= most_c:
        return spec
    moved = _degrees(max(min(max(rated.base, least_c), most_c), 1.0), rated.unit)
    k = fahrenheit(moved.base) / fahrenheit(rated.base)
    a = np.array((spec.curve and spec.curve.coefficients) or KINDS[spec.type].coefficients)
    curve = PartLoadCurve.model_construct(coefficients=(a * [1, k, k * k, 1, 1, k]).tolist())
    return spec.model_copy(update={"rated_condenser_water": moved, "curve": curve})


def least_load_within(spec: Equipment, samples: Samples) -> Equipment:
    """Raises the minimum part load to where the data starts, if that is far above it."""
    least = round(covered_range(samples.part_load)[0], 2)
    if least > least_part_load(spec) + UNCOVERED_LOAD:
        return spec.model_copy(update={"min_part_load": min(least, 1 - UNCOVERED_LOAD)})
    return spec


def falls_with_load(spec: Equipment, samples: Samples) -> bool:
    """Tells whether a chiller's input falls as its load rises, anywhere in the measured ranges."""
    measured_c = condenser_entering_c(spec, samples)
    assert measured_c is not None
    x = np.linspace(covered_range(samples.part_load)[0], 1, 20)
    weather_c = np.tile(np.array(covered_range(measured_c))[:, None], (2, 1, 1))
    taken_kw = predicted_input_kw(spec, x, weather_c)
    fall_kw = np.maximum.accumulate(taken_kw, axis=-1) - taken_kw
    return bool(fall_kw.max() > _MOST_FALL * spec.input_kw)


def with_range(spec: Equipment, samples: Samples) -> Equipment:
    """Records the measured loads and temperatures as the curve's `valid_for`."""
    if spec.curve is None:
        return spec
    least, most = (min(round(load, 2), 1.0) for load in covered_range(samples.part_load))
    fields: dict[str, object] = {"min_part_load": least, "max_part_load": most}
    if (measured_c := condenser_entering_c(spec, samples)) is not None and isinstance(
        spec, TowerChiller
    ):
        rated = spec.rated_condenser_water
        low, high = (_degrees(c, rated.unit) for c in covered_range(measured_c))
        ends = sorted([low, rated, high], key=lambda temperature: temperature.base)
        fields |= {"min_condenser_water": ends[0], "max_condenser_water": ends[-1]}
    curve = spec.curve.model_copy(update={"valid_for": CurveRange.model_validate(fields)})
    return spec.model_copy(update={"curve": curve})


def _degrees(celsius: float, unit: str) -> Quantity:
    return Quantity(round(fahrenheit(celsius) if unit == "degF" else celsius, 1), unit)
