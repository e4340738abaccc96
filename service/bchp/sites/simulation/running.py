"""Runs a simulated plant through a span of a site's history, on the advice of any callable."""

from collections import defaultdict, deque
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from bchp.answer.flat import flat_key
from bchp.model.case.balance import fuel_by_source_kw
from bchp.model.case.case import Case, StepConditions
from bchp.model.plant.group import ELECTRIC, UPKEEP
from bchp.model.pricing.energy import cost_parts_per_hour
from bchp.sites.records.names import SeriesByName
from bchp.sites.records.setup import Setup
from bchp.sites.simulation.controls import ControlledPlant, Setpoints, Tick
from bchp.sites.simulation.instruments import Instruments, true_flows
from bchp.sites.simulation.outcome import TrueRun
from bchp.sites.simulation.realism import Realism
from bchp.sites.simulation.surroundings import Spell, Surroundings
from bchp.timeseries.series import HOUR

# From the true time and a reading to the flat setpoints. On None the plant keeps those it has.
Adviser = Callable[[float, dict[str, Any]], Setpoints | None]


def simulate(
    setup: Setup,
    history: SeriesByName,
    span_s: tuple[float, float],
    adviser: Adviser,
    realism: Realism,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> TrueRun:
    """Runs the described plant on the history's loads, weather and prices, for some whole steps.

    The run begins with the plant as it is first advised. `progress` gets the steps done, and the
    steps in all. Raises `InputError` if the span has no load or no price.
    """
    world = Surroundings(setup, history, span_s, realism)
    spells, per_step = list(world.spells()), setup.time.step_s // world.tick_s
    run = _Simulation(setup, world, spells[0].case, adviser, realism, has_solar="solar" in history)
    for spell in spells:
        for tick in spell.ticks:
            run.advance(spell, tick)
            if (tick + 1) % per_step == 0:
                progress((tick + 1) // per_step, len(world.is_known) // per_step)
    return run.outcome(history, spells[-1].case)


class _Simulation:
    def __init__(
        self,
        setup: Setup,
        world: Surroundings,
        case: Case,
        adviser: Adviser,
        realism: Realism,
        has_solar: bool,
    ) -> None:
        self._setup, self._world, self._adviser, self._realism = setup, world, adviser, realism
        self._has_solar, self._hours = has_solar, world.tick_s / HOUR
        self._plant = ControlledPlant(case, self._hours, realism.holds_limit(setup))
        self._instruments = Instruments(setup, realism)
        self._advice: Setpoints = self._state(case)
        self._on_the_way = deque[tuple[float, Setpoints]]()  # Each with the time when it acts
        self._values = defaultdict[str, list[float]](list)
        self._costs: list[tuple[float, float]] = []
        self._ticks: list[Tick] = []

    def advance(self, spell: Spell, tick: int) -> None:
        """Runs one tick, and asks for advice if a reading is due."""
        world, realism, case = self._world, self._realism, spell.case
        at_s, step = float(world.edges_s[tick]), int(spell.steps[tick - spell.ticks.start])
        loads_kw = {name: float(kw[tick]) for name, kw in world.loads_kw.items()}
        now = case.conditions.take(np.array([step]))
        now = now.changed(loads_kw=np.array([[loads_kw.get(n, 0.0)] for n in case.layout.names]))
        true = {f"{name}_load_kw": kw for name, kw in loads_kw.items()} | self._state(case)
        true |= {key: float(values_c[tick]) for key, values_c in world.weather_c.items()}
        true |= {"solar_kw": float(now.solar_kw[0])} if self._has_solar else {}

        # A plant that obeys at once is read before it runs, so it has no flows to report.
        if realism.is_ideal or not tick:
            self._ask(tick, true, acts_s=at_s)
        while self._on_the_way and self._on_the_way[0][0] <= at_s:
            self._advice = self._on_the_way.popleft()[1]
        if realism.is_ideal:  # It even curtails solar power as advised.
            now = now.changed(solar_kw=now.solar_kw.clip(0, self._advice.get("solar_kw")))
        units_before = self._plant.units
        done = self._plant.run(case, step, now, at_s, self._advice)
        true |= true_flows(self._setup, case, now, done) | self._units(case)
        true |= {"solar_kw": done.solar_kw} if self._has_solar else {}
        if tick and not realism.is_ideal and tick * world.tick_s % realism.reading_s == 0:
            self._ask(tick, true, acts_s=at_s + realism.lag_s(self._setup))

        for key, value in true.items():
            self._values[key].append(value)
        starts = case.rules.start_costs @ (done.units - units_before).clip(0)
        self._costs.append(self._cost(case, step, now, done, float(starts)))
        self._ticks.append(done)

    def _ask(self, tick: int, true: Mapping[str, float], acts_s: float) -> None:
        at_s, is_known = float(self._world.edges_s[tick]), self._world.is_known[tick]
        # In a gap of the history the powers are made up, so the adviser must not learn from them.
        shown = {
            key: value
            for key, value in true.items()
            if np.isfinite(value) and (is_known or not key.endswith("_kw"))
        }
        if (advice := self._adviser(at_s, self._instruments.reading(at_s, shown))) is not None:
            self._on_the_way.append((acts_s, advice))

    def _units(self, case: Case) -> dict[str, float]:
        counts = zip(case.groups, self._plant.units.tolist(), strict=True)
        return {flat_key(group.id, "units_on"): units for group, units in counts}

    def _levels(self, case: Case) -> dict[str, float]:
        levels = zip(case.stores, self._plant.levels_kwh.tolist(), strict=True)
        return {flat_key(s.id, "level_percent"): 100 * kwh / s.capacity_kwh for s, kwh in levels}

    def _state(self, case: Case) -> dict[str, float]:
        return self._units(case) | self._levels(case)

    def _cost(
        self, case: Case, step: int, now: StepConditions, done: Tick, starts: float
    ) -> tuple[float, float]:
        """The tick's cost, and the part of it that stands for the tariff's energy."""
        flows, import_kw = done.flows[:, None], np.array([max(done.grid_kw, 0.0)])
        sold_kw = np.clip(-done.grid_kw, 0, now.max_export_kw)  # What spills beyond is not paid.
        parts = cost_parts_per_hour(
            now.prices,
            fuel_by_source_kw(case.layout, now, flows),
            flows[UPKEEP],
            import_kw,
            sold_kw,
        )
        wear = (s.wear_per_hour(kw) for s, kw in zip(case.stores, done.stored_kw, strict=True))
        per_hour = float(np.sum([*parts.values()]) + sum(wear))
        of_tariff = case.tariff_costs(import_kw.repeat(case.steps))[step] / case.step_hours
        return per_hour * self._hours + starts, float(of_tariff) * self._hours

    def outcome(self, history: SeriesByName, case: Case) -> TrueRun:
        costs, tariff_costs = np.array(self._costs).T
        unmet_kw = np.array([tick.unmet_kw for tick in self._ticks]).T
        return TrueRun(
            self._setup,
            history,
            self._world.edges_s,
            self._world.is_known,
            {key: np.array(values, float) for key, values in self._values.items()},
            self._levels(case),
            costs,
            tariff_costs,
            np.array([tick.is_rescued for tick in self._ticks]),
            {name: unmet_kw[row] for row, name in enumerate(case.layout.names) if row != ELECTRIC},
        )
