"""A simulated plant under its own controls, which follow advice as far as the loads allow.

In each tick the plant begins at the advised setpoints. Then:

1. The running chillers and heaters move to carry their loops, and the tanks take what is left.
2. The running prime movers, and then a battery, hold the import limit if the controls trim. They
   always back off rather than export what may not be exported.
3. If a loop has fallen too far behind, one more unit is started. If the prime movers make too much
   even at their least load, one is stopped. Either is a rescue, and stands for half an hour.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bchp.answer.flat import flat_key
from bchp.arrays import Floats, Ints
from bchp.model.case.balance import TOLERANCE_KW, import_floor_kw
from bchp.model.case.case import Case, StepConditions
from bchp.model.plant.group import COOLING, ELECTRIC, HEAT, Group, known_weather

# The flat setpoints. A group needs `ID_units_on`, and without `ID_setpoint_kw` or `ID_part_load`
# it begins at full load. A store without `ID_charge_kw` or `ID_discharge_kw` rests.
Setpoints = Mapping[str, Any]

_RESCUE_LASTS_S = 1800.0
_BUFFER_HOURS = 0.05  # A loop's water holds three minutes of its load.
_CATCH_UP_HOURS = 0.4  # The time in which the controls aim to make up what a loop is behind
_SPILL = 0.05  # Of the generation. A reverse-power relay lets this much pass.
_MOST_PASSES = 8  # The loops depend on each other, so they are settled in turn until none moves.
_SETTLED_KW = 0.01


class Tick(NamedTuple):
    """What the plant truly did in one tick."""

    units: Ints  # [groups]
    part_load: Floats  # [groups]
    flows: Floats  # The plant's totals, in the rows of its layout
    stored_kw: Floats  # [stores]: charge is positive
    solar_kw: float
    grid_kw: float  # Export is negative.
    heat_dumped_kw: float
    unmet_kw: Floats  # [balances]
    is_rescued: bool


class _Rescue(NamedTuple):
    units: int
    until_s: float


class ControlledPlant:
    """The state that a plant carries from tick to tick: its units, its stores and its loops."""

    def __init__(self, case: Case, tick_hours: float, trims: bool) -> None:
        self._hours, self._trims = tick_hours, trims
        self.units = case.rules.initial_units
        self.levels_kwh = np.array([store.initial_kwh for store in case.stores])
        self._behind_kwh = np.zeros(case.layout.size)
        self._started: dict[int, _Rescue] = {}  # By group: the fewest units that run
        self._stopped: dict[int, _Rescue] = {}  # And the most

    def run(
        self, case: Case, step: int, now: StepConditions, at_s: float, advice: Setpoints
    ) -> Tick:
        """Runs one tick of a step of the case. `now` has the tick's own conditions."""
        available, loads_kw = case.rules.available_units[:, step], now.loads_kw[:, 0]
        asked = [advice.get(flat_key(group.id, "units_on"), 0) for group in case.groups]
        advised = np.minimum(asked, available).astype(np.intp)
        catch_up_kw = self._behind_kwh / max(_CATCH_UP_HOURS, self._hours)
        while True:
            units = self._with_rescues(advised, available, at_s)
            loops = _Loops(case, now, loads_kw + catch_up_kw, units, advice, self._stores(case))
            loops.settle(self._trims)
            short_kw = loops.short_kw()
            behind_kwh = (self._behind_kwh + (short_kw - catch_up_kw) * self._hours).clip(0)
            behind_kwh[ELECTRIC] = 0.0
            buffer_kwh = _BUFFER_HOURS * loads_kw + TOLERANCE_KW
            if not self._rescue(case, loops, behind_kwh > buffer_kwh, available, at_s):
                break
        self._behind_kwh, self.units = np.minimum(behind_kwh, buffer_kwh), units
        for row, store in enumerate(case.stores):
            kept = store.level_factors(self._hours)[0]
            moved_kwh = store.moved_kwh(loops.stored_kw[row], self._hours)
            level_kwh = kept * self.levels_kwh[row] + moved_kwh
            self.levels_kwh[row] = np.clip(level_kwh, 0, store.capacity_kwh)
        return Tick(
            units,
            loops.part_load * (units > 0),
            loops.flows.sum(axis=0),
            loops.stored_kw,
            loops.solar_kw,
            float(short_kw[ELECTRIC]),
            max(-float(short_kw[HEAT]), 0.0),
            (behind_kwh - self._behind_kwh) / self._hours,
            bool((units != advised).any()),
        )

    def _with_rescues(self, advised: Ints, available: Ints, at_s: float) -> Ints:
        units = advised.copy()
        for rescues, bound in ((self._started, max), (self._stopped, min)):
            for group, rescue in rescues.items():
                if at_s < rescue.until_s:
                    units[group] = bound(units[group], rescue.units)
        return np.minimum(units, available)

    def _stores(self, case: Case) -> list["_FlowRange"]:
        """The flows that each store's rates and level allow in this tick."""
        ranges = []
        for store, level_kwh in zip(case.stores, self.levels_kwh.tolist(), strict=True):
            left_kwh = store.level_factors(self._hours)[0] * level_kwh
            moves_kwh = np.array([-left_kwh, store.capacity_kwh - left_kwh])
            least, most = store.flow_kw(moves_kwh, self._hours).tolist()
            ranges.append(
                _FlowRange(max(least, -store.max_discharge_kw), min(most, store.max_charge_kw))
            )
        return ranges

    def _rescue(
        self, case: Case, loops: "_Loops", is_behind: Any, available: Ints, at_s: float
    ) -> bool:
        """Starts or stops one unit if the plant needs that, and returns whether it did."""
        units, most = loops.units, available.copy()
        for group, leader in case.rules.runs_with:
            most[group] = min(most[group], units[leader])
        if loops.overgenerates():
            group = loops.movers[0]
            self._stopped[group] = _Rescue(int(units[group]) - 1, at_s + _RESCUE_LASTS_S)
            return True
        for row in (COOLING, *case.layout.headers[::-1]):
            for group in loops.suppliers(row) if is_behind[row] else ():
                if units[group] < most[group]:
                    lasts_s = max(_RESCUE_LASTS_S, 60 * case.rules.run_times[group].min_run_minutes)
                    self._started[group] = _Rescue(int(units[group]) + 1, at_s + lasts_s)
                    return True
        return False


