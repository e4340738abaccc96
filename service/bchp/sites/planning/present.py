"""What the readings say of the plant now, and whether that calls for a new plan."""

import numpy as np

from bchp.answer.flat import flat_key
from bchp.arrays import Bools, Floats
from bchp.sites.meters.checks import MeterCheck
from bchp.sites.records import names
from bchp.sites.records.setup import SETTLING_S, Setup
from bchp.sites.records.state import SiteState, StoredOutage
from bchp.sites.replanning.kept_plan import KeptPlan
from bchp.sites.replanning.replanning import PlantStatus

_FRESH_S = 600.0
_LATELY_S = 1800.0  # A load's recent high is that of this time.
# Noise can take a load down by this many of its largest rise between readings, or by this share.
_MOST_RISES, _LEAST_NOISE = 3, 0.2
_FEWEST_KEPT, _MOST_KEPT = 6, 60  # Of the latest readings
# How far a value must be from the plan to call for a new one within a step
_DEVIATION = 0.1  # Of the planned load, and of a store's capacity
_DEVIATION_AT_PEAK = 0.01  # The grid takes up any rise, and a peak is paid for a month.
_DEVIATION_OF_USUAL, _DEVIATION_KW = 0.03, 2.0  # A small load must also stray by this much.


class Present:
    """The plant's state at one time, from the latest usable value of each key.

    A value holds for its step or for ten minutes, whichever is longer. Availability holds until it
    is read again.
    """

    def __init__(self, setup: Setup, state: SiteState, now_s: float) -> None:
        self.setup, self.state, self.now_s = setup, state, now_s
        self.start_s = setup.time.floor_s(now_s)
        self.lead_s = round(setup.description.controls.lead_time.base * 3600, 3)
        self.settling_s = max(SETTLING_S, self.lead_s + SETTLING_S / 2)
        raw = {name: latest.value for name, latest in state.heard.items()}
        self._usable = MeterCheck(setup, state.learned).usable(raw)

    def value(self, key: str, since_s: float | None = None) -> float | None:
        """The key's latest value, or None if it is unusable or was read before `since_s`."""
        since_s = min(self.start_s, self.now_s - _FRESH_S) if since_s is None else since_s
        is_fresh = key in self._usable and self.state.heard[key].at_s >= since_s
        return self._usable[key] if is_fresh else None

    def loads_kw(self, since_s: float | None = None) -> dict[str, float]:
        found = {name: self.value(f"{name}_load_kw", since_s) for name in names.LOADS}
        return {name: load_kw for name, load_kw in found.items() if load_kw is not None}

    def readings(self) -> PlantStatus:
        """The running units and the stores' levels that are known now."""
        since_s, plan = self.now_s - _FRESH_S, self.state.plan
        counts = {n: self.value(flat_key(n, "units_on"), since_s) for n in self.setup.groups}
        levels = {}
        for store in self.setup.description.plant.storage:
            key, was_planned = flat_key(store.id, "level_percent"), plan and store.id in plan.levels
            percent = self.value(key, plan.made_at.timestamp() if plan and was_planned else None)
            if percent is not None:
                levels[store.id] = percent / 100
                if plan and was_planned:  # It has moved on since, as planned.
                    then = plan.level_at(store.id, self.state.heard[key].at_s)
                    levels[store.id] += plan.level_at(store.id, self.now_s) - then
        return PlantStatus(
            {n: round(count) for n, count in counts.items() if count is not None}, levels
        )

    def lately(self) -> list[tuple[float, dict[str, float]]]:
        """The time and the loads of the latest readings, oldest first."""
        plan, last_s = self.state.plan, self.state.last_reading_s
        if last_s is None:
            return []
        found = [one for one in (plan.lately if plan else []) if one[0] < last_s]
        found.append((last_s, self.loads_kw(last_s)))
        recent = sum(at_s > self.now_s - _LATELY_S for at_s, _ in found)
        return found[-min(max(recent, _FEWEST_KEPT), _MOST_KEPT) :]

    def read_s(self) -> list[float]:
        """The times of the latest readings."""
        return [at_s for at_s, _ in self.lately()]

    def interval_s(self) -> float:
        """The time between readings: the second longest of late, since one may have been lost."""
        gaps_s = sorted(np.diff(self.read_s()).tolist())
        return gaps_s[-2:][0] if gaps_s else np.inf

    def highs_kw(self) -> dict[str, float]:
        """The recent high of each load that has wavered.

        A fall that is far larger than the load's rises is no noise, and is taken as it is.
        """
        recent = [loads for at_s, loads in self.lately() if at_s > self.now_s - _LATELY_S]
        found = {}
        for name, load_kw in self.loads_kw().items():
            read_kw = [loads[name] for loads in recent if name in loads]
            if rise_kw := np.diff(read_kw).max(initial=0):
                noise_kw = max(_MOST_RISES * rise_kw, _LEAST_NOISE * load_kw)
                found[name] = min(max(read_kw), load_kw + noise_kw)
        return found

    def unadvised_starts(self) -> dict[str, tuple[float, int]]:
        """For each group that has started a unit by itself: when, and how many units run now."""
        if (plan := self.state.plan) is None:
            return {}
        history, found = plan.history_at(self.shown_s()), {}
        for name, units_on in self.readings().units_on.items():
            own = history.advised.get(name)
            if own and len(own.running) < units_on <= len(own.running) + len(own.idle):
                started_s = history.seeing(name, units_on, self.now_s, None).seen[name].running[-1]
                if started_s > own.changed_s + self.lead_s:
                    found[name] = started_s, units_on
        return found

    def reported_available(self, name: str) -> int | None:
        """How many units the plant says may run. One that has run since counts as available."""
        key, on_key = flat_key(name, "units_available"), flat_key(name, "units_on")
        if (units := self.value(key, -np.inf)) is None:
            return None
        return round(max(units, self.value(on_key, self.state.heard[key].at_s + 1e-3) or 0))

    def available_units(self, edges_s: Floats) -> dict[str, list[int]]:
        """The units that may run in each step from now, for the groups that have any out."""
        found = {}
        for name, group in self.setup.groups.items():
            own = [o for o in self.state.outages.values() if o.units and o.equipment == name]
            units = np.full(len(edges_s) - 1, group.count)
            for outage in own:
                units -= outage.units * self._touches(outage, edges_s)
            # What the plant reports beyond the outages that have begun may last for any time.
            known = sum(o.units for o in own if o.start_s <= self.now_s < (o.end_s or np.inf))
            if (reported := self.reported_available(name)) is not None:
                units -= max(group.count - known - reported, 0)
            units = units.clip(0, self.setup.description.available_units.get(name, group.count))
            if units.min() < group.count:
                found[name] = units.tolist()
        return found

    def available_fuels(self, edges_s: Floats) -> dict[str, list[bool]]:
        found: dict[str, Bools] = {}
        for outage in self.state.outages.values():
            if not outage.units and (is_out := self._touches(outage, edges_s)).any():
                found[outage.equipment] = ~is_out & found.get(outage.equipment, True)
        return {name: is_there.tolist() for name, is_there in found.items()}

    def _touches(self, outage: StoredOutage, edges_s: Floats) -> Bools:
        starts_s = np.maximum(edges_s[:-1], self.now_s)
        return (outage.start_s < edges_s[1:]) & (starts_s < (outage.end_s or np.inf))

    def shown_s(self) -> float:
        """Until when the plan in force has been the advice. The first reading of a step usually
        comes before anyone has acted on that step.
        """
        plan = self.state.plan
        if plan is None or self.now_s > self.start_s + self.settling_s:
            return self.now_s
        step, reported = plan.step_at(self.now_s), self.readings().units_on
        before, due = plan.combination(max(step - 1, 0)), plan.combination(step)
        is_taken = any(before[n] != units == reported.get(n) for n, units in due.items())
        is_own = plan.first_shown >= step
        return self.now_s if is_taken or is_own else self.start_s - 1

    def calls_for_plan(self) -> bool:
        """Whether a step or its lead has begun, or the plant or its inputs have left the plan."""
        state, plan = self.state, self.state.plan
        if plan is None or state.must_plan or plan.made_at.timestamp() < self.start_s:
            return True
        if plan.step_shown(self.now_s) > plan.first_shown:
            return True
        edges_s = np.array([self.start_s, self.start_s + self.setup.time.step_s])
        available = {name: units[0] for name, units in self.available_units(edges_s).items()}
        planned = {n: u for n, u in plan.available_in(0).items() if u < self.setup.groups[n].count}
        ends_s = (plan.release_s, *(outage.end_s for outage in state.outages.values()))
        return (
            available != planned
            or any(end_s and plan.made_at.timestamp() < end_s <= self.now_s for end_s in ends_s)
            or self._units_differ(plan)
            or self._deviates(plan)
        )

    def _units_differ(self, plan: KeptPlan) -> bool:
        """Whether a group has left the advice, or has had its time and not taken it up."""
        for name, units_on in self.readings().units_on.items():
            own, seen = plan.history.advised[name], plan.history.seen.get(name)
            settled_s = own.changed_s + self.settling_s
            is_news = (
                not seen or len(seen.running) != units_on or plan.made_at.timestamp() < settled_s
            )
            if units_on != len(own.running) and self.now_s >= settled_s and is_news:
                return True
        return False

    def _deviates(self, plan: KeptPlan) -> bool:
        """Whether a load or a store's level is far from the plan, or a load threatens a peak."""
        known = self.state.learned.plausible if self.state.learned else {}
        for name, load_kw in self.loads_kw().items():
            planned_kw = self.state.planned_kw.get(name, 0.0)
            usual_kw = known[name].usual_high_kw if name in known else 0.0
            if abs(load_kw - planned_kw) > max(
                _DEVIATION * planned_kw, _DEVIATION_OF_USUAL * usual_kw, _DEVIATION_KW
            ):
                return True
            room_kw = self.state.headroom_kw if name == "electric" else None
            if room_kw is not None and load_kw > (1 + _DEVIATION_AT_PEAK) * planned_kw + room_kw:
                return True
        levels = self.readings().levels
        return any(
            abs(level - plan.level_at(n, self.now_s)) > _DEVIATION for n, level in levels.items()
        )

    def plan_with_readings(self) -> KeptPlan:
        """The plan in force, with what the plant has reported since it was made."""
        plan = self.state.plan
        assert plan
        history = plan.history
        for name, units_on in self.readings().units_on.items():
            at_s = self.state.heard[flat_key(name, "units_on")].at_s
            history = history.seeing(name, units_on, at_s, plan.available_in(0).get(name))
        return plan.model_copy(update={"history": history, "lately": self.lately()})
