"""Seeded days of 24 steps with stores, run times and demand charges, against SCIP's own model."""

import os
import random
from copy import deepcopy

import pytest

import bchp
from tests.reference.consistency import gap_money
from tests.reference.storage_days import random_whole_day
from tests.reference.storage_scip import least_cost_with_stores

SCIP_GAP = 1e-4
DAYS = 7 * int(os.environ.get("BCHP_FUZZ_SCALE", "1"))


@pytest.mark.parametrize("seed", range(DAYS))
def test_both_plans_lie_within_their_gaps_of_the_proven_optimum(seed):
    request = random_whole_day(random.Random(seed))
    answer = bchp.schedule(request).model_dump(mode="json")
    assert answer["status"] == "ok"
    for name, limit in ("optimal", None), ("recommended", request["options"]["max_changes"]):
        plan, least = answer[name], least_cost_with_stores(request, max_changes=limit)
        rounding = 0.02 + SCIP_GAP * least
        assert -rounding <= plan["cost"]["total"] - least <= gap_money(plan) + rounding
        assert plan["gap"] <= 0.005


def test_the_run_times_of_such_a_day_cost_something():
    request = random_whole_day(random.Random(5))
    free = deepcopy(request)
    for group in free["plant"]["equipment"]:
        group |= {"min_run_time": "0 h", "min_off_time": "0 h"}
    assert least_cost_with_stores(request) > 1.001 * least_cost_with_stores(free)
