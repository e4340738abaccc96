"""Carries run times, stores' levels and the day's changes from one plan to the next."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date, datetime

from bchp.answer.flat import AnyRecommendation, flat_key
from bchp.model.case.rules import free_steps
from bchp.sites.replanning.history import History, Units
from bchp.sites.replanning.kept_plan import KeptPlan, Levels
from bchp.sites.replanning.lead import leads_s
from bchp_schemas import (
    Equipment,
    InitialState,
    ScheduleRequest,
    StoreState,
    UnitState,
)
from bchp_schemas.basics.limits import MAX_CHANGES
from bchp_schemas.reading.listed import spread

# For longer than this after a plan's end, the plant has been run in its own way.
_MEMORY_S = 3600.0
_OFF = UnitState(units_on=0)


@dataclass(frozen=True)
class PlantStatus:
    """The running units and the stores' levels, by id, as far as the plant reported them."""

    units_on: dict[str, int]
    levels: dict[str, float]


class Replan:
    """One step of the rolling horizon: `request` gives what to solve, and `plan` keeps the answer.

    `forecast` begins at the step that holds `now_s`, and has a whole day's `max_changes`. A unit
    gets `settling_s` to follow the advice. The plan `before` was the advice until `shown_s`, which
    by default is now. `extra_changes` adds to the `max_changes` of some days.
    """

    def __init__(
        self,
        forecast: ScheduleRequest,
        before: KeptPlan | None,
        status: PlantStatus,
        now_s: float,
        settling_s: float,
        shown_s: float | None = None,
        extra_changes: Mapping[date, int] | None = None,
    ) -> None:
        self._extra_changes = extra_changes or {}
        self._times = forecast.step_starts or []
        self._forecast, self._before, self._status = forecast, before, status
        self._start_s, self._now_s = self._times[0].timestamp(), now_s
        self._shown_s = now_s if shown_s is None else shown_s
        self._recent = before if before and now_s <= before.end_s + _MEMORY_S else None
        past = before.history_at(self._shown_s) if before else History()
        self._history = past if self._recent else History(day=past.day, changes=past.changes)
        self._available = {
            group.id: units
            for group in forecast.plant.equipment
            if min(units := self._available_units(group)) < group.count
        }
        # With no advice standing, the first combination is a free choice.
        self._is_free = not self._recent or self._begins_the_day() or self._limits_moved()
        self._units = {g.id: self._settle(g, settling_s) for g in forecast.plant.equipment}
        self._history = self._without_removed_groups()
        self._stores = {store.id: self._store(store.id) for store in forecast.plant.storage}

    def request(self) -> ScheduleRequest:
        """The forecast, with the plant's present state and the changes that each day has left."""
        forecast, history = self._forecast, self._history
        days = dict.fromkeys(time.date() for time in self._times[:-1])
        left = [
            min(self.changes_left(history, day) + (history.owed_on == day), MAX_CHANGES)
            for day in days
        ]
        options = forecast.options.model_copy(
            update={
                "max_changes": 0,
                "daily_changes": left,
                "count_first_change": not self._is_free,
            }
        )
        equipment = {
            group.id: self._units[group.id].state(group, self._start_s, self._now_s)
            for group in forecast.plant.equipment
        }
        state = InitialState(equipment=equipment, storage=self._stores)
        return forecast.model_copy(update={"initial_state": state, "options": options})

    def changes_left(self, history: History, day: date) -> int:
        """How many of a day's changes this history has not used."""
        most = self._forecast.options.max_changes + self._extra_changes.get(day, 0)
        return max(most - history.changes_on(day), 0)

    def plan(
        self,
        answer: AnyRecommendation,
        keys: Collection[str],
        now_s: float,
        lead_s: float = 0.0,
        interval_s: float = 0.0,
    ) -> KeptPlan:
        """The answer as it takes effect at `now_s`, with those of its figures that `keys` name.

        Units take `lead_s` to start and load, and the advice is asked for every `interval_s`.
        """
        keys = {*keys, *(flat_key(name, "units_on") for name in self._units)}
        made_at = datetime.fromtimestamp(now_s, self._times[0].tzinfo)
        plan = KeptPlan.of(answer, keys, made_at).model_copy(
            update={
                "times": self._times,
                "levels": self._levels(answer),
                "max_changes": self._forecast.options.max_changes,
                "history": self._history,
                "free_steps": sorted(free_steps(self.request()) - {0}),
                "available": self._available,
                "release_s": self._next_release_s(),
            }
        )
        if lead_s:
            steps = answer.recommended.steps
            leads = leads_s(self._advising(plan), self._forecast, steps, lead_s, interval_s)
            plan = plan.model_copy(update={"leads_s": leads})
        return self._advising(plan)

    def _advising(self, plan: KeptPlan) -> KeptPlan:
        """The plan with its first advice in its history. A led change counts from its step."""
        step = plan.first_shown
        at = max(plan.local(plan.made_at.timestamp()), plan.times[step], key=datetime.timestamp)
        is_free = self._is_free or step in plan.free_steps
        history = self._history.advising(
            plan.combination(step), at, plan.available_in(step), is_free
        )
        return plan.model_copy(update={"history": history})

    def _available_units(self, group: Equipment) -> list[int]:
        given = self._forecast.available_units.get(group.id, group.count)
        return spread(given, len(self._times) - 1)

    def _begins_the_day(self) -> bool:
        """Whether the day has yet to choose its first combination."""
        assert self._recent
        start = self._times[0]
        if self._recent.times[self._recent.step_at(self._shown_s)].date() != start.date():
            return True
        changed_s = max((units.changed_s for units in self._history.advised.values()), default=0)
        is_new = self._recent.made_at.timestamp() < self._start_s
        return (start.hour, start.minute) == (0, 0) and is_new and changed_s < self._start_s

    def _limits_moved(self) -> bool:
        """Whether units have gone out or come back since the advice that stands."""
        assert self._recent
        step = self._recent.step_at(self._shown_s)
        then = self._recent.available_in(step)
        was_due = step < self._recent.step_at(self._now_s) in self._recent.free_steps
        return was_due or any(
            then.get(group.id, group.count) != self._available_units(group)[0]
            for group in self._forecast.plant.equipment
        )

    def _settle(self, group: Equipment, settling_s: float) -> Units:
        """The units to plan from. Brings the history up to the plant and the readings."""
        name, past, units_on = group.id, self._history, self._status.units_on.get(group.id)
        known = past.advised.get(name)
        if known is None:
            state = self._forecast.initial_state.equipment.get(name, _OFF)
            if units_on not in (None, state.units_on):
                state = UnitState(units_on=units_on or 0)
            known = Units.of(state, group.count, self._start_s)
        own = known.resized(group.count)
        seen = {name: past.seen[name].resized(group.count)} if name in past.seen else {}
        self._history = past.model_copy(
            update={"advised": past.advised | {name: own}, "seen": past.seen | seen}
        )
        self._is_free = self._is_free or own != past.advised.get(name)  # The plant has changed.
        if units_on is None:
            return own
        available = self._available_units(group)[0]
        self._history = self._history.seeing(name, units_on, self._now_s, available)
        reported = self._history.seen[name]
        if units_on == len(own.running):
            return reported
        # A unit that was just called for is not running yet; that is no reason to drop it.
        if self._now_s < own.changed_s + settling_s:
            return own
        self._is_free = True
        if day := self._day_of_return(group, reported, min(len(own.running), available)):
            self._history = self._history.model_copy(update={"owed_on": day})
        return reported

    def _day_of_return(self, group: Equipment, units: Units, wanted: int) -> date | None:
        """If a minimum time keeps the group from going back to the advice now, the day it ends."""
        may_stop_s, may_start_s = units.releases_s(group)
        more = wanted - len(units.running)
        release_s = max(may_start_s[:more] if more > 0 else may_stop_s[:-more], default=0.0)
        if release_s <= self._now_s:
            return None
        return datetime.fromtimestamp(release_s, self._times[0].tzinfo).date()

    def _without_removed_groups(self) -> History:
        past = self._history
        kept = {
            field: {
                name: value for name, value in getattr(past, field).items() if name in self._units
            }
            for field in ("advised", "seen", "seen_s")
        }
        self._is_free = self._is_free or kept["advised"] != past.advised
        return past.model_copy(update=kept)

    def _next_release_s(self) -> float | None:
        groups = self._forecast.plant.equipment
        ends_s = (s for g in groups for some in self._units[g.id].releases_s(g) for s in some)
        return min((end_s for end_s in ends_s if end_s > self._now_s), default=None)

    def _store(self, name: str) -> StoreState:
        given = self._forecast.initial_state.storage.get(name, StoreState())
        level, final, moved = given.level, given.level, 0.0
        if self._before and name in self._before.levels:
            final = self._before.levels[name].final
        if self._recent and name in self._recent.levels:
            level = self._recent.level_at(name, self._start_s)
            moved = self._recent.level_at(name, self._now_s) - level
        if name in self._status.levels:
            # The request starts with the step, and the store has moved since.
            level = self._status.levels[name] - moved
        return StoreState(
            level=min(max(level, 0.0), 1.0),
            final_level=final if given.final_level is None else given.final_level,
        )

    def _levels(self, answer: AnyRecommendation) -> dict[str, Levels]:
        levels = {}
        for store in self._forecast.plant.storage:
            state, steps = self._stores[store.id], answer.recommended.steps
            later = (step.storage[store.id].level_kwh / store.capacity.base for step in steps)
            shares = [round(share, 6) for share in (state.level, *later)]
            levels[store.id] = Levels(at_times=shares, final=state.final_level or 0.0)
        return levels
