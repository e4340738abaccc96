"""Fits an equipment entry to trends, so that it passes the plant check. This is the entry point."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from bchp.arrays import Floats
from bchp.learning.fitting.data_range import (
    condenser_entering_c,
    falls_with_load,
    least_load_within,
    rated_within,
    with_range,
)
from bchp.learning.fitting.diagnostics import fit_warnings
from bchp.learning.fitting.input_curve import InputCurve, input_curves
from bchp.learning.fitting.recovered_heat import with_recovered_heat
from bchp.learning.fitting.robust import outliers
from bchp.learning.fitting.samples import (
    Samples,
    capacity_kw,
    covered_range,
    predicted_heat_kw,
    predicted_input_kw,
    running_samples,
)
from bchp.model.plant.build import build_groups
from bchp.model.plant.part_load import least_part_load
from bchp_schemas import (
    Equipment,
    Fault,
    FitAnswer,
    FitErrors,
    FitQuality,
    FitRange,
    FitRequest,
    InputError,
    Notice,
    Plant,
    parse,
)
from bchp_schemas.basics.scalars import is_id


def fit_curve(request: FitRequest | Mapping[str, Any]) -> FitAnswer:
    """Fits a curve to one unit's trends, and returns the equipment's entry with the fit's errors.

    Raises `InputError` for a bad request, too little data, or data that no real unit could give.
    """
    request = parse(FitRequest, request)
    try:
        given = _validated(request.equipment, request.fuel_billed_on)
    except InputError as error:
        raise InputError(Fault("/equipment", f.code, f.detail) for f in error.errors) from None
    spec = _to_be_fitted(given.model_copy(update={"factors": None}))
    samples, rows = running_samples(request, spec)
    curve, notices = _closest_possible(request, spec, samples.thinned())
    fitted = curve.spec
    kept = _without_outliers(fitted, samples)
    measured_c = condenser_entering_c(fitted, kept)
    answer = FitAnswer(
        equipment=_as_json(fitted) | _factors_left(request),
        input=_quality(predicted_input_kw, given, fitted, samples, samples.input_kw),
        recovered_heat=_quality(predicted_heat_kw, given, fitted, samples, samples.heat_kw)
        if request.recovered_heat
        else None,
        part_load=_range(kept.part_load, 3),
        condenser_water_c=None if measured_c is None else _range(measured_c, 2),
        rows=rows,
        warnings=[],
    )
    return answer.model_copy(update={"warnings": [*notices, *fit_warnings(request, curve, answer)]})


def _to_be_fitted(given: Equipment) -> Equipment:
    """Drops a curve that has no coefficients to start from, but keeps the minimum load it set."""
    if given.curve is None or given.curve.coefficients:
        return given
    bare, least = given.model_copy(update={"curve": None}), least_part_load(given)
    is_default = least == least_part_load(bare)
    return bare if is_default else bare.model_copy(update={"min_part_load": least})


def _factors_left(request: FitRequest) -> dict[str, Any]:
    """The entry's factors, but for those on flows that the fitted curve now holds."""
    given, fitted = request.equipment.factors, set(request.trends)
    left = given and given.model_dump(exclude_defaults=True, exclude=fitted)
    return {"factors": left} if left else {}


def _without_outliers(spec: Equipment, samples: Samples) -> Samples:
    is_far = outliers(_at(predicted_input_kw, spec, samples), samples.input_kw)
    return samples.take(np.flatnonzero(~is_far))


def _rising_first(curves: Iterable[InputCurve], samples: Samples) -> Iterator[InputCurve]:
    """Puts last the curves whose input falls with load, as a surface may where data is sparse."""
    later = []
    for curve in curves:
        if curve.has_water_terms and falls_with_load(curve.spec, samples):
            later.append(curve)
        else:
            yield curve
    yield from later


def _closest_possible(
    request: FitRequest, spec: Equipment, samples: Samples
) -> tuple[InputCurve, list[Notice]]:
    """Returns the closest fit that passes the plant check.

    A curve may fit the data and yet be impossible beyond it; then a simpler one is taken.
    """
    refusals: list[str] = []
    for curve in _rising_first(input_curves(rated_within(spec, samples), samples), samples):
        kept = _without_outliers(curve.spec, samples)
        fitted = curve.spec
        # A level alone keeps the given shape, which holds as low as it did.
        if request.equipment.min_part_load is None and curve.load_terms > 1:
            fitted = least_load_within(fitted, kept)
        if request.recovered_heat:
            fitted = with_recovered_heat(curve._replace(spec=fitted), samples)
        try:
            fitted = _validated(with_range(fitted, kept), request.fuel_billed_on)
        except InputError as error:
            refusals.append(error.errors[0].detail)
            continue
        notices = [
            Notice(code="simpler_curve", message=f"A closer fit fails the plant check: {refusal}")
            for refusal in refusals[:1]
        ]
        return curve._replace(spec=fitted), notices
    detail = (
        f"No curve fits the data and passes the plant check: {refusals[-1]} Check the units and "
        "the meters, and that fuel is on the heating value that it is billed on."
    )
    raise InputError([Fault("/input", "impossible_curve", detail)])


_Flow = Callable[[Equipment, Floats, Floats], Floats]


def _at(flow: _Flow, spec: Equipment, samples: Samples) -> Floats:
    return flow(spec, samples.part_load, samples.weather_c)


def _quality(
    flow: _Flow, given: Equipment, fitted: Equipment, samples: Samples, measured_kw: Floats
) -> FitQuality:
    after_kw = _at(flow, fitted, samples)
    # The two entries may differ in capacity, and are compared at the same output.
    same_output = samples.part_load * capacity_kw(fitted, samples.weather_c)
    before_kw = flow(given, same_output / capacity_kw(given, samples.weather_c), samples.weather_c)
    kept = ~outliers(after_kw, measured_kw)
    return FitQuality(
        fitted=_errors(after_kw[kept], measured_kw[kept]),
        with_outliers=_errors(after_kw, measured_kw),
        before=_errors(before_kw[kept], measured_kw[kept]),
        outliers=int((~kept).sum()),
    )


def _errors(predicted_kw: Floats, measured_kw: Floats) -> FitErrors:
    shares = (predicted_kw - measured_kw) / np.abs(measured_kw).mean()
    cv_rmse, bias = float(np.sqrt(np.mean(shares**2))), float(shares.mean())
    return FitErrors(cv_rmse=round(cv_rmse, 6), bias=round(bias, 6) + 0.0)


def _range(values: Floats, decimals: int) -> FitRange:
    least, most = covered_range(values)
    return FitRange(least=round(least, decimals), most=round(most, decimals))


def _as_json(spec: Equipment) -> dict[str, Any]:
    return spec.model_dump(mode="json", exclude_unset=True, exclude_none=True)


def alone_in_a_plant(entry: dict[str, Any]) -> dict[str, Any]:
    """Wraps one equipment entry in a plant, so that it can be validated.

    If it runs with another group, that group gets a stand-in.
    """
    leader = entry.get("runs_with")
    stand_in = {"id": leader, "type": "boiler", "heat_output": "100 kW", "efficiency": 0.8}
    return {"equipment": [entry, stand_in] if is_id(leader) else [entry]}


def _validated(spec: Equipment, fuel_billed_on: str) -> Equipment:
    """Returns the entry as a plant reads it. Raises `InputError` if it fails the plant check."""
    plant = parse(Plant, alone_in_a_plant(_as_json(spec)) | {"fuel_billed_on": fuel_billed_on})
    build_groups(plant)
    return plant.equipment[0]
