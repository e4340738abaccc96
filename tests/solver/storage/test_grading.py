"""An operator's own plan for a plant with storage or solar."""

import pytest

from bchp_schemas import InputError
from tests.reference.audit import audit
from tests.reference.builders import chiller, engine, in_unit, site
from tests.reference.storage_days import store, with_stores
from tests.solver.planning.answers import dollars, kw, over_steps, total
from tests.solver.plans import graded, violations
from tests.solver.storage.days import battery_day, stored


def with_flows(request, **flows_kw):
    return request | {"plan_storage": {name: in_unit(kw, "kW") for name, kw in flows_kw.items()}}


def tank_day():
    day = site(chiller(), cooling=[750, 750], price=[0.02, 0.30])
    return with_stores(day, store("chilled_water"), level=0)


def test_without_setpoints_the_cheapest_flows_are_chosen():
    answer = graded(tank_day(), chiller={"units_on": 1})
    assert audit(tank_day(), answer["plan"]) == []
    assert stored(answer, "plan") == kw([250, -250])
    assert total(answer, "plan") == dollars(197.85 * 0.02 + 110.37 * 0.30)
    assert answer["penalty"]["loading"] == 0


def test_with_setpoints_the_flows_are_taken_as_they_are():
    request = with_flows(tank_day(), tank=[250, -250])
    answer = graded(request, chiller={"units_on": 1, "part_load": [1, 0.5]})
    assert (answer["status"], audit(request, answer["plan"])) == ("ok", [])
    assert total(answer, "plan") == dollars(197.85 * 0.02 + 110.37 * 0.30)


def test_with_setpoints_a_store_left_out_rests():
    answer = graded(tank_day(), chiller={"units_on": 1, "part_load": [0.75, 0.5]})
    assert stored(answer, "plan") == [0, 0]
    assert violations(answer) == [("load_missed", "cooling", 1)]


def test_poor_use_of_a_battery_is_a_loading_penalty():
    answer = graded(with_flows(battery_day(), battery=[100, -100]))
    assert answer["penalty"] == {"total": 60, "scheduling": 0, "loading": 60}  # 400 kWh × 0.15


@pytest.mark.parametrize(
    ("flows_kw", "expected"),
    [
        ([550, -500], [("storage_rate", "battery", 0)]),
        ([500, 100], [("storage_level", "battery", 1)]),
        ([-400, 0], [("final_level", "battery", 1)]),
    ],
)
def test_each_limit_of_a_store_is_checked(flows_kw, expected):
    answer = graded(with_flows(battery_day(level=0.42), battery=flows_kw))
    assert (answer["status"], violations(answer)) == ("rules_broken", expected)


def test_units_that_cannot_meet_a_load_get_all_that_the_store_holds():
    request = with_stores(site(chiller(), cooling=[400, 400]), store("chilled_water"))
    answer = graded(request)
    assert answer["status"] == "loads_not_met"
    assert sum(step["cooling"] for step in over_steps(answer, "unmet_kw", "plan")) == kw(300)


def test_a_store_is_not_charged_from_nothing_when_the_units_make_a_surplus():
    day = site(engine(), chiller(), electric=[100, 100], cooling=[0, 0])
    request = with_stores(day, store("chilled_water"), level=0, final_level=0.5)
    answer = graded(request, engine={"units_on": [1, 0]})
    assert stored(answer, "plan") == [0, 0]
    assert violations(answer) == [("surplus", "electric", 0), ("final_level", "tank", 1)]


def test_solar_is_used_as_far_as_it_can_be_unless_the_plan_says_less():
    request = with_flows(battery_day(day={"solar": "900 kW"}), battery=[100, -100])
    assert over_steps(graded(request), "solar_kw", "plan") == kw([700, 500])
    answer = graded(request | {"plan_solar": "400 kW"})
    assert total(answer, "plan") == dollars(300 * 0.05 + 100 * 0.20)


def test_flows_without_setpoints_are_refused():
    with pytest.raises(InputError, match="plan_storage needs the part loads"):
        graded(with_flows(tank_day(), tank=[0, 0]), chiller={"units_on": 1})
