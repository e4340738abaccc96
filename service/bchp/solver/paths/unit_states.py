"""The run-time states of one group by number, so that many can be moved at once."""

import numpy as np

from bchp.arrays import Ints
from bchp.model.case.run_times import RunTimes


class UnitStates:
    """State 0 is the initial one. Others are numbered as they are reached."""

    def __init__(self, run_times: RunTimes, available: Ints) -> None:
        self._rule, self._available = run_times, available.tolist()
        self._count = sum(map(len, run_times.initial))
        self._ages = [run_times.served(run_times.initial)]
        self._numbers = {self._ages[0]: 0}
        self._moves: dict[tuple[int, int, int], list[tuple[int, int]]] = {}
        longest_minutes = max(run_times.min_run_minutes, run_times.min_off_minutes)
        self._reach = int(longest_minutes // run_times.step_minutes) + 1

    def __len__(self) -> int:
        return len(self._ages)

    def moves(self, states: Ints, step: int) -> tuple[Ints, Ints]:
        """The next state and the steps cut short, each as [states, units run in `step`]."""
        left = min(len(self._available) - step, self._reach)
        distinct, index = np.unique(states, return_inverse=True)
        known = np.array([self._from(s, self._available[step], left) for s in distinct.tolist()])
        return known[index, :, 0], known[index, :, 1]

    def _from(self, state: int, available: int, steps_left: int) -> list[tuple[int, int]]:
        key = state, available, steps_left
        if key not in self._moves:
            self._moves[key] = []
            for units in range(self._count + 1):
                move = self._rule.move(self._ages[state], units, available, steps_left)
                ages = self._rule.served(move.ages)
                if self._numbers.setdefault(ages, len(self._ages)) == len(self._ages):
                    self._ages.append(ages)
                cut = move.run_steps_cut + move.off_steps_cut
                self._moves[key].append((self._numbers[ages], cut))
        return self._moves[key]
