"""Fits the model of one load to its history, and predicts with it from any later moment."""

from dataclasses import dataclass, replace

import numpy as np

from bchp.arrays import Floats
from bchp.learning.forecasting import diagnostics, within_hour
from bchp.learning.forecasting.backtest import Accuracy, ErrorScale, backtest
from bchp.learning.forecasting.calendar import Calendar
from bchp.learning.forecasting.correction import HourlyForecast, forecast_hours, kernel_inputs
from bchp.learning.forecasting.regression import (
    FeatureBasis,
    HourlyFeatures,
    design_matrix,
    fit_baseline,
    predict_baseline,
)
from bchp.learning.forecasting.screening import Note, Plausible, screen
from bchp.learning.forecasting.weather import (
    WEATHER_NAMES,
    Outdoors,
    WeatherSources,
    choose_sources,
    fill_error_k,
    fill_weather,
)
from bchp.timeseries.resampling import covering_edges
from bchp.timeseries.series import DAY, HOUR, TimeSeries
from bchp_schemas.basics.limits import MAX_POWER_KW
from bchp_schemas.times.resampling import Steps

HISTORY_DAYS = 731
_SHOWN_DAYS = 3
_KEPT_DAYS = 42  # For the correction, the slowest mean of the weather, and the shape of an hour


@dataclass(frozen=True)
class Prediction:
    """The forecast of one load in each step, with its 10th and 90th percentiles."""

    mid_kw: Floats
    low_kw: Floats
    high_kw: Floats
    measured_kw: Floats  # In the steps of the days before, with NaN in the gaps
    error: float  # The standard deviation to expect over these steps, as a share of their mean
    accuracy: Accuracy | None
    notes: list[Note]


