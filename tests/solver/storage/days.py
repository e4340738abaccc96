"""Days with storage that several tests share, and short ways to read their answers."""

from tests.reference.builders import boiler, site
from tests.reference.storage_days import store, with_stores
from tests.solver.planning.answers import over_steps


def battery_day(*, level=0, final_level=None, load=600, price=None, day=None, **battery):
    """A load with nothing but the grid and a battery of 1,000 kWh and 500 kW. The boiler idles."""
    request = site(boiler(), electric=[load] * 2, price=price or [0.05, 0.20], **(day or {}))
    state = {"level": level} | ({} if final_level is None else {"final_level": final_level})
    return with_stores(request, store("battery", **battery), **state)


def stored(answer, plan="recommended"):
    """The only store's flows in kW; a discharge is negative."""
    states = [state for step in over_steps(answer, "storage", plan) for state in step.values()]
    return [state["charge_kw"] - state["discharge_kw"] for state in states]
