"""Warns of what a fit's data could not show, and of what is unlikely in it."""

from collections.abc import Iterator

from bchp.answer.checks.ratings import curve_warnings
from bchp.learning.fitting.data_range import UNCOVERED_LOAD
from bchp.learning.fitting.input_curve import SPAN_FOR_CURVATURE, InputCurve
from bchp.model.plant.part_load import least_part_load
from bchp_schemas import FitAnswer, FitRequest, Notice
from bchp_schemas.learning.fit import trend_kinds

# Our own thresholds.
_POOR_CV_RMSE = 0.1
_MANY_ROWS = 0.2
_LARGE_BIAS = 0.25


def fit_warnings(request: FitRequest, curve: InputCurve, answer: FitAnswer) -> Iterator[Notice]:
    """Yields the warnings on a fit's coverage, its errors and its curve."""
    for code, message in (*_on_coverage(request, curve, answer), *_on_agreement(answer)):
        yield Notice(code=code, message=message)
    yield from curve_warnings(curve.spec)


def _on_coverage(
    request: FitRequest, curve: InputCurve, answer: FitAnswer
) -> Iterator[tuple[str, str]]:
    spec, loads, least = request.equipment, answer.part_load, least_part_load(curve.spec)
    if loads.least > least + UNCOVERED_LOAD or loads.most < 1 - UNCOVERED_LOAD:
        yield (
            "extrapolated",
            f"The data covers {loads.least:.0%} to {loads.most:.0%} load, but a schedule may run "
            f"the unit from {least:.0%} to 100%; beyond the data the curve is extrapolated.",
        )
    if least > least_part_load(spec):
        yield (
            "least_load_raised",
            f"The data starts at {loads.least:.0%} load, so min_part_load is raised to {least:g}. "
            "If the unit can run lower, set it yourself: a schedule then warns where it does.",
        )
    rated, given = (getattr(s, "rated_condenser_water", None) for s in (curve.spec, spec))
    if rated != given:
        yield (
            "rating_moved",
            f"The data does not reach {given}, so the entry is rated at {rated}. Beyond its "
            "curve.valid_for, a schedule follows the generic response to temperature, and warns.",
        )
    if curve.load_terms < 3:
        fitted = "level was" if curve.load_terms == 1 else "level and slope were"
        cause = "a wider range of loads would fix the rest"
        if loads.most - loads.least >= SPAN_FOR_CURVATURE:
            cause = "a closer fit goes where no real unit does"
        yield (
            "shape_kept",
            f"Only the curve's {fitted} fitted, and its shape is otherwise kept; {cause}.",
        )
    if rated and not curve.has_water_terms:
        cause = (
            "the data does not show it apart from that of the load"
            if answer.condenser_water_c
            else "no condenser_water is given, so the data is taken to be at the rated temperature"
        )
        medium = "condenser water" if "condenser_water" in trend_kinds(spec) else "outdoor air"
        yield "water_response_kept", f"The effect of {medium} was not fitted: {cause}."
    if spec.curve and spec.curve.energyplus:
        yield (
            "curve_replaced",
            "The fit replaces the EnergyPlus curves, so capacity no longer follows temperature.",
        )


def _on_agreement(answer: FitAnswer) -> Iterator[tuple[str, str]]:
    rows = answer.rows
    if rows.out_of_range > _MANY_ROWS * (rows.running + rows.out_of_range):
        yield (
            "rows_left_out",
            f"In {rows.out_of_range:,} rows the output is well below min_part_load or above the "
            "rating; check both, and that the trends are those of one unit.",
        )
    for name, quality in ("input", answer.input), ("recovered heat", answer.recovered_heat):
        if quality is None:
            continue
        if quality.outliers > _MANY_ROWS * rows.running:
            yield (
                "rows_left_out",
                f"The {name} is an outlier in {quality.outliers:,} of {rows.running:,} rows; the "
                "unit may have run in two ways, or a meter may have failed for a time.",
            )
        if quality.fitted.cv_rmse > _POOR_CV_RMSE:
            yield (
                "poor_fit",
                f"The CV(RMSE) of the {name} is {quality.fitted.cv_rmse:.0%}, so the curve "
                "explains it poorly; check that the readings of a row were taken together.",
            )
        if abs(quality.before.bias) > _LARGE_BIAS:
            yield (
                "unlikely_rating",
                f"The entry as given puts the {name} {quality.before.bias:+.0%} from what was "
                "measured; check the units and the meters.",
            )
