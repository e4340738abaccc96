"""Solves under caps that are known beforehand. One batch for many days costs far less than many."""

from collections.abc import Sequence

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.model.case.conditions import Conditions
from bchp.solver.costs.table import _CAP_BITS, _WATTS_PER_KW, StepCosts, _key
from bchp.solver.dispatch.search import dispatch


def solve_foreseen(wanted: Sequence[tuple[StepCosts, Floats, Bools]]) -> None:
    """For tables of one plant: under [steps] caps, the chosen pairs that were solved without."""
    asking = []
    for table, caps_kw, is_chosen in wanted:
        pairs = np.flatnonzero(is_chosen & (table.entry > 0))
        bound, entry = table.look_up(pairs, caps_kw[pairs // table.size])
        pairs = pairs[(bound < np.inf) & (entry == 0)]
        watts = _key(pairs, caps_kw[pairs // table.size]) & ((1 << _CAP_BITS) - 1)
        if len(pairs):
            asking.append((table, table._ask(pairs, watts / _WATTS_PER_KW)))
    if asking:
        conditions = Conditions.join([question.conditions for _, question in asking])
        units = np.hstack([question.units for _, question in asking])
        solved, first = dispatch(asking[0][0].plant, conditions, units), 0
        for table, question in asking:
            table.record(question, solved.take(first + np.arange(len(question.pairs))))
            first += len(question.pairs)
