from bchp.answer.checks.request import request_warnings
from bchp_schemas import ScheduleRequest, parse


def test_weather_that_comes_later_is_not_missed(boiler_request):
    plant = boiler_request["plant"]
    plant["cooling_tower"] = {"approach": "7 degF", "min_condenser_water": "65 degF"}
    plant["equipment"] += [
        {"id": "chiller", "type": "electric_chiller", "cooling_output": "300 ton", "cop": 5.8},
        {"id": "free", "type": "free_cooling", "cooling_output": "100 ton", "cop": 20}
        | {"max_wet_bulb": "45 degF"},
    ]
    request = parse(ScheduleRequest, boiler_request)
    now = {notice.message for notice in request_warnings(request)}
    later = {notice.message for notice in request_warnings(request, weather_comes_later=True)}
    assert later < now
    assert now - later == {
        "plant.cooling_tower has no effect, because weather.wet_bulb is not given.",
        "Equipment 'free' cannot run, because weather.wet_bulb is not given.",
    }
