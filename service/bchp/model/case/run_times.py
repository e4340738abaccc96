"""Minimum run and off times of one group: the one rule for plans, grading and end states."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

Minutes = tuple[float, ...]


class Ages(NamedTuple):
    """For how many minutes each unit has been as it is, longest first. Infinity is long ago."""

    running: Minutes
    idle: Minutes


class Move(NamedTuple):
    """One step of a group: its units' ages afterwards, and the run times that it cuts short."""

    ages: Ages  # At the step's end
    run_steps_cut: int  # By how many steps units stop early, in all
    off_steps_cut: int


def _switch(ages: Ages, units: int, available: int) -> tuple[Ages, Minutes, Minutes]:
    """Those that have waited longest switch. With the ages of the stopped and of the started.

    The units that are out are the longest idle. If they are too few, the youngest running
    ones are forced off, which cancels their run time and starts no off time.
    """
    available = max(available, units)
    running = ages.running[:available]
    idle = (math.inf,) * (len(ages.running) - len(running)) + ages.idle
    out = len(running) + len(idle) - available
    stops, starts = max(len(running) - units, 0), max(units - len(running), 0)
    stopped, started = running[:stops], idle[out : out + starts]
    running = running[stops:] + (0.0,) * starts
    idle = idle[:out] + idle[out + starts :] + (0.0,) * stops
    return Ages(running, idle), stopped, started


def _older(ages: Ages, minutes: int) -> Ages:
    running, idle = [age + minutes for age in ages.running], [age + minutes for age in ages.idle]
    return Ages(tuple(running), tuple(idle))


@dataclass(frozen=True)
class RunTimes:
    """A group's minimum up and down times, and its units' ages as the horizon begins."""

    min_run_minutes: float
    min_off_minutes: float
    step_minutes: int
    initial: Ages

    @property
    def binds(self) -> bool:
        return self.min_run_minutes > 0 or self.min_off_minutes > 0

    def move(self, ages: Ages, units: int, available: int, steps_left: int) -> Move:
        """Run `units` for one step."""
        ages, stopped, started = _switch(ages, units, available)
        return Move(
            _older(ages, self.step_minutes),
            self._steps_short(stopped, self.min_run_minutes, steps_left),
            self._steps_short(started, self.min_off_minutes, steps_left),
        )

    def follow(self, units: Sequence[int], available: Sequence[int]) -> Iterator[Move]:
        """The move of each step, for these running and available units."""
        ages = self.initial
        for step, (count, most) in enumerate(zip(units, available, strict=True)):
            move = self.move(ages, count, most, len(units) - step)
            ages = move.ages
            yield move

    def final(self, units: Sequence[int], available: Sequence[int]) -> Ages:
        """The ages after the last step. It is quicker than `follow`, as it skips quiet steps."""
        ages = self.initial
        for (count, most), steps in groupby(zip(units, available, strict=True)):
            ages = _older(_switch(ages, count, most)[0], len(list(steps)) * self.step_minutes)
        return ages

    def served(self, ages: Ages) -> Ages:
        """Ages with every served time as long ago, so that equal states compare equal."""
        return Ages(
            tuple(age if age < self.min_run_minutes else math.inf for age in ages.running),
            tuple(age if age < self.min_off_minutes else math.inf for age in ages.idle),
        )

    def _steps_short(self, ages: Minutes, minutes: float, steps_left: int) -> int:
        # The small margin keeps 50 min from becoming 50.000001 when converted to hours and back.
        owed = (
            math.ceil((minutes - age) / self.step_minutes - 1e-6) for age in ages if age < minutes
        )
        return sum(min(steps, steps_left) for steps in owed)
