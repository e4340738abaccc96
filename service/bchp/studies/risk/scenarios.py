"""Makes the scenarios of a risk study, drawn or given, each as a case of its own."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace

import numpy as np

from bchp.arrays import Floats
from bchp.model.case.build import build_case
from bchp.model.case.case import Case
from bchp_schemas import Fault, ForecastErrors, InputError, RiskRequest, Scenario, Series
from bchp_schemas.basics.base import Path
from bchp_schemas.quantities.survey import measured_values
from bchp_schemas.requests import alignment
from bchp_schemas.studies.risk import ERROR_PATHS


def scenario_cases(request: RiskRequest, forecast: Case) -> Iterator[Case]:
    """Yields the case of each scenario, one at a time so that memory stays flat."""
    changes = (
        _drawn(request, request.forecast_errors)
        if request.forecast_errors
        else (_given(scenario, request.steps) for scenario in request.scenarios or ())
    )
    for index, changed in enumerate(changes):
        turned_out = copy(request)
        for path, value in changed.items():
            alignment.replace(turned_out, path, value)
        try:
            yield build_case(turned_out, forecast.account, forecast.groups)
        except InputError as error:
            place = f"/scenarios/{index}"  # Only a scenario's own weather can be at fault here.
            faults = [
                Fault(place + fault.pointer, fault.code, f"scenarios[{index}]: {fault.detail}")
                for fault in error.errors
            ]
            raise InputError(faults) from None


def error_factors(
    errors: ForecastErrors, name: str, steps: int, hours: float, *stream: int
) -> Iterator[Floats]:
    """Each scenario's factors on one forecast: lognormal, so that no load turns negative.

    Their mean is 1, and their logarithms follow a stationary autoregression of order one.
    """
    size = getattr(errors, name)
    variance = np.log1p(size**2)
    # Logarithms correlate a little more than the factors, whose correlation is the one stated.
    hourly = np.log1p(errors.correlation * size**2) / variance if variance else errors.correlation
    kept = float(hourly**hours)
    fresh = np.sqrt(1 - kept**2)
    # A stream for each series, so that adding an error or more scenarios changes no other draw.
    random = np.random.default_rng([errors.seed, list(ERROR_PATHS).index(name), *stream])
    for _ in range(errors.count):
        normal = random.standard_normal(steps).tolist()
        for step in range(1, steps):
            normal[step] = kept * normal[step - 1] + fresh * normal[step]
        yield np.exp(np.sqrt(variance) * np.array(normal) - variance / 2)


def _drawn(request: RiskRequest, errors: ForecastErrors) -> Iterator[dict[Path, object]]:
    horizon = request.steps, request.step_minutes / 60
    forecasts: dict[Path, Series] = {}
    draws = []
    for name, path in ERROR_PATHS.items():
        if getattr(errors, name) and (series := request._forecast(name)):
            forecasts[path] = series
            draws.append(error_factors(errors, name, *horizon))
    for place, name in enumerate(sorted(request.prices.fuels) if errors.fuel_price else (), 1):
        forecasts["prices", "fuels", name] = request.prices.fuels[name]
        draws.append(error_factors(errors, "fuel_price", *horizon, place))
    for drawn in zip(*draws, strict=True):
        yield {
            path: replace(series, values=tuple((factors * series.values).tolist()))
            for (path, series), factors in zip(forecasts.items(), drawn, strict=True)
        }


def _given(scenario: Scenario, steps: int) -> dict[Path, object]:
    changed: dict[Path, object] = {}
    for path, series in measured_values(scenario):
        # One number may replace the request's only list, from which its steps are counted.
        if isinstance(series, Series) and not isinstance(series.values, tuple):
            series = replace(series, values=(series.values,) * steps)
        if path[0] != "weather":
            changed[path] = series
    return changed | ({("weather",): scenario.weather} if scenario.weather else {})
