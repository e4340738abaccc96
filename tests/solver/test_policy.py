"""Both methods give way alike, whichever call asks. A battery that cannot pay picks the method."""

import pytest

from bchp.model.case.build import build_case
from bchp.model.case.priced import price
from bchp.solver.choice import planner_for
from bchp.solver.deadline import Deadline
from bchp_schemas import ScheduleRequest, parse
from tests.reference.builders import chiller, engine, site
from tests.reference.storage_days import store, with_stores

pytestmark = pytest.mark.parametrize("has_storage", [False, True])
NO_COOLING_DUMP = {"max_cooling_dump": "0 kW"}
TWO_CHILLERS_FOR_AN_HOUR = pytest.approx(2 * 197.85 * 0.10, abs=0.02)


def hot_hour(cooling_kw, has_storage):
    """No change is allowed, but the chillers must stop after an hour. The engine never pays."""
    request = site(
        chiller(count=2), engine(), cooling=[cooling_kw, 0], fuel=1.0, plant=NO_COOLING_DUMP
    )
    if has_storage:
        request = with_stores(request, store("battery"), level=0)
    return build_case(parse(ScheduleRequest, request))


@pytest.mark.parametrize(("cooling_kw", "unmet_kw"), [(2000, 0), (2500, 500)])
def test_the_limit_on_changes_gives_way_before_a_load(cooling_kw, unmet_kw, has_storage):
    case = hot_hour(cooling_kw, has_storage)
    for solved in (
        planner_for(case).plan(case, Deadline(60)).recommended,
        planner_for(case).recommend(case, Deadline(60)).recommended,
        planner_for(case).plan_within(case, Deadline(60), 0),
    ):
        plan = price(case, solved.operation)
        assert (plan.changes, plan.total) == (1, TWO_CHILLERS_FOR_AN_HOUR)
        assert plan.operation.unmet_kw.sum() == pytest.approx(unmet_kw, abs=0.5)


def test_a_baseline_may_exceed_the_limit_on_changes(has_storage):
    case = hot_hour(2000, has_storage)
    plan = price(case, planner_for(case).without_prime_movers(case, Deadline(60)).operation)
    assert (plan.changes, plan.total) == (1, TWO_CHILLERS_FOR_AN_HOUR)


def test_a_baseline_never_leaves_a_load_unmet(has_storage):
    case = hot_hour(2500, has_storage)
    assert planner_for(case).without_prime_movers(case, Deadline(60)) is None
    assert planner_for(case).plan(case, Deadline(60)).without_prime_movers is None
