import copy
import pickle
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from bchp_schemas import Boiler, InputError, Plant, ScheduleRequest, TimeLimitError, parse

ENGINE, BOILER, CHILLER = (f"/plant/equipment/{index}" for index in range(3))


def test_a_valid_day_is_resolved(day):
    request = parse(ScheduleRequest, day)
    engine, boiler, chiller = request.plant.equipment
    assert (request.steps, request.currency, request.plant.combinations) == (3, "$", 12)
    assert (engine.output_kw, engine.input_kw, engine.heat_kw) == (400, 1000, 450)
    assert (boiler.input_kw, chiller.input_kw, boiler.min_part_load) == (1000, 100, None)
    assert request.prices.electricity.base(3) == pytest.approx([0.1, 0, -0.02])


def test_requests_survive_json_and_pickle(day):
    request = parse(ScheduleRequest, {**day, "start": "2026-07-15T00:00:00-04:00"})
    assert parse(ScheduleRequest, request.model_dump(mode="json", exclude_none=True)) == request
    assert ScheduleRequest.model_validate_json(request.model_dump_json()) == request
    assert pickle.loads(pickle.dumps(request)) == request


def test_errors_survive_pickle(put, faults):
    put("/step_minutes", 7)
    error = pickle.loads(pickle.dumps(InputError(faults())))
    assert error.errors == faults()
    assert str(error) == "step_minutes is 7; it must be 5, 6, 10, 12, 15, 20, 30 or 60."
    assert str(pickle.loads(pickle.dumps(TimeLimitError("late")))) == "late"


def test_constructors_take_text_and_apply_the_rules():
    boiler = Boiler(id="b", type="boiler", heat_output="1 MW", efficiency=0.8)
    assert Plant(equipment=[boiler]).equipment[0].input_kw == 1250
    with pytest.raises(ValueError, match="repeats the id"):
        Plant(equipment=[boiler, boiler])


def test_a_zoned_start_counts_elapsed_time_across_a_clock_change(day):
    start = datetime(2026, 11, 1, tzinfo=ZoneInfo("America/New_York"))
    later = parse(ScheduleRequest, {**day, "start": start}).start + timedelta(hours=3)
    assert later.timestamp() - start.timestamp() == 3 * 3600


@pytest.mark.parametrize(
    ("pointer", "value", "at", "code", "words"),
    [
        (f"{ENGINE}/count", 10**6, None, "out_of_range", "equipment 'engine'"),
        (f"{ENGINE}/count", True, None, "not_a_number", "true"),
        (f"{ENGINE}/count", 1.5, None, "out_of_range", "whole number"),
        (f"{ENGINE}/count", None, None, "wrong_type", "leave it out"),
        (f"{ENGINE}/fuel_input", "800 kW", ENGINE, "impossible_rating", "106.2%"),
        (
            f"{ENGINE}/fuel_input",
            None,
            ENGINE,
            "missing",
            "fuel_input, electric_efficiency or heat_rate",
        ),
        (f"{ENGINE}/heat_recovery", "inverse", None, "unknown_choice", "inverse_efficiency"),
        (f"{ENGINE}/type", "engine", None, "unknown_type", "mean reciprocating_engine"),
        (f"{BOILER}/min_partload", 0.2, None, "unknown_field", "mean min_part_load"),
        (f"{BOILER}/min_part_load", 20, None, "out_of_range", "write 0.2"),
        (f"{BOILER}/min_part_load", 0, None, "out_of_range", "above 0"),
        (f"{BOILER}/id", "ENGINE", None, "duplicate_id", "case is ignored"),
        (f"{BOILER}/id", "boiler\n", None, "bad_id", "plant.equipment[1].id"),
        (f"{BOILER}/maintenance_per_output", "1 $/ton-h", None, "wrong_unit", "$/MMBtu"),
        (f"{BOILER}/maintenance_per_hour", "1 €/h", None, "mixed_currencies", "EUR"),
        (f"{CHILLER}/electric_input", "103 kW", CHILLER, "ratings_disagree", "5.83"),
        (CHILLER, "chiller", None, "wrong_type", "an object"),
        ("/plant/equipment", [], None, "empty", "at least 1"),
        ("/plant/equipment", [{}] * 21, None, "too_large", "limit is 20"),
        ("/plant/name", "a\x1b[2J", None, "bad_text", "printable"),
        ("/loads/cooling/values/1", float("nan"), None, "not_a_number", "NaN"),
        ("/loads/cooling/values", [1, 2], "/loads/cooling", "wrong_length", "other loads have 3"),
        ("/loads", {"electric": "5 kW"}, None, "no_steps", "as a list"),
        ("/prices/fuel", "35 EUR/MWh", None, "mixed_currencies", "one currency"),
        ("/prices/demand_charges", [{"rate": "1 $/kW"}] * 9, None, "too_large", "limit is 8"),
        ("/start", "2026-07-15T00:00:00", None, "missing_offset", "offset"),
        ("/start", 1784088000, None, "bad_time", "offset"),
        ("/start", "9999-12-31T23:00Z", None, "out_of_range", "9999"),
        ("/options/max_changes", 101, None, "out_of_range", "0 to 100"),
        ("/a~b", 1, "/a~0b", "unknown_field", "step_minutes"),
    ],
)
def test_one_mistake_is_one_fault(put, faults, pointer, value, at, code, words):
    put(pointer, value)
    (fault,) = faults()
    assert (fault.pointer, fault.code) == (at or pointer, code)
    assert words in fault.detail


