"""Fits by robust least squares, which a minority of outliers cannot move."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from bchp.arrays import Bools, Floats

_MAD_TO_DEVIATION = 1.4826  # For normal noise.
_OUTLIER_DEVIATIONS = 3.5
# No meter is better than this, so a reading that close to the curve is never an outlier.
_LEAST_NOISE = 0.002
_TRIMMING_ROUNDS = 2


def robust_fit(predict: Callable[[Floats], Floats], start: Floats, measured: Floats) -> Floats:
    """Finds the parameters with which `predict` best meets the readings, outliers aside."""
    from scipy.optimize import least_squares  # Slow to load, and only a fit needs it.

    size = float(np.median(np.abs(measured))) or 1.0

    def errors(parameters: Floats) -> Floats:
        with np.errstate(all="ignore"):
            error = (predict(parameters) - measured) / size
        return np.clip(np.nan_to_num(error, nan=1e6), -1e6, 1e6)

    def solve(
        first: Floats, loss: Literal["linear", "soft_l1", "cauchy"], scale: float, rows: Bools
    ) -> Floats:
        def chosen(parameters: Floats) -> Floats:
            return errors(parameters)[rows]

        found = least_squares(chosen, first, loss=loss, f_scale=scale, x_scale="jac", max_nfev=60)
        return np.asarray(found.x, dtype=float)

    # Nearly a median, which needs no good start; then a loss that all but ignores far readings;
    # then plain squares on the rest, which waste none of the data.
    every = np.ones(len(measured), bool)
    best = solve(start, "soft_l1", 0.02, every)
    best = solve(best, "cauchy", _deviation(errors(best)), every)
    for _ in range(_TRIMMING_ROUNDS):
        best = solve(best, "linear", 1.0, ~outliers(measured + errors(best) * size, measured))
    return best


def outliers(predicted: Floats, measured: Floats) -> Bools:
    """Marks the readings that are far off both in kW and in percent.

    Both are needed, since a meter's noise may be of either kind.
    """
    size = float(np.median(np.abs(measured))) or 1.0
    absolute = (measured - predicted) / size
    relative = (measured - predicted) / np.maximum(np.abs(predicted), _LEAST_NOISE * size)
    is_far = [np.abs(e) > _OUTLIER_DEVIATIONS * _deviation(e) for e in (absolute, relative)]
    return is_far[0] & is_far[1]


def _deviation(errors: Floats) -> float:
    return max(_MAD_TO_DEVIATION * float(np.median(np.abs(errors))), _LEAST_NOISE)
