import pytest

from bchp import examples
from bchp.answer.checks.request import request_warnings
from bchp_schemas import ScheduleRequest, parse


def warnings(**changes):
    request = examples.load("large-hospital")
    for part, fields in changes.items():
        request[part] = request.get(part, {}) | fields
    return request_warnings(parse(ScheduleRequest, request))


@pytest.mark.parametrize("name", examples.names())
def test_the_examples_raise_no_alarm(name):
    assert request_warnings(parse(ScheduleRequest, examples.load(name))) == []


@pytest.mark.parametrize(
    "changes",
    [
        {"prices": {"electricity": {"unit": "$/MWh", "values": [30] * 22 + [-40, 9000]}}},
        {"prices": {"electricity": "0 $/kWh", "fuel": "0 $/therm"}},
        {"prices": {"electricity": "25 JPY/kWh", "fuel": "9 JPY/kWh"}},
        {"loads": {"heating": "0 kW"}},
        {"loads": {"cooling": "20 kW"}},
    ],
)
def test_rare_but_real_days_raise_no_alarm(changes):
    assert warnings(**changes) == []


@pytest.mark.parametrize(
    ("part", "fields", "code", "words"),
    [
        ("prices", {"electricity": "45 $/kWh"}, "unlikely_price", "45 $/kWh"),
        ("prices", {"electricity": "0.12 $/MWh"}, "unlikely_price", "only 0.12 $/MWh"),
        ("prices", {"fuel": "9 $/therm"}, "unlikely_price", "prices.fuel"),
        ("prices", {"fuel": "0.9 $/MMBtu"}, "unlikely_price", "low"),
        ("prices", {"fuel": "-9 $/MMBtu"}, "unlikely_price", "below zero"),
        ("prices", {"electricity": "25 JPY/kWh", "fuel": "9 JPY/MWh"}, "unlikely_price", "times"),
        ("prices", {"demand_charges": [{"rate": "20 $/MW"}]}, "unlikely_price", "rate"),
        ("prices", {"export": "0.04 $/kWh"}, "export_not_possible", "max_export"),
        (
            "prices",
            {"demand_charges": [{"rate": "20 $/kW", "peak_so_far": "1.9 kW"}]},
            "unlikely_limit",
            "peak_so_far",
        ),
        ("loads", {"electric": "1.4 kW"}, "unlikely_load", "1,180 kW"),
        ("loads", {"heating": "2600 MMBtu/h"}, "unlikely_load", "MMBtu/h"),
        ("loads", {"heating": None}, "missing_load", "has 'boiler'."),
        ("loads", {"cooling": None}, "missing_load", "'chiller', 'absorber'"),
        ("plant", {"grid": {"max_import": "2 kW"}}, "unlikely_limit", "max_import"),
        ("emissions", {"fuel": "53 kg/MMBtu", "grid": "0.4 g/kWh"}, "unlikely_emissions", "grid"),
        ("emissions", {"fuel": "53 kg/therm", "grid": "0 g/kWh"}, "unlikely_emissions", "fuel"),
        ("reserve", {"cooling": 1}, "unlikely_limit", "200%"),
        ("options", {"count_first_change": True}, "missing_state", "initial_state"),
        (
            "plant",
            {"cooling_tower": {"approach": "7 degF", "min_condenser_water": "65 degF"}},
            "no_effect",
            "wet_bulb",
        ),
    ],
)
def test_a_likely_slip_gets_one_warning(part, fields, code, words):
    (warning,) = warnings(**{part: fields})
    assert warning.code == code
    assert words in warning.message


def test_a_carbon_price_per_kg_that_was_meant_per_tonne_gets_a_warning():
    factors = {"fuel": "53 kg/MMBtu", "grid": "380 g/kWh"}
    assert warnings(emissions=factors, prices={"carbon": "80 $/tonne"}) == []
    (warning,) = warnings(emissions=factors, prices={"carbon": "80 $/kg"})
    assert "prices.carbon reaches 80 $/kg" in warning.message


@pytest.mark.parametrize(
    ("field", "value"),
    [("start_cost", "20000 $"), ("min_off_time", "30 h"), ("rated_condenser_water", "44 degF")],
)
def test_an_unlikely_figure_of_a_group_gets_a_warning(field, value):
    chiller = {"id": "c", "type": "electric_chiller", "cooling_output": "900 ton", "cop": 6}
    (warning,) = warnings(plant={"equipment": [chiller | {field: value}]})
    assert field in warning.message
