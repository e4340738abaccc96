"""A group's factors on its input, its recovered heat and its most output."""

import pytest

import bchp
from bchp_schemas import InputError

# At a part load x, it burns 200 + 800x kW and recovers 100 + 300x kW.
ENGINE = {
    "id": "engine",
    "type": "reciprocating_engine",
    "electric_output": "400 kW",
    "fuel_input": "1000 kW",
    "heat_output": "400 kW",
    "curve": {"points": [{"part_load": 0.5, "fuel_input": "600 kW", "heat_output": "250 kW"}]},
}
BOILER = {
    "id": "boiler",
    "type": "boiler",
    "heat_output": "1000 kW",
    "efficiency": 0.8,
    "curve": {"coefficients": [0, 1, 0]},
}


def hour(electric_kw=1000, engine=None, boiler=None):
    """An hour in which power is so dear that the engine makes all it can."""
    equipment = [ENGINE | {"factors": engine}, BOILER | {"factors": boiler}]
    return bchp.schedule(
        {
            "plant": {"equipment": equipment},
            "loads": {"electric": {"unit": "kW", "values": [electric_kw]}, "heating": "800 kW"},
            "prices": {"electricity": "1 $/kWh", "fuel": "0.1 $/kWh"},
        }
    ).recommended


def test_input_and_recovered_heat_scale_the_curve():
    plan = hour(engine={"input": 1.1, "recovered_heat": 0.75}, boiler={"input": 1.2})
    # The engine burns 1,100 kW and recovers 300. The other 500 kW take 500 / 0.8 * 1.2 = 750.
    assert plan.cost.total == pytest.approx(600 + 0.1 * (1100 + 750))


def test_max_output_cuts_the_curve_short():
    plan = hour(engine={"max_output": 0.75})
    # 300 kW from 800 of fuel, with 325 of heat. The boiler's 475 kW take 593.75.
    assert plan.cost.total == pytest.approx(700 + 0.1 * (800 + 593.75), abs=0.01)
    assert plan.steps[0].equipment["engine"].part_load == pytest.approx(1)


@pytest.mark.parametrize(("electric_kw", "units"), [(190, 0), (210, 1)])
def test_the_least_output_stays_200_kw(electric_kw, units):
    assert hour(electric_kw, {"max_output": 0.75}).steps[0].equipment["engine"].units_on == units


@pytest.mark.parametrize(
    ("factors", "pointer", "words"),
    [
        ({"recovered_heat": 0.9}, "/factors/recovered_heat", "recovers no heat"),
        ({"max_output": 1.1}, "/factors/max_output", "1"),
        ({"input": 0.7}, "/curve", "114.3% of the energy"),  # 0.8 / 0.7
    ],
)
def test_a_factor_that_no_boiler_has_is_refused(factors, pointer, words):
    with pytest.raises(InputError) as caught:
        hour(boiler=factors)
    (fault,) = caught.value.errors
    assert fault.pointer == f"/plant/equipment/1{pointer}"
    assert words in fault.detail
