"""Fits the curve of a unit's input, changing only the coefficients that the data can determine."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bchp.arrays import Floats
from bchp.learning.fitting.data_range import condenser_entering_c
from bchp.learning.fitting.robust import robust_fit
from bchp.learning.fitting.samples import Samples, covered_range, predicted_input_kw
from bchp.model.plant.group import OUTDOOR_AIR, RATED_WEATHER
from bchp.model.plant.kinds import KINDS
from bchp.model.plant.weather import condenser_row
from bchp_schemas import (
    CurveRange,
    Equipment,
    Fault,
    HeatPump,
    InputError,
    PartLoadCurve,
    PrimeMover,
    Quantity,
)
from bchp_schemas.basics import limits

# Our own thresholds: the spans of part load from which a slope and a bend are fitted.
_SPAN_FOR_SLOPE, SPAN_FOR_CURVATURE = 0.15, 0.35
# The water must vary apart from the load, or their effects cannot be told apart.
_LEAST_WATER_DEVIATION_K = 1.5
_ROWS_FOR_WATER = 30
_MOST_MISMATCH = 3.0
_DECIMALS = 6
# Without a range, a curve is held in cold air. A fit must see it at every measured temperature.
_ANY_AIR = CurveRange(min_condenser_water=Quantity(limits.OUTDOOR_AIR_C[0], "degC"))


class InputCurve(NamedTuple):
    """An entry with a fitted input curve, and which of the curve's terms were fitted."""

    spec: Equipment
    load_terms: int  # 1: the level alone; 2: the slope too; 3: the bend too.
    has_water_terms: bool


def input_curves(spec: Equipment, samples: Samples) -> Iterator[InputCurve]:
    """Yields the closest fit that the data supports, then ever simpler ones."""
    prior = np.array((spec.curve and spec.curve.coefficients) or KINDS[spec.type].coefficients)
    prior = prior * _level(spec, prior, samples)
    unit_vectors = np.eye(len(prior))
    # Where 1, x and x² stand among the coefficients.
    load_vectors = unit_vectors[[0, 3, 4] if len(prior) == 6 else [0, 1, 2]]
    least, most = covered_range(samples.part_load)
    terms = 1 + (most - least >= _SPAN_FOR_SLOPE) + (most - least >= SPAN_FOR_CURVATURE)
    if terms == 3 and _water_varies(spec, samples):
        yield InputCurve(_fitted(spec, prior, unit_vectors, samples), 3, True)
        # The water only shifts the curve: by a bent line, or by a straight one.
        for places in [0, 1, 2, 3, 4], [0, 1, 3]:
            yield InputCurve(
                _fitted(spec, prior, unit_vectors[places], samples), 2 + (4 in places), True
            )
    for count in range(terms, 0, -1):
        vectors = load_vectors[:count] if count > 1 else prior[None]
        yield InputCurve(_fitted(spec, prior, vectors, samples), count, False)


def _with_coefficients(spec: Equipment, coefficients: Floats) -> Equipment:
    span = _ANY_AIR if condenser_row(spec) == OUTDOOR_AIR else None
    curve = PartLoadCurve.model_construct(coefficients=coefficients.tolist(), valid_for=span)
    return spec.model_copy(update={"curve": curve})


def _level(spec: Equipment, coefficients: Floats, samples: Samples) -> float:
    """The factor on the coefficients that meets the median reading."""
    trial = _with_coefficients(spec, coefficients)
    expected_kw = predicted_input_kw(trial, samples.part_load, samples.weather_c)
    ratio = float(np.median(samples.input_kw / expected_kw))
    if not 1 / _MOST_MISMATCH < ratio < _MOST_MISMATCH:
        detail = (
            f"The measured input is {ratio:.3g} times what the ratings of equipment {spec.id!r} "
            "imply for the measured output; check the units, and that both are those of one unit."
        )
        raise InputError([Fault("/input", "ratings_disagree", detail)])
    return 1 / ratio if isinstance(spec, PrimeMover) else ratio  # Its curve is an efficiency.


def _fitted(spec: Equipment, prior: Floats, vectors: Floats, samples: Samples) -> Equipment:
    def predict(steps: Floats) -> Floats:
        trial = _with_coefficients(spec, prior + (steps - 1) @ vectors)
        return predicted_input_kw(trial, samples.part_load, samples.weather_c)

    # From 1 and not 0, because the solver sizes its first step by the start.
    steps = robust_fit(predict, np.ones(len(vectors)), samples.input_kw)
    return _rerated(spec, prior + (steps - 1) @ vectors)


def _rerated(spec: Equipment, coefficients: Floats) -> Equipment:
    """Rescales the ratings to the fitted full-load input, and the curve to keep the same flows."""
    trial = _with_coefficients(spec, coefficients)
    share = float(predicted_input_kw(trial, np.ones(1), RATED_WEATHER)[0]) / spec.input_kw
    if not share > 0:
        return trial  # The plant check refuses it, and says why.
    first, *others = spec._stated_inputs_kw(spec, spec.output_kw)
    stated, factor = getattr(spec, first), 1 / share if first == spec.rating_fields[2] else share
    ratings: dict[str, object] = dict.fromkeys(others)
    if isinstance(stated, Quantity):
        ratings[first] = Quantity(_rounded(stated.value * factor), stated.unit)
    else:
        ratings[first] = _rounded(stated * factor)
    if isinstance(spec, HeatPump) and spec.outdoor_ratings:
        ratings["outdoor_ratings"] = [
            row.model_copy(update={"cop": _rounded(row.cop / share)})
            for row in spec.outdoor_ratings
        ]
    coefficients = coefficients * (share if isinstance(spec, PrimeMover) else 1 / share)
    return _with_coefficients(spec.model_copy(update=ratings), coefficients.round(_DECIMALS) + 0.0)


def _rounded(rating: float) -> float:
    return float(f"{rating:.5g}")


def _water_varies(spec: Equipment, samples: Samples) -> bool:
    water_c = condenser_entering_c(spec, samples)
    if water_c is None or len(water_c) < _ROWS_FOR_WATER:
        return False
    powers = np.vander(samples.part_load, 3)
    apart_k = water_c - powers @ np.linalg.lstsq(powers, water_c)[0]
    low, high = np.quantile(apart_k, [0.16, 0.84])  # One deviation either side, strays aside.
    return bool((high - low) / 2 >= _LEAST_WATER_DEVIATION_K)