@dataclass(frozen=True)
class _FlowRange:
    least_kw: float
    most_kw: float


class _Loops:
    """The setpoints of one tick, while the controls move them to close the balances."""

    def __init__(
        self,
        case: Case,
        now: StepConditions,
        loads_kw: Floats,
        units: Ints,
        advice: Setpoints,
        ranges: list[_FlowRange],
    ) -> None:
        self._case, self._now, self._loads_kw = case, now, loads_kw
        self._advice, self._ranges, self.units = advice, ranges, units
        self._weather_c, groups = known_weather(now.weather_c), case.groups
        self.part_load = np.ones(len(groups))
        self.flows = np.zeros((len(groups), case.layout.height))
        self._slopes = np.zeros(self.flows.shape)  # Of the flows, between least and full load
        for at in np.flatnonzero(units).tolist():
            self._begin(at, groups[at])
        self._advised_kw = [self._store_advice_kw(s.id) for s in case.stores]
        self.stored_kw = np.array(
            [
                min(max(kw, r.least_kw), r.most_kw)
                for kw, r in zip(self._advised_kw, ranges, strict=True)
            ]
        )
        self.solar_kw = float(now.solar_kw[0])
        # A plan leaves its marginal units at part load, so those move first. Units that are
        # driven by heat hold their setpoints longest, since they are there to use it up.
        self._order = sorted(
            range(len(groups)),
            key=lambda at: (bool(groups[at].heat_from), not units[at], self.part_load[at] > 0.999),
        )
        self.movers = [at for at in self._order if groups[at].output == ELECTRIC and units[at]]

    def _store_advice_kw(self, id_: str) -> float:
        charge, discharge = (flat_key(id_, f"{way}_kw") for way in ("charge", "discharge"))
        return float(self._advice.get(charge, 0.0) - self._advice.get(discharge, 0.0))

    def _begin(self, at: int, group: Group) -> None:
        ends = np.array([group.min_part_load, 1.0])
        least, full = self.units[at] * group.flows(ends, self._weather_c).T
        self._slopes[at] = (full - least) / max(1 - group.min_part_load, 1e-9)
        share = self._advice.get(flat_key(group.id, "part_load"), 1.0)
        # The kW come first, since a worn unit's full load is not the adviser's.
        if setpoint_kw := self._advice.get(flat_key(group.id, "setpoint_kw")):
            full_kw = np.max(group.curve(np.ones(1), self._weather_c)[group.output])
            share = setpoint_kw / max(float(full_kw), 1e-9)
        self._set(at, share)

    def _set(self, at: int, share: float) -> None:
        group = self._case.groups[at]
        self.part_load[at] = min(max(share, group.min_part_load), 1.0)
        unit = group.flows(self.part_load[at : at + 1], self._weather_c)
        self.flows[at] = self.units[at] * unit[:, 0]

    def short_kw(self) -> Floats:
        """What each balance lacks; a surplus is negative, and a header's also counts below it."""
        layout = self._case.layout
        short_kw: Floats = self._loads_kw - self.flows[:, : layout.size].sum(axis=0)
        short_kw[ELECTRIC] -= self.solar_kw
        for store, flow_kw in zip(self._case.stores, self.stored_kw.tolist(), strict=True):
            short_kw[store.carrier] += flow_kw
        for row, cooler in zip(layout.steam[::-1], layout.headers[-2::-1], strict=True):
            short_kw[cooler] += min(short_kw[row], 0.0)
        return short_kw

    def suppliers(self, row: int) -> list[int]:
        """The chillers or heaters that can serve a loop, in the order in which they are called."""
        groups = self._case.groups
        if row == COOLING:
            return [at for at in self._order if groups[at].output == COOLING]
        place = self._case.layout.headers.index(row)
        heaters = [at for at in self._order if max(groups[at].fired_headers, default=-1) >= place]
        return sorted(heaters, key=lambda at: max(groups[at].fired_headers))

    def settle(self, trims: bool) -> None:
        """Moves the setpoints until the loops are carried and the grid is within its limits."""
        limit_kw = np.inf
        if trims and self._advice.get("grid_import_limit_defined"):
            limit_kw = self._advice["grid_import_limit_kw"]
        for _ in range(_MOST_PASSES):
            before_kw = self.short_kw()
            self._carry_cooling()
            self._carry_heat()
            self._hold_grid(limit_kw)
            if np.abs(self.short_kw() - before_kw).max() < _SETTLED_KW:
                return

    def _carry_cooling(self) -> None:
        for at in self.suppliers(COOLING):
            self._move(at, COOLING, self.short_kw()[COOLING])
        self._move_tanks(COOLING)

    def _carry_heat(self) -> None:
        groups, headers = self._case.groups, list(self._case.layout.headers)
        for at in self.suppliers(HEAT):
            place = max(groups[at].fired_headers)
            served_kw = self.short_kw()[headers[: place + 1]]
            # It makes up what its own header and the cooler ones lack, or backs off by the least
            # that any of them can spare.
            self._move(at, headers[place], served_kw.clip(0).sum() or served_kw.max())
        self._move_tanks(HEAT)
        for at in self.movers:  # Heat that the dump cannot take holds the prime movers back.
            if (excess_kw := -self.short_kw()[HEAT] - self._now.max_heat_dump_kw[0]) > 0:
                self._move(at, max(headers, key=lambda row: self._slopes[at, row]), -excess_kw)

    def _move_tanks(self, row: int) -> None:
        """A tank covers a shortfall, but takes no more of a surplus than it was advised to."""
        for at in self._stores_of(row):
            most_kw = max(self._advised_kw[at], 0.0)
            self._move_store(at, min(-self.short_kw()[row], most_kw - self.stored_kw[at]))

    def _hold_grid(self, limit_kw: float) -> None:
        floor_kw, batteries = self._floor_kw(), list(self._stores_of(ELECTRIC))

        def beyond_kw() -> float:
            grid_kw = float(self.short_kw()[ELECTRIC])
            return grid_kw - min(max(grid_kw, floor_kw), max(limit_kw, floor_kw))

        def curtail_solar(least_kw: float) -> None:
            wanted_kw = max(self.solar_kw + beyond_kw(), least_kw)
            self.solar_kw = min(wanted_kw, float(self._now.solar_kw[0]))

        curtail_solar(self._advice.get("solar_kw", np.inf))  # As far as the plan meant to
        for at in batteries:  # A battery saves its charge before an engine backs off.
            self._move_store(at, max(min(-beyond_kw(), -self.stored_kw[at]), 0.0))
        for at in self.movers:
            self._move(at, ELECTRIC, beyond_kw())
        for at in batteries:
            self._move_store(at, -beyond_kw())
        curtail_solar(0.0)

    def _floor_kw(self) -> float:
        """The least import, or as a negative figure the most export."""
        now, carriers = self._now, [store.carrier == ELECTRIC for store in self._case.stores]
        if now.min_import_kw[0]:
            now = now.changed(battery_kw=-self.stored_kw[carriers].clip(None, 0).sum(keepdims=True))
        least_kw = import_floor_kw(self._case.groups, now, self.units[:, None], now.solar_kw)
        return float(least_kw[0] or -now.max_export_kw[0])

    def overgenerates(self) -> bool:
        """Whether the prime movers make more than the building and the grid can take."""
        spill_kw = _SPILL * self.flows[self.movers, ELECTRIC].sum()
        return bool(self.movers) and self.short_kw()[ELECTRIC] < self._floor_kw() - spill_kw

    def _stores_of(self, row: int) -> Iterator[int]:
        return (at for at, store in enumerate(self._case.stores) if store.carrier == row)

    def _move(self, at: int, row: int, more_kw: float) -> None:
        """Has a running group give about this much more to a balance, within its range."""
        if self._slopes[at, row] > 0 and abs(more_kw) > _SETTLED_KW:
            self._set(at, self.part_load[at] + more_kw / self._slopes[at, row])

    def _move_store(self, at: int, more_kw: float) -> None:
        allowed = self._ranges[at]
        flow_kw = self.stored_kw[at] + more_kw
        self.stored_kw[at] = min(max(flow_kw, allowed.least_kw), allowed.most_kw)
