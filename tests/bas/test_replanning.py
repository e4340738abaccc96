"""What one re-plan takes over from the last, without a network."""

import json
from pathlib import Path

import pytest

import bchp
from bchp.bas.config import FileConfig
from bchp.bas.file_planner import read_forecast
from bchp.bas.planner import load_plan, save_plan
from bchp.bas.points import ReplanError, points_of
from bchp.sites.replanning.replanning import PlantStatus, Replan
from bchp_schemas import InputError, ScheduleRequest, parse
from tests.bas.site import CHEAP, DEAR, ENGINE, at, forecast, settings, write

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "bridge_v1"
CONFIG = parse(FileConfig, settings(storage={"battery": {"number": 9}}))
KEYS = {"next_change_at_epoch_s", *(point.name for point in points_of(CONFIG))}
BATTERY = {
    "id": "battery",
    "type": "battery",
    "capacity": "100 kWh",
    "max_charge": "100 kW",
    "max_discharge": "100 kW",
}


@pytest.fixture
def replan(tmp_path):
    """Gives the request as it is sent, and the plan as it comes back from its file."""

    def run(content, now_s, before=None, units_on=None, levels=None):
        write(tmp_path / "site.json", content, now_s)
        cut = read_forecast(tmp_path / "site.json", CONFIG, now_s)
        attempt = Replan(cut, before, PlantStatus(units_on or {}, levels or {}), now_s, 600)
        sent = json.loads(attempt.request().model_dump_json(exclude_unset=True))
        save_plan(attempt.plan(bchp.schedule(sent), KEYS, now_s), tmp_path / "state.json")
        return parse(ScheduleRequest, sent), load_plan(tmp_path / "state.json")

    return run


def engine_of(request):
    state = request.initial_state.equipment["engine"]
    return state.units_on, [age.value for age in state.unchanged_for]


def test_a_forecast_that_flips_every_hour_gets_only_the_days_changes(replan):
    plan, shown = None, []
    for hour in range(18, 27):
        start = f"2026-07-{15 + hour // 24}T{hour % 24:02}:00:00-04:00"
        content = forecast([CHEAP if hour % 2 else DEAR], max_changes=2, start=start)
        _, plan = replan(content, at("00:01") + hour * 3600, plan)
        shown.append(plan.columns["engine_units_on"][0])
    # The first choice is free, two changes follow, and local midnight brings two more.
    assert shown == [1, 0, 1, 1, 1, 1, 1, 0, 1]


def test_the_request_begins_at_the_current_step_with_the_time_run(replan):
    content = forecast([CHEAP, DEAR, DEAR, DEAR], available_units={"engine": [0, 1, 1, 1]})
    first, plan = replan(content, at("10:05"))
    request, _ = replan(content, at("13:20"), plan)
    assert not first.options.count_first_change
    assert (request.start.timestamp(), request.steps) == (at("13:00"), 1)
    assert request.available_units == {"engine": [1]}
    assert engine_of(request) == (1, [120])
    # The engine's return from its outage was free.
    assert (request.options.daily_changes, request.options.count_first_change) == ([1], True)


def test_a_unit_gets_time_to_start_before_the_bas_is_believed(replan):
    content = forecast([CHEAP, DEAR, DEAR])
    _, plan = replan(content, at("10:05"), units_on={"engine": 0})
    assert engine_of(replan(content, at("11:02"), plan, {"engine": 0})[0]) == (1, [0])
    assert engine_of(replan(content, at("11:15"), plan, {"engine": 0})[0])[0] == 0
    _, plan = replan(content, at("11:02"), plan, {"engine": 0})
    _, plan = replan(content, at("11:15"), plan, {"engine": 1})
    assert engine_of(replan(content, at("12:00"), plan, {"engine": 1})[0]) == (1, [45])


def test_the_units_are_forgotten_long_after_the_plan_but_not_the_changes(replan):
    _, plan = replan(forecast([CHEAP, DEAR]), at("10:05"))
    request, _ = replan(forecast([CHEAP] * 8), at("15:00"), plan)
    assert (request.options.daily_changes, request.options.count_first_change) == ([0], False)


def test_a_group_may_gain_a_unit(replan):
    _, plan = replan(forecast([DEAR] * 3), at("10:00"))
    larger = forecast([DEAR] * 3, plant={"equipment": [ENGINE | {"count": 2}]})
    assert engine_of(replan(larger, at("11:00"), plan)[0]) == (1, [60, 8760 * 60])