@dataclass(frozen=True)
class LoadModel:
    """The model of one load, fitted to its history before `until`.

    It keeps the last weeks of that history, which a prediction needs. Inside the model, loads are
    shares of `scale_kw`, about their 90th percentile.
    """

    name: str
    until: float
    calendar: Calendar
    plausible: Plausible
    scale_kw: float
    sources: WeatherSources
    basis: FeatureBasis
    coefficients: Floats
    profile: within_hour.IntraHourProfile
    errors: ErrorScale
    notes: list[Note]
    first: float  # The hour at which the last weeks begin
    raw: TimeSeries
    screened: TimeSeries
    weather_c: dict[str, Floats]

    @property
    def accuracy(self) -> Accuracy | None:
        return self.errors.accuracy

    def predict(self, latest: TimeSeries, outdoors: Outdoors, steps: Steps) -> Prediction:
        """Forecasts the load over steps that begin at `until` or later.

        `latest` holds the raw readings since `until`. Those that end after the first step starts
        are ignored.
        """
        if steps.first < self.until:
            raise ValueError("the model has seen the loads of these steps")
        readings, notes = self._with_latest(latest.between(-np.inf, steps.first))
        # An hour on either side gives the first and the last their slopes.
        edges = covering_edges(self.first, steps.last + HOUR, HOUR)
        ahead = np.arange(max(int((steps.first - self.first) // HOUR) - 1, 0), len(edges) - 1)
        weather, assumed = self._weather(outdoors, edges, steps)
        features = _features(self.calendar, edges, self.sources, weather)
        kernel = kernel_inputs(features, self._baseline(features))
        hours = forecast_hours(readings.means(edges) / self.scale_kw, features, kernel, ahead)
        notes += assumed + diagnostics.on_recent_days(self.name, readings, hours, edges, steps)

        first, step_edges = edges[ahead[0]], np.array(steps.edges())
        profile_kw = self.profile.usual_kw[features.local_hours.slot[ahead]]
        hourly_kw = hours.load * self.scale_kw
        mid_kw = within_hour.on_steps(hourly_kw, profile_kw, first, step_edges, readings)
        weather_error = self._weather_error(features, weather)[ahead]
        half_kw, deviation_kw = (
            TimeSeries.regular(first, HOUR, spread_kw).means(step_edges)
            * bool(readings.values.any())
            for spread_kw in self._spreads_kw(hours, weather_error, steps)
        )
        mean_kw = float(mid_kw.mean())
        before = steps.first + steps.seconds * np.arange(-_SHOWN_DAYS * DAY // steps.seconds, 1.0)
        return Prediction(
            mid_kw=np.minimum(mid_kw, MAX_POWER_KW),
            low_kw=np.clip(mid_kw - half_kw, 0, MAX_POWER_KW),
            high_kw=np.minimum(mid_kw + half_kw, MAX_POWER_KW),
            measured_kw=readings.means(before),
            error=float(np.sqrt(np.mean(deviation_kw**2))) / mean_kw if mean_kw else 0.0,
            accuracy=self.accuracy,
            notes=[*self.notes, *notes],
        )

    def _weather(
        self, outdoors: Outdoors, edges: Floats, steps: Steps
    ) -> tuple[dict[str, Floats], list[Note]]:
        """Returns the hourly weather: as the fit saw it, and from then on as it is given."""
        weather, notes, zone = {}, [], self.calendar.zone
        for source, kept in self.weather_c.items():
            hourly, faults = outdoors.hourly(source, edges, zone, since=self.until)
            hourly[: len(kept)] = np.where(np.isnan(kept), hourly[: len(kept)], kept)
            weather[source] = hourly
            notes += faults + diagnostics.on_weather(source, hourly, edges, steps, zone)
        return weather, notes

    def _spreads_kw(
        self, hours: HourlyForecast, weather_error: Floats, steps: Steps
    ) -> list[Floats]:
        """Returns half the width of the 80% interval, and the standard deviation, in each hour."""
        size_kw = hours.error_size * self.scale_kw
        untried_kw = np.hypot(  # What the backtest of hourly means in known weather cannot show
            weather_error * self.scale_kw * (not hours.shut_down_for),
            self.profile.scatter_of_steps_kw(steps.seconds) * (hours.load > 0),
        )
        return [
            np.hypot(self.errors.quantile_80 * size_kw, within_hour.Z_80 * untried_kw),
            np.hypot(self.errors.root_mean_square * size_kw, untried_kw),
        ]

    def _with_latest(self, latest: TimeSeries) -> tuple[TimeSeries, list[Note]]:
        raw = self.raw.then(latest)
        if len(raw) == len(self.raw):
            return self.screened, []
        since = self.raw.ends[-1]
        found = screen(self.name, raw, self.calendar.zone, self.plausible, since=since)
        return self.screened.then(found.readings.between(since, np.inf).known()), found.notes

    def _baseline(self, features: HourlyFeatures) -> Floats:
        return predict_baseline(self.coefficients, design_matrix(features, self.basis))

    def _weather_error(self, features: HourlyFeatures, weather: dict[str, Floats]) -> Floats:
        """The standard deviation of the load that comes of a temperature that was only assumed."""
        air, source = features.temperature_c, self.sources.temperature
        if air is None or source is None or not (error_k := fill_error_k(weather[source])).any():
            return np.zeros(len(features.local_hours.hour))
        warm, cold = (replace(features, temperature_c=air + side * error_k) for side in (1, -1))
        return np.asarray(np.abs(self._baseline(warm) - self._baseline(cold)) / 2)


def fit(
    name: str, history: TimeSeries, outdoors: Outdoors, calendar: Calendar, until: float
) -> LoadModel | None:
    """Fits the model of the load `name`. It is None if no value before `until` is usable."""
    raw = history.between(until - HISTORY_DAYS * DAY, until)
    screened = screen(name, raw, calendar.zone)
    readings = screened.readings.known()
    if not len(readings):
        return None
    edges = covering_edges(calendar.hour_start(readings.starts[0]), readings.ends[-1], HOUR)
    load_kw = readings.means(edges)
    has_load = ~np.isnan(load_kw)
    live_kw = load_kw[load_kw > 1e-6] if np.any(load_kw > 1e-6) else np.ones(1)
    # The last days count by themselves, for a load that has just woken from a trickle.
    scale_kw = max(float(np.quantile(part, 0.9)) for part in (live_kw, live_kw[-48:]))
    notes = [*screened.notes, *diagnostics.on_history(name, history, raw, has_load)]

    weather: dict[str, Floats] = {}
    for source in (source for source in WEATHER_NAMES if getattr(outdoors, source) is not None):
        weather[source], faults = outdoors.hourly(source, edges, calendar.zone)
        notes += faults
    sources, is_learned, assumed = choose_sources(weather, has_load, name)
    features = _features(calendar, edges, sources, weather)
    load = load_kw / scale_kw
    learned = np.where(is_learned, load, np.nan)
    basis = FeatureBasis.of(features, learned)
    design = design_matrix(features, basis)

    # The last weeks are counted in hours that have a load and weather, so a gap costs none.
    kept = slice(int(np.flatnonzero(is_learned)[-24 * _KEPT_DAYS :][0]), None)
    first = float(edges[kept.start])
    recent = readings.touching(first, until)
    slots = features.local_hours.slot[kept]
    return LoadModel(
        name=name,
        until=until,
        calendar=calendar,
        plausible=screened.plausible,
        scale_kw=scale_kw,
        sources=sources,
        basis=basis,
        coefficients=fit_baseline(design, learned),
        profile=within_hour.fit_profile(recent, first, load_kw[kept], slots),
        errors=backtest(design, features, load, learned),
        notes=[*notes, *assumed],
        first=first,
        raw=raw.touching(first, until).known(),
        screened=recent.known(),
        weather_c={source: weather[source][kept].copy() for source in sources if source},
    )


def _features(
    calendar: Calendar, edges: Floats, sources: WeatherSources, weather_c: dict[str, Floats]
) -> HourlyFeatures:
    air, moist = (None if source is None else fill_weather(weather_c[source]) for source in sources)
    return HourlyFeatures(calendar.local_hours(edges[:-1]), air, moist)
