"""A risk study of a plant with a steam header and named fuels."""

import pytest

import bchp

BOILER = {"id": "b", "type": "boiler", "heat_output": "1000 kW", "efficiency": 0.8}
PLANT = {"equipment": [BOILER | {"heat_to": "steam", "fuel": "oil"}]}


def study(**fields):
    """One hour. At full load the boiler burns 1,250 kWh of oil, for $100."""
    return bchp.study_risk(
        {
            "plant": PLANT,
            "loads": {"steam": {"unit": "kW", "values": [1000]}},
            "prices": {"electricity": "0 $/kWh", "fuel": "1 $/kWh", "fuels": {"oil": "0.08 $/kWh"}},
            "reliability": 0.1,
            **fields,
        }
    ).recommended


def test_a_steam_load_at_the_rating_is_met_about_half_the_time():
    # A lognormal factor with a mean of 1 and 10% is below 1 with a chance of 52%.
    assert study(forecast_errors={"steam": 0.1}).reliability == pytest.approx(0.52, abs=0.1)


def test_the_error_of_the_fuel_price_reaches_a_named_fuel():
    row = study(forecast_errors={"fuel_price": 0.2})
    assert row.expected_cost == pytest.approx(100, rel=0.05)
    assert row.p95_cost == pytest.approx(136, rel=0.07)  # exp(1.645 × 0.198 − 0.0196)


def test_a_scenario_replaces_a_named_fuel_s_price_and_no_unknown_one():
    dear = {"prices": {"fuels": {"oil": "0.16 $/kWh"}}}
    assert study(scenarios=[{}, dear]).expected_cost == pytest.approx(150, abs=0.01)
    with pytest.raises(bchp.InputError, match=r"fuels\.coal is not a fuel"):
        study(scenarios=[{"prices": {"fuels": {"coal": "0.16 $/kWh"}}}])
