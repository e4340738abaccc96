"""Seeded properties of the reader of quantities."""

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from pydantic import TypeAdapter, ValidationError

from bchp_schemas.reading.field_types import CoolingRate, HeatCost

RATE, PRICE = TypeAdapter(CoolingRate), TypeAdapter(HeatCost)
# From the definitions: a Btu is 1055.056 J, a ton 12,000 Btu/h and a therm 100,000 Btu.
KW = {"kW": 1, "MW": 1000, "tons": 3.516853, "TR": 3.516853, "MBH": 0.2930711, "GJ/hr": 277.7778}
KWH = {"kWh": 1, "MWh": 1000, "therm": 29.30711, "MMBtu": 293.0711, "Dth": 293.0711}
MONEY = {"$": 1, "USD": 1, "€": 1, "cents": 0.01}
NUMBERS = st.integers(0, 999_999).map(lambda hundredths: hundredths / 100)
SPACES = st.sampled_from(["", " ", "  ", "\u00a0"])
CASES = st.sampled_from([str, str.upper, str.lower])
seeded = settings(max_examples=200, deadline=None, database=None)


@seed(1)
@seeded
@given(NUMBERS, SPACES, st.sampled_from(list(KW)), CASES)
def test_case_and_spacing_leave_a_power_unchanged(number, space, unit, case):
    quantity = RATE.validate_python(f"{space}{number}{space}{case(unit)}{space}")
    assert quantity.base == pytest.approx(number * KW[unit], rel=1e-6)


@seed(2)
@seeded
@given(
    NUMBERS,
    st.sampled_from(list(MONEY)),
    st.sampled_from(["/", " / ", " per "]),
    st.sampled_from(list(KWH)),
    CASES,
)
def test_a_price_is_its_money_over_its_energy(number, money, per, energy, case):
    quantity = PRICE.validate_python(case(f"{number} {money}{per}{energy}"))
    assert quantity.base == pytest.approx(number * MONEY[money] / KWH[energy], rel=1e-6)


@seed(3)
@seeded
@given(st.integers(0, 14), st.integers(0, 2), st.text("019.,-+e/ $kMWh\x00²", max_size=3))
def test_a_mistyped_quantity_is_refused_or_reads_back(place, cut, typed):
    text = "1,200.5 MMBtu/h"
    try:
        quantity = RATE.validate_python(text[:place] + typed + text[place + cut :])
    except ValidationError:
        return
    assert RATE.validate_python(str(quantity)) == quantity