def test_a_store_keeps_its_level_and_its_target(replan):
    content = forecast([CHEAP, DEAR], plant={"equipment": [ENGINE], "storage": [BATTERY]})
    content["initial_state"] = {"storage": {"battery": {"level": 0.2}}}
    _, plan = replan(content, at("10:00"))
    full = replan(content, at("11:00"), plan)[0].initial_state.storage["battery"]
    assert (full.level, full.final_level) == pytest.approx((1, 0.2), abs=1e-4)
    # Half of the hour's charge of 0.8 is in the reading already.
    read = replan(content, at("10:30"), plan, levels={"battery": 0.5})[0]
    assert read.initial_state.storage["battery"].level == pytest.approx(0.1, abs=1e-4)


def test_the_meters_figures_stay_in_their_month(replan):
    content = forecast([DEAR] * 3, start="2026-07-31T23:00:00-04:00")
    record = {"flatdemandstructure": [[{"rate": 12.5}]], "flatdemandmonths": [0] * 12}
    content["prices"]["tariff"] = {"urdb": record, "billing": {"peak_so_far": "900 kW"}}
    content["prices"]["demand_charges"] = [{"rate": "2 $/kW", "peak_so_far": "80 kW"}]
    prices = replan(content, at("23:30", day=31) + 3600)[0].prices
    assert (prices.tariff.billing.month, prices.tariff.billing.peak_so_far.base) == ("2026-07", 900)
    assert prices.demand_charges[0].peak_so_far.base == 80


def test_the_meters_figures_stay_in_their_cycle(replan):
    content = forecast([DEAR] * 3, start="2026-07-16T23:00:00-04:00")
    content["prices"]["tariff"] = {
        "billing_day": 17,
        "rates": {"demand": [{"rate": "12.5 $/kW"}]},
        "billing": {"peak_so_far": "900 kW"},
    }
    assert replan(content, at("00:30", day=17))[0].prices.tariff.billing.month == "2026-06"


@pytest.mark.parametrize(
    ("content", "written", "words"),
    [
        (json.dumps(forecast([DEAR]))[:90], at("10:00"), "site.json"),
        ("", at("10:00"), "site.json"),
        (forecast([DEAR]), at("10:00", day=14), "is stale"),
        (forecast([DEAR], start="2026-07-15T09:00-04:00"), at("10:00"), "does not hold the pres"),
        (forecast([DEAR], start="2026-07-15T11:00-04:00"), at("10:00"), "does not hold the pres"),
        (forecast([DEAR], start=None), at("10:00"), "has no start"),
        (forecast([DEAR], options={"daily_changes": 1}), at("10:00"), "give max_changes"),
        (
            forecast([DEAR], plant={"equipment": [ENGINE | {"id": "new"}]}),
            at("10:00"),
            "add equipment.new",
        ),
    ],
)
def test_an_unusable_request_file_names_its_cause(tmp_path, content, written, words):
    write(tmp_path / "site.json", content, written)
    with pytest.raises((ReplanError, InputError), match=words):
        read_forecast(tmp_path / "site.json", CONFIG, at("10:05"))


def test_a_file_that_is_still_growing_is_not_used(tmp_path, monkeypatch):
    path = tmp_path / "site.yaml"
    whole = "".join(f"{key}: {json.dumps(value)}\n" for key, value in forecast([DEAR]).items())
    write(path, whole.partition("options")[0], at("10:05") + 10)
    monkeypatch.setattr("time.sleep", lambda _: write(path, whole, at("10:05")))
    with pytest.raises(ReplanError, match="is being written"):
        read_forecast(path, CONFIG, at("10:05"))
    assert read_forecast(path, CONFIG, at("10:05")).options.max_changes == 1


def test_the_saved_plan_of_version_1_opens(replan):
    plan = load_plan(VERSION_1 / "state.json")
    content = forecast([DEAR] * 3, 3, plant={"equipment": [ENGINE], "storage": [BATTERY]})
    request, _ = replan(content, at("11:30"), plan)
    assert engine_of(request) == (1, [0])
    assert request.options.daily_changes == [1]
    assert request.initial_state.storage["battery"].level == 1


@pytest.mark.parametrize(
    ("old", "new"),
    [("}\n}", ""), ('"version": 1', '"version": 2'), ("[0.0, 1.0]", "[0.0]"), ("100.0", "NaN")],
)
def test_a_damaged_saved_plan_is_passed_over(tmp_path, caplog, old, new):
    (tmp_path / "state.json").write_text((VERSION_1 / "state.json").read_text().replace(old, new))
    assert load_plan(tmp_path / "state.json") is None
    assert "damaged" in caplog.text
