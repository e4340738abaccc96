"""The plan in force, as the bridge saves it and a site keeps it. A new field needs a default."""

from bisect import bisect_right
from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Literal, Self

from pydantic import AwareDatetime, Field, model_validator

from bchp.answer.flat import AnyRecommendation, flat_key, flat_step, step_times
from bchp.sites.replanning.history import History, Saved

_CHANGES_LEFT = "changes_left_today"


class Levels(Saved):
    """The planned levels of one store, as shares of its capacity."""

    at_times: list[float]
    final: float


class KeptPlan(Saved):
    """The plan in force: its setpoints for each step, and the history that the next plan needs."""

    version: Literal[1]
    made_at: AwareDatetime
    times: list[AwareDatetime] = Field(min_length=2)  # Each step's local start, then the end
    columns: dict[str, list[float]]  # By key of the flat form, a value for each step
    levels: dict[str, Levels]
    max_changes: int  # Of a whole day
    history: History  # Up to `made_at`; the rest follows from the steps
    free_steps: list[int] = Field(default_factory=list)  # A change into them is not counted.
    available: dict[str, list[int]] = Field(default_factory=dict)  # Of groups with units out
    release_s: float | None = None  # When a unit that is held will have served its minimum time
    leads_s: dict[int, float] = Field(default_factory=dict)  # When a step's advice begins, if early
    # The time and the loads of the latest readings, oldest first
    lately: list[tuple[float, dict[str, float]]] = Field(default_factory=list)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        lengths = {len(column) + 1 for column in self.columns.values()}
        lengths |= {len(units) + 1 for units in self.available.values()}
        lengths |= {len(levels.at_times) for levels in self.levels.values()}
        needed = {
            "next_change_at_epoch_s",
            *(flat_key(n, "units_on") for n in self.history.advised),
        }
        if lengths != {len(self.times)} or needed - self.columns.keys():
            raise ValueError("its columns do not match its steps and groups")
        return self

    @classmethod
    def of(
        cls,
        answer: AnyRecommendation,
        keys: Collection[str],
        made_at: datetime,
        changes_left: Sequence[int] = (),
    ) -> Self:
        """The answer with those of its figures that `keys` name, and no history.

        A plan whose changes are counted elsewhere brings what is left of them after each step.
        """
        times, keys = step_times(answer), {*keys, "next_change_at_epoch_s"}
        rows = [flat_step(answer, start) for start in times[:-1]]
        columns = {key: [float(row[key]) for row in rows] for key in rows[0] if key in keys}
        if changes_left:
            columns[_CHANGES_LEFT] = list(map(float, changes_left))
        return cls(
            version=1,
            made_at=made_at,
            times=times,
            columns=columns,
            levels={},
            max_changes=max(changes_left, default=0),
            history=History(),
        )

    @property
    def end_s(self) -> float:
        return self.times[-1].timestamp()

    def covers(self, now_s: float) -> bool:
        return self.times[0].timestamp() <= now_s < self.end_s

    def step_at(self, now_s: float) -> int:
        """The step that holds the time, or else the nearest."""
        return bisect_right(self.times, now_s, 1, len(self.times) - 1, key=datetime.timestamp) - 1

    def step_shown(self, now_s: float) -> int:
        """The step to advise at this time: the one that holds it, or a later one that is led."""
        return max([self.step_at(now_s), *(n for n, s in self.leads_s.items() if s <= now_s)])

    @property
    def first_shown(self) -> int:
        """The step that was advised as the plan was made."""
        return self.step_shown(self.made_at.timestamp())

    def local(self, now_s: float) -> datetime:
        return datetime.fromtimestamp(now_s, self.times[self.step_at(now_s)].tzinfo)

    def combination(self, step: int) -> dict[str, int]:
        return {n: int(self.columns[flat_key(n, "units_on")][step]) for n in self.history.advised}

    def available_in(self, step: int) -> dict[str, int]:
        return {name: units[step] for name, units in self.available.items()}

    def level_at(self, store: str, at_s: float) -> float:
        step = self.step_at(at_s)
        start_s, end_s = (time.timestamp() for time in self.times[step : step + 2])
        before, after = self.levels[store].at_times[step : step + 2]
        return before + (after - before) * min(max((at_s - start_s) / (end_s - start_s), 0), 1)

    def histories(self, last_step: int) -> list[History]:
        """The history after each step up to `last_step`, if the plan is followed."""
        first = self.first_shown
        found = [self.history] * (min(first, last_step) + 1)
        for step in range(first + 1, last_step + 1):
            at, is_free = self.times[step], step in self.free_steps
            is_free = is_free or at.date() != self.times[step - 1].date()
            found.append(
                found[-1].advising(self.combination(step), at, self.available_in(step), is_free)
            )
        return found

    def history_at(self, now_s: float) -> History:
        """The history at that time, if the plan was followed, even while nobody asked for it."""
        return self.histories(self.step_at(now_s))[-1]

    def changes_left(self, now_s: float) -> int:
        if _CHANGES_LEFT in self.columns:
            return int(self.columns[_CHANGES_LEFT][self.step_at(now_s)])
        used = self.history_at(now_s).changes_on(self.local(now_s).date())
        return max(self.max_changes - used, 0)
