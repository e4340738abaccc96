"""A site's plant as it has been learned, for whatever plans on it or checks against it."""

import json
from collections.abc import Iterator, Mapping
from functools import lru_cache

import numpy as np

from bchp.model.plant.build import is_possible
from bchp.sites.records.factor_state import FACTORS, Factor, FactorEstimate, series_name
from bchp.sites.records.names import SeriesByName
from bchp.sites.records.setup import Setup, setup_of
from bchp.sites.records.state import SiteState
from bchp.timeseries.series import HOUR
from bchp_schemas import Equipment, Notice
from bchp_schemas.plant.equipment_base import FACTOR_RANGES, EquipmentFactors

_DRIFT = 0.05  # A smaller difference is within a datasheet's tolerance and a meter's.
_WARNING_HOURS = 6  # Of evidence, before a warning

_Factors = tuple[float, ...]  # In the order of FACTORS
_NONE: _Factors = (1.0,) * len(FACTORS)


def factors_of(spec: Equipment) -> tuple[Factor, ...]:
    """The factors that a group of this type has."""
    return tuple(name for name in FACTORS if name != "recovered_heat" or spec.recovers_heat)


def estimates(setup: Setup, state: SiteState) -> Mapping[str, FactorEstimate]:
    """The latest estimates by `series_name`. There are none until this description has its own."""
    learned = state.factors
    is_current = learned.estimates and learned.description_crc == setup.crc
    return learned.estimates[-1].factors if is_current else {}


def in_force(setup: Setup, state: SiteState) -> dict[str, float]:
    """The factors on the description that plans use, or would use, by `series_name`."""
    learned = {name: estimate.in_force for name, estimate in estimates(setup, state).items()}
    return {
        series_name(spec.id, factor): value
        for spec, factors in _by_group(setup, _listed(setup, learned))
        for factor, value in zip(FACTORS, factors, strict=True)
    }


def as_learned(setup: Setup, state: SiteState) -> Setup:
    """The setup with the factors in force on its equipment. It is never stored."""
    if setup.description.options.equipment_factors != "use":
        return setup
    return with_factors(setup, {name: e.in_force for name, e in estimates(setup, state).items()})


def as_it_was(setup: Setup, stored: SeriesByName, first_s: float, last_s: float) -> Setup:
    """The setup with the mean factors of a past span, as their stored series have them."""
    if setup.description.options.equipment_factors != "use":
        return setup
    edges_s = np.array(
        [min(first_s, last_s - 2 * HOUR), last_s]
    )  # The last hour may have none yet.
    means = {
        name: round(float(np.nan_to_num(stored[name].means(edges_s)[0], nan=1.0)), 3)
        for id_ in setup.groups
        for factor in FACTORS
        if (name := series_name(id_, factor)) in stored
    }
    return with_factors(setup, means)


def with_factors(setup: Setup, factors: Mapping[str, float]) -> Setup:
    """The setup with these factors, by `series_name`, on top of any that its description has."""
    listed = _listed(setup, factors)
    return setup if set(listed) == {_NONE} else _with_listed(setup.text, listed)


def _listed(setup: Setup, factors: Mapping[str, float]) -> tuple[_Factors, ...]:
    return tuple(
        tuple(factors.get(series_name(id_, factor), 1.0) for factor in FACTORS)
        for id_ in setup.groups
    )


@lru_cache(maxsize=64)
def _with_listed(text: str, listed: tuple[_Factors, ...]) -> Setup:
    setup = setup_of(text)
    fields = setup.fields()
    entries = fields["plant"]["equipment"]
    for entry, (spec, factors) in zip(entries, _by_group(setup, listed), strict=True):
        if factors != _NONE:
            entry["factors"] = _on_top(spec, factors).model_dump(exclude_defaults=True)
    return setup_of(json.dumps(fields))


def _by_group(setup: Setup, listed: tuple[_Factors, ...]) -> Iterator[tuple[Equipment, _Factors]]:
    for spec, factors in zip(setup.description.plant.equipment, listed, strict=True):
        yield spec, factors if factors == _NONE else _possible(spec, factors)


def _possible(spec: Equipment, factors: _Factors) -> _Factors:
    """The factors, with their gains cut back until the unit creates no energy."""
    taken, recovered, most = factors
    for share in np.linspace(1, 0, 21).tolist():
        tried = (
            round(max(taken, 1 + share * (taken - 1)), 3),
            round(min(recovered, 1 + share * (recovered - 1)), 3),
            most,
        )
        if is_possible(spec.model_copy(update={"factors": _on_top(spec, tried)})):
            return tried
    return _NONE


def _on_top(spec: Equipment, factors: _Factors) -> EquipmentFactors:
    own, products = spec.factors or EquipmentFactors(), {}
    for name, value in zip(FACTORS, factors, strict=True):
        if name in factors_of(spec):
            least, most = FACTOR_RANGES[name]
            products[name] = min(max(round(getattr(own, name) * value, 4), least), most)
    return EquipmentFactors(**products)


def drift_warnings(setup: Setup, state: SiteState) -> list[Notice]:
    """A warning for each group that has drifted from its description, or whose meter is far off."""
    known, factors, found = estimates(setup, state), in_force(setup, state), []
    is_used = setup.description.options.equipment_factors == "use"
    for spec in setup.description.plant.equipment:
        drifts = []
        for factor in factors_of(spec):
            estimate = known.get(name := series_name(spec.id, factor), FactorEstimate())
            if estimate.beyond_hours >= _WARNING_HOURS:
                text = (
                    f"By its meters, {spec.id} {_in_words(spec, factor, estimate.beyond_ratio)} "
                    f"than described, for {estimate.beyond_hours} hours now. That is too much for "
                    "wear, so it is not learned; check the meters and the description."
                )
                found.append(Notice(code="equipment_not_credible", message=text))
            if estimate.hours >= _WARNING_HOURS and round(abs(factors[name] - 1), 6) > _DRIFT:
                drifts.append(_in_words(spec, factor, factors[name]))
        if drifts:
            text = f"{spec.id} has drifted: it {' and '.join(drifts)} than described. "
            text += "Plans allow for that." if is_used else "Plans keep to the description."
            found.append(Notice(code="equipment_drift", message=text))
    return found


def _in_words(spec: Equipment, factor: Factor, value: float) -> str:
    taken = {"electric_input": "power", "heat_input": "heat"}.get(spec.rating_fields[1], "fuel")
    verb, noun = {
        "input": ("takes", taken),
        "recovered_heat": ("recovers", "heat"),
        "max_output": ("reaches", "output"),
    }[factor]
    return f"{verb} {abs(value - 1):.0%} {'more' if value > 1 else 'less'} {noun}"
