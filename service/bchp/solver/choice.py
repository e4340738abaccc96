"""The way into the solver: a planner with the method that a case needs."""

from functools import partial

from bchp.model.case.case import Case
from bchp.solver.planning.method import TableMethod
from bchp.solver.policy import HorizonPlanner


def planner_for(case: Case, is_scouting: bool = False) -> HorizonPlanner:
    """A planner by the table method, or by branch and price if the plant has storage.

    Without storage the table method is several times quicker.
    """
    return storage_planner(is_scouting) if case.stores else HorizonPlanner(TableMethod)


def storage_planner(is_scouting: bool = False, extras: bool = True) -> HorizonPlanner:
    """A planner by branch and price. `HorizonPlanner` explains `extras`.

    Scouting takes many rough plans, so `plan_within` then has a lower node limit.
    """
    # Imported here, so that a plant without storage never waits for HiGHS to load.
    from bchp.solver.storage.method import KeptPool, StorageMethod
    from bchp.solver.storage.parameters import FULL, SCOUT

    stopping = SCOUT if is_scouting else FULL
    return HorizonPlanner(partial(StorageMethod, kept=KeptPool(), stopping=stopping), extras)
