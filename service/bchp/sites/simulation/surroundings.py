"""The true loads, weather and prices that a simulated plant meets, from a site's history."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.learning.forecasting.screening import Plausible
from bchp.model.case.build import build_case
from bchp.model.case.case import Case
from bchp.model.plant.group import COOLING, HEAT
from bchp.sites.planning.peaks import MeteredMonth, MeterFacts
from bchp.sites.planning.requests import Draft
from bchp.sites.records import names
from bchp.sites.records.names import SeriesByName
from bchp.sites.records.setup import Setup
from bchp.sites.records.state import SiteState
from bchp.sites.simulation.realism import Realism
from bchp.timeseries.series import DAY, EMPTY, HOUR, TimeSeries, clipped, on_edges
from bchp_schemas import Fault, InputError, ScheduleRequest, parse

_LOAD_NOISE_LASTS_S = 1800.0
_WEATHER_ERROR_LASTS_S = 18 * HOUR
_FORECAST_DAYS = 7
_ERROR_GROWTH_PER_DAY = 0.25  # Of a weather forecast's error for the coming hours


class Spell(NamedTuple):
    """Ticks of one day in which the plant's condition stays the same."""

    case: Case  # In the site's steps: the true curves, the prices, the weather and the limits
    ticks: range
    steps: Ints  # For each tick, its step of the case


class Surroundings:
    """What a plant meets in each tick of a span of whole steps.

    Across a gap in the history, the loads go on in a straight line so that the plant keeps
    running. Such ticks are not `is_known`, and no cost counts them.
    """

    def __init__(
        self, setup: Setup, history: SeriesByName, span_s: tuple[float, float], realism: Realism
    ) -> None:
        """Raises `InputError` if the span has no load."""
        self._setup, self._history, self._realism = setup, history, realism
        self.tick_s = realism.tick_s(setup)
        self.edges_s = setup.time.edges_s(*span_s, self.tick_s)
        self._step_edges_s = setup.time.edges_s(*span_s)
        self._per_step = setup.time.step_s // self.tick_s
        self.loads_kw: dict[str, Floats] = {}
        self.is_known: Bools = np.ones(len(self.edges_s) - 1, bool)
        for name in names.LOADS:
            if len(recorded := _credible(name, history.get(names.load(name), EMPTY), span_s)):
                self.loads_kw[name] = self._load_kw(name, recorded)
                is_gap = np.isnan(recorded.means(self._step_edges_s))
                self.is_known &= ~is_gap.repeat(self._per_step)
        if not self.loads_kw:
            raise InputError([Fault("", "no_load", "The history has no load in those days.")])
        for name, row in (("heating", HEAT), ("cooling", COOLING)):
            # A loop that has no load still has its meter, which reads zero.
            if setup.capacities_kw[row] and not realism.is_ideal:
                self.loads_kw.setdefault(name, np.zeros(len(self.is_known)))
        self.weather_c = {
            name: history[names.of_key(key)].means(self.edges_s)
            for name, key in setup.keys.items()
            if key.role == "weather" and names.of_key(key) in history
        }

    def _load_kw(self, name: str, recorded: TimeSeries) -> Floats:
        """A load that wanders within each recorded interval, and keeps that interval's energy."""
        realism, middles_s = self._realism, self.edges_s[:-1] + self.tick_s / 2
        line_kw = np.interp(middles_s, (recorded.starts + recorded.ends) / 2, recorded.values)
        means_kw = recorded.means(self.edges_s)
        is_gap = np.isnan(means_kw)
        if realism.is_ideal:
            return np.where(is_gap, line_kw, means_kw)
        noise = _wandering(realism.chance(name), len(line_kw), self.tick_s / _LOAD_NOISE_LASTS_S)
        size = realism.electric_noise if name == "electric" else realism.thermal_noise
        shape_kw = (line_kw * (1 + size * noise)).clip(1e-9)
        interval = np.searchsorted(recorded.starts, middles_s, side="right")
        wanted, given = (
            np.bincount(interval, np.where(is_gap, 0, kw)) for kw in (means_kw, shape_kw)
        )
        return np.where(is_gap, shape_kw, shape_kw * (wanted / given.clip(1e-12))[interval])

    def spells(self) -> Iterator[Spell]:
        """The span day by day. The day of an overhaul has two spells. Raises `InputError`."""
        time, edges_s, realism = self._setup.time, self._step_edges_s, self._realism
        kinds = [(time.day(at_s), at_s < realism.overhaul_s) for at_s in edges_s[:-1].tolist()]
        firsts = [step for step, kind in enumerate(kinds) if not step or kind != kinds[step - 1]]
        worn, per_step = realism.worn(self._setup), self._per_step
        for first, last in zip(firsts, [*firsts[1:], len(kinds)], strict=True):
            case = self._case(worn if kinds[first][1] else self._setup, edges_s[first : last + 1])
            ticks = range(first * per_step, last * per_step)
            yield Spell(case, ticks, np.arange(last - first).repeat(per_step))

    def _case(self, setup: Setup, edges_s: Floats) -> Case:
        loads_kw = {n: on_edges(self.edges_s, kw).means(edges_s) for n, kw in self.loads_kw.items()}
        draft = Draft(setup, self._history, edges_s, loads_kw)
        no_peaks_kw = [0.0] * len(setup.description.prices.demand_charges)
        draft.bill(self._billing(setup.time.month(edges_s[0])), no_peaks_kw, {})
        return build_case(parse(ScheduleRequest, draft.fields))

    def _billing(self, month: int) -> dict[str, Any] | None:
        """The month's billing state before the plant ran in it, which sets the energy tier."""
        first_s = max(float(self.edges_s[0]), self._setup.time.month_start_s(month))
        facts = MeterFacts.of(SiteState())
        return MeteredMonth.until(self._setup, facts, self._history, first_s, month).billing


def weather_forecast(
    recorded: SeriesByName, now_s: float, error_k: float, chance: np.random.Generator
) -> dict[str, TimeSeries]:
    """The coming week of recorded temperatures, with an error that lasts for hours and grows.

    `error_k` is its standard deviation now, which doubles in four days. All temperatures share
    the error, so that no dew point comes to lie above the air.
    """
    edges_s = now_s + np.arange(0, _FORECAST_DAYS * DAY + 1, HOUR)
    sizes_k = error_k * (1 + _ERROR_GROWTH_PER_DAY * (edges_s - now_s) / DAY)
    errors_k = sizes_k * _wandering(chance, len(edges_s), HOUR / _WEATHER_ERROR_LASTS_S)
    week = {name: clipped(series, now_s, edges_s[-1]) for name, series in recorded.items()}
    return {
        name: replace(part, values=part.values + np.interp(part.starts, edges_s, errors_k))
        for name, part in week.items()
    }


def _credible(name: str, recorded: TimeSeries, span_s: tuple[float, float]) -> TimeSeries:
    """A load's history in the span, less what no meter could give, which no building drew."""
    plausible, part = Plausible.of(name, recorded.values), recorded.touching(*span_s)
    is_faulty = np.array([bool(plausible.fault(kw)) for kw in part.values.tolist()], bool)
    return replace(part, values=part.values.clip(0)).without(is_faulty).known()


def _wandering(chance: np.random.Generator, count: int, decay: float) -> Floats:
    """Autoregressive noise of variance 1, whose correlation falls by exp(−decay) a value."""
    kept = float(np.exp(-decay))
    fresh = (1 - kept**2) ** 0.5
    draws = chance.standard_normal(count).tolist()
    return np.array(list(accumulate(draws, lambda last, draw: kept * last + fresh * draw)))
