"""The run-time states of one group by number, so that many can be moved at once."""

from collections import defaultdict

import numpy as np

from bchp.arrays import Ints
from bchp.model.case.run_times import RunTimes


class UnitStates:
    """State 0 is the initial one. Others are numbered as they are reached."""

    def __init__(self, run_times: RunTimes, available: Ints) -> None:
        self._rule = run_times
        self._count = sum(map(len, run_times.initial))
        self._ages = [run_times.served(run_times.initial)]
        self._numbers = {self._ages[0]: 0}
        longest_minutes = max(run_times.min_run_minutes, run_times.min_off_minutes)
        reach, steps = int(longest_minutes // run_times.step_minutes) + 1, len(available)
        # Steps of one kind have the same units in service, and the horizon's end as near.
        self._kinds = [
            (most, min(steps - step, reach)) for step, most in enumerate(available.tolist())
        ]
        self._moves: dict[tuple[int, int], dict[int, list[tuple[int, int]]]] = defaultdict(dict)
        self._tables: dict[tuple[int, int], Ints] = {}  # The same as arrays; −1 where not known

    def __len__(self) -> int:
        return len(self._ages)

    def moves(self, states: Ints, step: int) -> tuple[Ints, Ints]:
        """The next state and the steps cut short, each as [states, units run in `step`]."""
        kind = self._kinds[step]
        table = self._tables.get(kind)
        if table is None or len(table) < len(self._ages):
            grown = np.full((2 * len(self._ages), self._count + 1, 2), -1)
            if table is not None:
                grown[: len(table)] = table
            table = self._tables[kind] = grown
        known = table[states]
        if known[:, 0, 0].min() < 0:
            for state in set(states[known[:, 0, 0] < 0].tolist()):
                table[state] = self._from(state, kind)
            known = table[states]
        return known[..., 0], known[..., 1]

    def follow(self, units: list[int]) -> list[tuple[int, int]]:
        """As `moves`, along one path from the initial state."""
        state, moves = 0, []
        for count, kind in zip(units, self._kinds, strict=True):
            move = (self._moves[kind].get(state) or self._from(state, kind))[count]
            state = move[0]
            moves.append(move)
        return moves

    def _from(self, state: int, kind: tuple[int, int]) -> list[tuple[int, int]]:
        known = self._moves[kind]
        if state not in known:
            known[state] = []
            for units in range(self._count + 1):
                move = self._rule.move(self._ages[state], units, *kind)
                ages = self._rule.served(move.ages)
                if self._numbers.setdefault(ages, len(self._ages)) == len(self._ages):
                    self._ages.append(ages)
                cut = move.run_steps_cut + move.off_steps_cut
                known[state].append((self._numbers[ages], cut))
        return known[state]
