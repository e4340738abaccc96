import pytest

import bchp


def cooling(weather, plant=None, **chiller):
    """An hour at the full load of a chiller that is rated to draw 100 kW."""
    unit = {"id": "chiller", "type": "electric_chiller", "cooling_output": "600 kW", "cop": 6}
    return {
        "plant": {"equipment": [unit | chiller], **(plant or {})},
        "loads": {"cooling": {"unit": "kW", "values": [600]}, "electric": "0 kW"},
        "prices": {"electricity": "0.1 $/kWh", "fuel": "0.04 $/kWh"},
        "weather": weather,
    }


def tower(least):
    return {"cooling_tower": {"approach": "9 degF", "min_condenser_water": least}}


# At full load Eq. 4a is 0.412785 − 0.124427·PTR + 0.700898·PTR²: 0.7618 at 0.8, and 0.9893 at 1.
@pytest.mark.parametrize(
    ("given", "drawn_kw"),
    [
        (cooling({}), 98.93),
        (cooling({"condenser_water": "68 degF"}), 76.18),
        (cooling({"condenser_water": "20 degC"}), 76.18),
        (cooling({"condenser_water": "20 degC"}, rated_condenser_water="68 degF"), 98.93),
        (cooling({"wet_bulb": "15 degC"}, tower("60 degF")), 76.18),
        (cooling({"wet_bulb": "-10 degC"}, tower("68 degF")), 76.18),
    ],
)
def test_the_chiller_follows_its_water(given, drawn_kw):
    answer = bchp.schedule(given)
    assert answer.recommended.steps[0].grid_import_kw == drawn_kw
    assert answer.warnings == []


@pytest.mark.parametrize("water", ["55.0 degF", "41.0 degC"])
def test_water_beyond_the_curve_gets_a_warning(water):
    (warning,) = bchp.schedule(cooling({"condenser_water": water})).warnings
    assert warning.code == "outside_curve_range"
    assert water in warning.message


def test_water_that_would_give_cooling_for_nothing_is_refused():
    # At PTR 0.412 and x = 0.02 the absorber's curve is −0.0257 + 0.0095.
    absorber = {"type": "absorption_chiller", "cop": 0.7, "min_part_load": 0.02}
    with pytest.raises(bchp.InputError) as caught:
        bchp.schedule(cooling({"condenser_water": "35 degF"}, **absorber))
    (fault,) = caught.value.errors
    assert (fault.pointer, fault.code) == ("/weather/condenser_water", "impossible_curve")
