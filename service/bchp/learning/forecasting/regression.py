"""Fits the baseline: an hour's expected load, by ridge regression on calendar and weather.

Loads are shares of `LoadModel.scale_kw`. Each term is scaled by how large its effect usually is, so
that one penalty shrinks them all, and a short history leaves the uncertain ones near zero.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bchp.arrays import Floats
from bchp.learning.forecasting.calendar import LocalHours
from bchp.learning.forecasting.regimes import at_latest_level, find_shifts, is_out_of_season
from bchp.timeseries.filters import exponential_mean

DesignMatrix = NDArray[np.float32]  # A row for each term, and a column for each hour.

_PENALTY = 16  # Times the square of the usual error, so that a regular load is shrunk less
_FIRST_ERROR = 0.03
_HALF_LIFE_DAYS, _LEAST_WEIGHT = 30, 0.1
_LEVEL_STIFFNESS, _LEVEL_PULL = 25.0, 0.25
_OUTLIER, _JUMP = 2.0, 2.5  # In usual errors, and in usual changes of the level
_UNIT_K = 5


@dataclass(frozen=True)
class HourlyFeatures:
    """What is known in advance of consecutive hours: their calendar and their weather.

    The weather has no gaps, and is None if the model does without it.
    """

    local_hours: LocalHours
    temperature_c: Floats | None
    humidity_c: Floats | None


@dataclass(frozen=True)
class FeatureBasis:
    """What the design matrix takes from the history: spline knots, and how busy each hour is."""

    temperature_c: Floats
    humidity_c: Floats
    activity: Floats  # By `LocalHours.slot`: the mean load over that of all hours, less 1

    @classmethod
    def of(cls, features: HourlyFeatures, load: Floats) -> Self:
        hours = ~np.isnan(load)
        if np.any(in_season := hours & ~is_out_of_season(load)):
            hours = in_season
        slots = features.local_hours.slot[hours]
        excess = load[hours] / max(load[hours].mean(), 1e-9) - 1
        activity = np.bincount(slots, excess, 48) / (np.bincount(slots, minlength=48) + 0.5)
        pair = (features.temperature_c, features.humidity_c)
        shares = [0.1, 0.3, 0.5, 0.7, 0.9]
        air, moist = (np.zeros(5) if c is None else np.quantile(c[hours], shares) for c in pair)
        return cls(air, moist, np.clip(activity, -1, 4))


def design_matrix(features: HourlyFeatures, basis: FeatureBasis) -> DesignMatrix:
    """Builds the regression's terms for each hour, each scaled by its usual effect."""
    local_hours = features.local_hours
    angle = 2 * np.pi / 24 * np.arange(24)
    waves = [np.ones(24), np.cos(angle), np.sin(angle), np.cos(2 * angle), np.sin(2 * angle)]
    wave = np.array(waves, dtype=np.float32)[:, local_hours.hour]
    hour = np.eye(24, dtype=np.float32)[:, local_hours.hour]
    weekday = np.eye(7, dtype=np.float32)[:, local_hours.weekday] * ~local_hours.is_holiday
    off = local_hours.is_off - np.float32(0.3)
    blocks = [
        (wave[:1], 1),
        (hour, 0.3),
        (hour * off, 0.15),
        (wave * off, 0.3),
        (_interactions(weekday, wave[:3]), 0.012),
        (wave[:3] * local_hours.is_holiday, 0.05),
    ]
    if (air := features.temperature_c) is not None:
        hours, day, days = (exponential_mean(air, span) for span in (2, 24, 96))
        now, slow = (
            _linear_spline(hours, basis.temperature_c),
            _linear_spline(day, basis.temperature_c[1:4]),
        )
        lead = np.array([days - day, air - hours], dtype=np.float32) / _UNIT_K
        busy = basis.activity[local_hours.slot].astype(np.float32)
        blocks += [
            (now[:1], 0.2),
            (now[1:], 0.05),
            (slow, 0.05),
            (np.vstack([now[[0, 2, 4]], slow[:1], lead[1:]]) * busy, 0.1),
            (_interactions(now[[0, 2, 4]], wave[1:]), 0.015),
            (_interactions(slow[[0, 2]], wave[1:]), 0.015),
            (_interactions(now[[0, 3]], wave[:3]) * off, 0.01),
            (lead, 0.03),
        ]
        if features.humidity_c is not None:
            moist = _linear_spline(exponential_mean(features.humidity_c, 2), basis.humidity_c[2:4])
            blocks += [
                (moist, 0.06),
                (moist[:1] * wave[1:3], 0.015),
                (moist[:1] * np.maximum(now[:1], 0), 0.01),
            ]
    return np.concatenate([block * size for block, size in blocks], dtype=np.float32)


