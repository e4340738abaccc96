"""Solves under caps that are known beforehand, for many days in one batch."""

from collections.abc import Sequence

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.solver.costs.table import StepCosts, settle


def solve_foreseen(wanted: Sequence[tuple[StepCosts, Floats, Bools]]) -> None:
    """For tables of one plant: under [steps] caps, the chosen pairs that were solved without."""
    questions = []
    for table, caps_kw, is_chosen in wanted:
        pairs = np.flatnonzero(is_chosen & (table.entry > 0))
        bound, entry = table.look_up(pairs, caps_kw[pairs // table.size])
        pairs = pairs[(bound < np.inf) & (entry == 0)]
        if len(pairs):
            questions.append(table.ask(pairs, caps_kw[pairs // table.size]))
    settle(questions)
