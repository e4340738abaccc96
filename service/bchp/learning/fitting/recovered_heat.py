"""Fits the heat that a unit recovers, once its input is fitted."""

from typing import Any

import numpy as np

from bchp.arrays import Floats
from bchp.learning.fitting.input_curve import InputCurve
from bchp.learning.fitting.robust import robust_fit
from bchp.learning.fitting.samples import Samples, predicted_heat_kw, predicted_input_kw
from bchp.model.plant.curves import polynomial
from bchp.model.plant.group import RATED_WEATHER
from bchp.model.plant.part_load import least_part_load
from bchp_schemas import (
    CurvePoint,
    Equipment,
    Fault,
    InputError,
    PartLoadCurve,
    PrimeMover,
    Quantity,
    SteamTurbine,
)

_POINTS = 8
_LEAST_SPACING = 0.01
_LEAST_HEAT_SHARE = 0.02


def with_recovered_heat(curve: InputCurve, samples: Samples) -> Equipment:
    """Returns the entry with its recovered heat fitted. Raises `InputError` if it has none."""
    spec = curve.spec
    if np.median(samples.heat_kw / samples.input_kw) < _LEAST_HEAT_SHARE:
        detail = (
            "recovered_heat is next to nothing in most rows where the unit runs; check its unit, "
            "or leave it out."
        )
        raise InputError([Fault("/recovered_heat", "too_little_data", detail)])
    if isinstance(spec, PrimeMover | SteamTurbine):
        return _with_points(spec, curve.load_terms, samples)
    # A heat-recovery chiller recovers a fixed share of its condenser's heat, by default all.
    whole = spec.model_copy(update={"heat_output": None})
    condenser_kw = predicted_heat_kw(whole, samples.part_load, samples.weather_c)
    [share] = robust_fit(lambda share: share * condenser_kw, np.ones(1), samples.heat_kw)
    if share >= 1:
        return whole
    rated_kw = round(float(share * predicted_heat_kw(whole, np.ones(1), RATED_WEATHER)[0]), 2)
    return spec.model_copy(update={"heat_output": Quantity(rated_kw, "kW")})


def _with_points(spec: PrimeMover | SteamTurbine, terms: int, samples: Samples) -> Equipment:
    """Fits a generator's heat as a curve of points, the only form that can state it.

    The ratings become the point at full load.
    """
    least = least_part_load(spec)
    count = min(_POINTS, 1 + int((1 - least) / _LEAST_SPACING))
    loads = np.append(np.floor(np.linspace(least, 1, count)[:-1] * 1e4 + 1e-6) / 1e4, 1).clip(1e-4)
    billed_kw = predicted_input_kw(spec, loads, RATED_WEATHER)
    # The entry's fuel figures are on its own heating value.
    stated_kw = billed_kw / spec._billed_over_stated()
    # The generic shape, a constant share of the fuel that does not become electricity.
    shape_kw = billed_kw - spec.output_kw * loads

    def heat_kw(a: Floats) -> Floats:
        if terms == 1:
            return np.asarray(a[0] * shape_kw)
        return spec.input_kw * polynomial(a.tolist(), loads)

    def predict(a: Floats) -> Floats:
        trial = _restated(spec, loads, stated_kw, heat_kw(a))
        return predicted_heat_kw(trial, samples.part_load, samples.weather_c)

    best = robust_fit(predict, np.full(terms, 0.2), samples.heat_kw)
    return _restated(spec, loads, stated_kw.round(2), heat_kw(best).round(2))


def _restated(spec: Equipment, loads: Floats, input_kw: Floats, heat_kw: Floats) -> Equipment:
    input_field, *other_ratings = spec._input_fields()
    rows: list[dict[str, Any]] = [
        {input_field: Quantity(taken, "kW"), "heat_output": Quantity(heat, "kW")}
        for taken, heat in zip(input_kw.tolist(), heat_kw.tolist(), strict=True)
    ]
    points = [
        CurvePoint.model_construct(part_load=load, **row)
        for load, row in zip(loads[:-1].tolist(), rows, strict=False)
    ]
    fields = rows[-1] | dict.fromkeys(other_ratings)
    fields["curve"] = PartLoadCurve.model_construct(points=points) if points else None
    if isinstance(spec, PrimeMover):
        fields["heat_recovery"] = "constant_share"
    return spec.model_copy(update=fields)