def _linear_spline(values_c: Floats, knots_c: Floats) -> DesignMatrix:
    """A straight line, and for each knot a hinge that opens away from the middle."""
    middle = (len(knots_c) - 1) // 2
    below = [np.minimum(values_c - knot, 0) for knot in knots_c[:middle]]
    above = [np.maximum(values_c - knot, 0) for knot in knots_c[middle:]]
    return np.asarray(np.array([values_c - knots_c[middle], *below, *above]) / _UNIT_K, np.float32)


def _interactions(one: DesignMatrix, other: DesignMatrix) -> DesignMatrix:
    return (one[:, None] * other[None]).reshape(-1, one.shape[1])


def fit_baseline(design: DesignMatrix, load: Floats) -> Floats:
    """Fits the coefficient of each term, at the load's latest level. NaN marks hours to skip."""
    coefficients = _regress(design, load)
    baseline = predict_baseline(coefficients, design)
    shifts = find_shifts(load, baseline)
    return _regress(design, at_latest_level(load, baseline, shifts)) if shifts else coefficients


def predict_baseline(coefficients: Floats, design: DesignMatrix) -> Floats:
    """Computes the baseline in each hour of a design matrix."""
    return (coefficients.astype(np.float32) @ design).astype(float)


def _regress(design: DesignMatrix, load: Floats) -> Floats:
    """Solves the ridge regression by iterative reweighting, favouring recent days over outliers.

    Beside the terms, each day has a level of its own that follows a random walk with rare jumps. It
    takes up drifts of the load, which would otherwise be blamed on the season's weather.
    """
    counts = ~np.isnan(load)
    target = np.nan_to_num(load)
    hours = np.arange(len(load))
    day = (hours + -len(load) % 24) // 24
    firsts = np.flatnonzero(np.diff(day, prepend=-1))
    recency = _LEAST_WEIGHT + (1 - _LEAST_WEIGHT) * 0.5 ** (hours[::-1] / 24 / _HALF_LIFE_DAYS)
    weights, stiffness = counts * recency, _LEVEL_STIFFNESS * recency[firsts[1:]]
    ties, residual_scale = stiffness, _FIRST_ERROR
    for _ in range(2):
        root = np.sqrt(weights, dtype=np.float32)
        scaled = np.vstack([design, target], dtype=np.float32) * root
        products = (scaled @ scaled.T).astype(float)
        by_day = np.add.reduceat(scaled * root, firsts, axis=1).T.astype(float)
        levels = _solve_levels(
            np.bincount(day, weights) * (1 + _LEVEL_PULL / 24) + 1e-6, ties, by_day
        )
        products -= by_day.T @ levels
        normal = products[:-1, :-1] + _PENALTY * max(residual_scale, 0.005) ** 2 * np.eye(
            len(design)
        )
        coefficients = np.linalg.solve(normal, products[:-1, -1])
        level = levels[:, -1] - levels[:, :-1] @ coefficients
        error = np.abs(target - predict_baseline(coefficients, design) - level[day])
        # Hours at zero are met exactly, and a few days are met better than they can be foreseen.
        live = error[counts & (target > 0)]
        residual_scale = (
            1.48 * np.median(live) + 1e-3 + _FIRST_ERROR * 24 / len(live) if len(live) else 1.0
        )
        excess = error / (_OUTLIER * residual_scale)
        weights = counts * recency / (np.maximum(1, excess) * np.maximum(1, excess / 3))
        change = np.abs(np.diff(level))
        jump = _JUMP * (np.median(change) + 1e-4) if len(change) else 1.0
        ties = stiffness / np.maximum(1, change / jump) ** 2
    return np.asarray(coefficients, dtype=float)


def _solve_levels(weights: Floats, ties: Floats, right: Floats) -> Floats:
    """Solves for levels with these weights, each tied to the next: a tridiagonal system."""
    if not len(ties):
        return right / weights[:, None]
    diagonal = weights + np.append(0, ties) + np.append(ties, 0)
    from scipy.linalg import solveh_banded  # Slow to import, and a schedule needs none

    return np.asarray(solveh_banded(np.array([np.append(0, -ties), diagonal]), right), dtype=float)
