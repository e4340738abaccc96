import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import TypeAdapter, ValidationError

from bchp_schemas import Quantity, Series
from bchp_schemas.reading import field_types as types

HEAT, COOLING = TypeAdapter(types.HeatRate), TypeAdapter(types.CoolingRate)
MOTOR, TIME = TypeAdapter(types.MotorPower), TypeAdapter(types.TimeLimit)
POWER_PRICE, FUEL_PRICE = TypeAdapter(types.ElectricityPrices), TypeAdapter(types.FuelPrices)
DEMAND, LOAD = TypeAdapter(types.DemandRates), TypeAdapter(types.ElectricSeries)


# Factors from NIST Special Publication 811.
@pytest.mark.parametrize(
    ("field", "texts", "base"),
    [
        (HEAT, ["1200 kW", "1,200 kW", "1 200 kw", "1\u202f200\xa0KW", "1'200kW"], 1200),
        (HEAT, ["1.2 MW", "1,2 MW", " 1.2e3 kW ", "1,200,000 W", "1.200.000 W"], 1200),
        (HEAT, ["1,200.5 kW", "1.200,5 kW", {"value": 1200.5, "unit": "kWth"}], 1200.5),
        (HEAT, ["1 MMBtu/h", "1 MMBTU/hr", "1,000 MBH", "1e6 Btuh", "10 therms/hour"], 293.0711),
        (HEAT, ["1000 kBtu per hour", "1 Dth/h", "1.055056 GJ/h"], 293.0711),
        (COOLING, ["1 ton", "1 Tons", "1 TR", "1RT", "12 MBH"], 3.516853),
        (MOTOR, ["10 hp", "10 HP"], 7.456999),
        (TIME, ["90 s", "1.5 min", "0.025 hours"], 0.025),
        (POWER_PRICE, ["0.12 $/kWh", "$0.12/kWh", "12¢/kWh", "12 cents per kWh"], 0.12),
        (POWER_PRICE, ["120 EUR/MWh", "0,120 €/kWh", "USD 120 / MWh", "12p/kWh", "$.12/kWh"], 0.12),
        (POWER_PRICE, ["-$20/MWh", "$-20/MWh", "−2 ct/kWh"], -0.02),
        (FUEL_PRICE, ["10 $/MMBtu", "1 $/therm", "$10 per Dth", "9.478171 $/GJ"], 0.03412142),
        (DEMAND, ["21.5 $/kW", "$21.50/kW-month", "21500 $/MW"], 21.5),
    ],
)
def test_spellings_of_one_value_agree(field, texts, base):
    for text in texts:
        value = field.validate_python(text)
        found = value.base if isinstance(value, Quantity) else value.base(1)[0]
        assert found == pytest.approx(base, rel=1e-6), text


@pytest.mark.parametrize(
    ("field", "given", "words"),
    [
        (HEAT, "5 MBtu/h", "ambiguous"),
        (FUEL_PRICE, "9 $/mbtu", "ambiguous"),
        (HEAT, "5,021 MMBtu/h", "5021 or 5.021"),
        (HEAT, "5 mW", "milliwatt"),
        (HEAT, "150 hp", "boiler horsepower"),
        (HEAT, "150 ton", "for cooling"),
        (HEAT, "5 MMBtu", "is energy"),
        (HEAT, "590", "no unit"),
        (HEAT, 590, "no unit"),
        (HEAT, True, "is true"),
        (HEAT, "nan kW", "not a number"),
        (HEAT, "1,20,0 kW", "not a number"),
        (HEAT, "about 5 kW", "not a number"),
        (HEAT, "5-6 kW", "unknown unit"),
        (HEAT, "1e999 kW", "finite"),
        (HEAT, "1e20 kW", "at most"),
        (HEAT, "-1 kW", "negative"),
        (HEAT, {"value": "5", "unit": "kW"}, "without quotes"),
        (HEAT, {"value": 10**400, "unit": "kW"}, "huge"),
        (HEAT, Quantity(5, "hp"), "cannot be in hp"),
        (LOAD, [1, 2], "no unit"),
        (LOAD, {"unit": "kW", "values": [1] * 110_001}, "110,000"),
        (LOAD, {"units": "kW", "values": [1]}, "did you mean unit"),
        (FUEL_PRICE, "9 $/Mcf", "heat content"),
        (POWER_PRICE, "9 $/MMBtu", "cannot be in"),
        (DEMAND, "9 $/kWh", "cannot be in"),
        (DEMAND, "-9 $/kW", "negative"),
        (TIME, "11 min", "at most 10 min"),
        (TIME, "0 s", "at least"),
    ],
)
def test_refusal_names_the_cause(field, given, words):
    with pytest.raises(ValidationError, match=words):
        field.validate_python(given)


@pytest.mark.parametrize("text", ["10 min", "600 s", "0.001 s"])
def test_a_limit_itself_is_allowed(text):
    assert str(TIME.validate_python(text)) == text


def test_temperatures_convert_to_celsius():
    assert Quantity(212, "°F").base == pytest.approx(100)


def test_series_spreads_one_quantity_and_keeps_a_list():
    flat, listed = LOAD.validate_python("2 MW"), Series((1.0, 2.0), "MW")
    assert (flat.length, flat.base(2)) == (None, [2000, 2000])
    assert (listed.length, listed.base(2)) == (2, [1000, 2000])
    with pytest.raises(ValueError, match="2 values, not 3"):
        listed.base(3)


@settings(derandomize=True)
@given(st.floats(-1e5, 1e5), st.sampled_from(["$/kWh", "EUR/MWh", "cents/kWh", "pence/kWh"]))
def test_a_written_quantity_reads_back_exactly(value, unit):
    price = POWER_PRICE.validate_python({"value": value, "unit": unit})
    assert POWER_PRICE.validate_python(POWER_PRICE.dump_python(price)) == Series(value, unit)
