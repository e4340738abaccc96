"""Reserves of steam and electricity, solved by hand. The grid is cheaper than any generator."""

import pytest

from tests.reference.builders import chiller, in_unit, site, straight_boiler, straight_engine
from tests.solver.planning.answers import audited_answer, of_group, row, warning_codes

ENGINES = straight_engine(count=3)


def riding(loss_of, *equipment, critical_kw=None, **fields):
    asked = {"loss_of": loss_of}
    if critical_kw is not None:
        asked["critical_load"] = in_unit(critical_kw, "kW")
    fields = {"electric": [1500], "price": 0.05, "reserve": {"electric": asked}} | fields
    return audited_answer(site(*(equipment or [ENGINES]), **fields))


@pytest.mark.parametrize(
    ("loss_of", "fields", "units"),
    [
        ("grid", {}, 2),
        ("grid", {"critical_kw": 900}, 1),
        ("grid", {"critical_kw": 0}, 0),
        ("grid_and_largest_unit", {}, 3),
        ("largest_unit", {"grid": {"max_import": 600}}, 2),
        ("largest_unit", {"grid": {"max_import": 1500}}, 0),
        (["grid", "largest_unit"], {"grid": {"max_import": 400}}, 3),
        (["grid", "largest_unit"], {"grid": {"max_import": 1500}}, 2),
    ],
)
def test_enough_generators_run_to_ride_through(loss_of, fields, units):
    answer = riding(loss_of, **fields)
    assert (answer["status"], of_group(answer, "engine", "units_on")) == ("ok", [units])


def test_the_largest_unit_is_the_largest_that_runs():
    small = straight_engine(
        id="small", count=2, electric_output="400 kW", fuel_input="1000 kW", heat_output="0 kW"
    )
    answer = riding("grid_and_largest_unit", straight_engine(), small, critical_kw=400)
    assert answer["recommended"]["combination"] == {"engine": 0, "small": 2}
    assert row(answer, engine=1, small=0)["reason"]["kw"] == 400


def test_the_whole_site_includes_the_running_chillers():
    answer = riding("grid", ENGINES, chiller(), electric=[980], cooling=[150])
    assert row(answer, engine=1, chiller=1)["reason"]["kw"] == pytest.approx(55.8 - 20, abs=0.01)


def test_a_reserve_gives_way_before_the_load():
    answer = riding("grid", straight_engine())
    assert (answer["status"], of_group(answer, "engine", "units_on")) == ("rules_broken", [1])
    assert "500.0 kW short of the electric reserve" in answer["warnings"][-1]["message"]


def test_the_loss_of_a_unit_needs_a_limit_on_import():
    assert warning_codes(riding("largest_unit")) == ["no_effect"]


@pytest.mark.parametrize(
    ("reserve", "units"), [({}, 1), ({"steam": 0.5}, 1), ({"heating": 0.5}, 2), ({"steam": 0.7}, 2)]
)
def test_a_headers_reserve_counts_what_is_let_down_to_it(reserve, units):
    boilers = straight_boiler(count=2, heat_to="steam", maintenance_per_hour="1 $/h")
    answer = audited_answer(site(boilers, steam=[600], heating=[300], reserve=reserve))
    assert of_group(answer, "boiler", "units_on") == [units]


def test_a_store_does_not_count_and_does_not_hinder():
    sizes = {"capacity": "1000 kWh", "max_charge": "500 kW", "max_discharge": "500 kW"}
    battery = {"storage": [{"id": "battery", "type": "battery", **sizes}]}
    answer = riding("grid_and_largest_unit", electric=[1500, 1500], plant=battery)
    assert (answer["status"], of_group(answer, "engine", "units_on")) == ("ok", [3, 3])