def test_ratings_within_two_percent_agree_and_the_stated_input_counts(day, put):
    put(f"{CHILLER}/electric_input", "101.5 kW")
    assert parse(ScheduleRequest, day).plant.equipment[2].input_kw == 101.5


def test_a_boiler_cannot_make_more_than_it_burns(put, faults):
    put(f"{BOILER}/efficiency", None)
    put(f"{BOILER}/fuel_input", "790 kW")
    assert [(f.pointer, f.code) for f in faults()] == [(BOILER, "impossible_rating")]


def test_faults_across_fields_are_listed_beside_the_others(put, faults):
    put(f"{ENGINE}/count", 0)
    put(f"{ENGINE}/electric_efficiency", 0.3)
    put(f"{BOILER}/type", "furnace")
    put(f"{BOILER}/id", "engine")
    put("/plant/grid", {"min_import": "2 MW", "max_import": "1 MW", "max_export": 5})
    put("/loads/cooling/values/0", -1)
    put("/prices/electricity/values", [1, None])
    put("/prices/fuel", "30 EUR/MWh")
    rate = {"unit": "$/kW", "values": [0, 5, 6]}
    put("/prices/demand_charges/0", {"id": "1", "rate": rate, "peak_so_far": "1 MW"})
    assert {(fault.pointer, fault.code) for fault in faults()} == {
        (f"{ENGINE}/count", "out_of_range"),
        (ENGINE, "ratings_disagree"),
        (f"{BOILER}/type", "unknown_type"),
        (f"{BOILER}/id", "duplicate_id"),
        ("/plant/grid/max_export", "missing_unit"),
        ("/plant/grid/min_import", "contradiction"),
        ("/loads/cooling/values/0", "out_of_range"),
        ("/prices/electricity/values/1", "not_a_number"),
        ("/prices/electricity", "wrong_length"),
        ("/prices/fuel", "mixed_currencies"),
        ("/prices/demand_charges/0/id", "bad_id"),
        ("/prices/demand_charges/0/peak_so_far", "contradiction"),
    }


def test_a_name_is_only_suggested_when_one_is_near(put, faults):
    put(f"{CHILLER}/type", "chiller")
    put("/wind", "5 kW")
    assert ["mean" in fault.detail for fault in faults()] == [False, False]


@pytest.mark.parametrize("kind", ["Boiler", "fuel_cell", None])
def test_an_unknown_type_is_one_fault(put, faults, kind):
    fields = {"electric_output": "1 MW", "heat_input": "3 MW", "stack_life": "9 h", "count": 2}
    put(BOILER, {"id": "b", "type": kind, **fields})
    put("/available_units", {"b": 2})
    assert [fault.pointer for fault in faults()] == [f"{BOILER}/type"]


def test_a_flood_of_one_fault_is_cut_short(put, faults):
    put("/loads", {"electric": {"unit": "kW", "values": ["1"] * 500}})
    put("/prices/electricity", "0.1 $/kWh")
    assert len(faults()) == 10
    assert "490 more" in faults()[-1].detail


@pytest.mark.parametrize(
    ("groups", "steps", "pointer"), [(6, 1, "/plant/equipment"), (5, 26, "/loads")]
)
def test_too_much_work_is_refused(day, put, faults, groups, steps, pointer):
    # Nine units a group make 10 ** groups combinations.
    boiler = day["plant"]["equipment"][1]
    put("/plant/equipment", [{**boiler, "id": f"b{n}", "count": 9} for n in range(groups)])
    put("/loads", {"heating": {"unit": "kW", "values": [1] * steps}})
    put("/prices/electricity", "0.1 $/kWh")
    assert [(fault.pointer, fault.code) for fault in faults()] == [(pointer, "too_large")]


@pytest.mark.parametrize(
    ("electricity", "fuel", "currency"),
    [("9 ct/kWh", "30 €/MWh", "EUR"), ("1 USD/kWh", "$1/therm", "$"), ("9¢/kWh", "3¢/kWh", "$")],
)
def test_spellings_of_a_currency_mix(day, electricity, fuel, currency):
    day["prices"] = {"electricity": electricity, "fuel": fuel}
    assert parse(ScheduleRequest, day).currency == currency


WORDS = st.sampled_from(["id", "type", "unit", "value", "values", "boiler", "5 kW", "\ud800", "{}"])
JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=6) | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=6,
)


def places(node):
    for key, child in node.items() if isinstance(node, dict) else enumerate(node):
        yield node, key
        if isinstance(child, dict | list):
            yield from places(child)


@settings(derandomize=True, deadline=None, max_examples=300, suppress_health_check=HealthCheck)
@given(data=st.data())
def test_junk_anywhere_is_accepted_whole_or_refused_in_our_words(day, data):
    spoiled = copy.deepcopy(day)
    for _ in range(2):
        found = list(places(spoiled))
        node, key = found[data.draw(st.integers(0, len(found) - 1))]
        node[key] = data.draw(JUNK)
    try:
        request = parse(ScheduleRequest, spoiled)
    except InputError as error:
        faults = error.errors
    else:
        assert parse(ScheduleRequest, request.model_dump(mode="json")) == request
        return
    assert faults
    for fault in faults:
        assert fault.code != "invalid"
        assert fault.model_dump_json().encode()
