"""The way into the solver: a planner with the method that a case needs."""

from dataclasses import replace
from functools import partial

import numpy as np

from bchp.arrays import Ints
from bchp.model.case.case import Case
from bchp.model.case.store import Store
from bchp.model.plant.group import ELECTRIC
from bchp.model.pricing.rates import read_daily_id
from bchp.solver.deadline import Deadline
from bchp.solver.outcome import Outcome, Recommended, Solved
from bchp.solver.parameters import PEAKS
from bchp.solver.planning.method import TableMethod
from bchp.solver.policy import HorizonPlanner

# Branch and price needs a store. This one is empty, and can neither charge nor discharge.
_IDLE_STORE = Store("idle", ELECTRIC, 1.0, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0)


def planner_for(case: Case, is_scouting: bool = False) -> HorizonPlanner:
    """A planner by the table method, or by branch and price for storage or many daily charges.

    Otherwise the table method is several times quicker.
    """
    if case.stores:
        return storage_planner(is_scouting)
    return _ManyPeaksPlanner() if has_many_peaks(case) else HorizonPlanner(TableMethod)


def has_many_peaks(case: Case) -> bool:
    """Whether the daily charges of several days make too many peaks for the search over boxes."""
    days = {parts[0] for parts in map(read_daily_id, case.demand.ids) if parts}
    return len(days) > 1 and len(case.demand.ids) > PEAKS.max_boxed_charges


def storage_planner(is_scouting: bool = False, extras: bool = True) -> HorizonPlanner:
    """A planner by branch and price. `HorizonPlanner` explains `extras`.

    Scouting takes many rough plans, so `plan_within` then has a lower node limit.
    """
    # Imported here, so that a plant without storage never waits for HiGHS to load.
    from bchp.solver.storage.method import KeptPool, StorageMethod
    from bchp.solver.storage.parameters import FULL, SCOUT

    stopping = SCOUT if is_scouting else FULL
    return HorizonPlanner(partial(StorageMethod, kept=KeptPool(), stopping=stopping), extras)


class _ManyPeaksPlanner(HorizonPlanner):
    """Plans a plant without storage by branch and price, where each peak is a variable of an LP.

    The table method's boxes multiply with each charge, while the LP only gains a column.
    """

    def __init__(self) -> None:
        super().__init__(TableMethod)
        self._planner = storage_planner()

    def plan(self, case: Case, deadline: Deadline) -> Outcome:
        found = self._planner.plan(_with_store(case), deadline)
        baseline = found.without_prime_movers
        return replace(
            found,
            recommended=_storeless(found.recommended),
            optimal=_storeless(found.optimal),
            without_prime_movers=baseline and _storeless(baseline),
        )

    def recommend(self, case: Case, deadline: Deadline) -> Recommended:
        found = self._planner.recommend(_with_store(case), deadline)
        return Recommended(_storeless(found.recommended), _storeless(found.optimal), found.complete)

    def plan_within(self, case: Case, deadline: Deadline, max_changes: int | None) -> Solved:
        return _storeless(self._planner.plan_within(_with_store(case), deadline, max_changes))

    def best_loading(self, case: Case, units: Ints, deadline: Deadline) -> Solved:
        return _storeless(self._planner.best_loading(_with_store(case), units, deadline))


def _with_store(case: Case) -> Case:
    return replace(case, stores=(_IDLE_STORE,))


def _storeless(solved: Solved) -> Solved:
    return replace(solved, operation=replace(solved.operation, stored_kw=np.zeros((0, 0))))
