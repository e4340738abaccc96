"""What a reading does, on a simulated clock."""

from dataclasses import replace
from datetime import timedelta
from types import SimpleNamespace

import pytest

import bchp
from bchp.sites.errors import NotFoundError, TooOftenError
from bchp.solver.choice import planner_for
from bchp_schemas import InputError
from tests.sites.plant import CHILLER, ENGINES, TANK, timed

# Made-up loads that differ from hour to hour and from day to day
WEEK = [1100 + 20 * (hour % 24) + hour % 5 for hour in range(7 * 24)]
DEAR_DAYTIME = [0.02] * 8 + [0.30] * 10 + [0.02] * 6


def test_a_cold_start_holds_the_reading_for_at_least_a_day(site):
    site.describe()
    flat = site.read(20, electric_load_kw=1200)
    assert (flat["engine_units_on"], flat["grid_import_kw"], flat["status"]) == (2, 200, "ok")
    assert flat["plan_end_epoch_s"] >= site.now_s + 24 * 3600
    assert set(site.loads()) == {1200}
    assert "no history" in flat["warning_text"]


def test_the_plans_request_gives_its_schedule(site):
    site.describe(None)
    site.post(prices={"electricity": timed("2026-07-15", DEAR_DAYTIME * 2, "$/kWh")})
    site.read(90, electric_load_kw=1200)
    plan = site.plan()
    assert bchp.schedule(plan.request) == plan.schedule
    assert plan.changes_left[:8] == [2] * 7 + [1]


def test_the_schedule_recommends_what_was_advised_if_a_second_search_ends_elsewhere(
    site, monkeypatch
):
    def cut_short(case, clock):
        rules = replace(case.rules, available_units=case.rules.available_units - 1)
        return planner_for(case).recommend(replace(case, rules=rules), clock)

    site.describe()
    with monkeypatch.context() as patch:
        hurried = SimpleNamespace(recommend=cut_short)
        patch.setattr("bchp.sites.planning.allowances.planner_for", lambda case: hurried)
        assert site.read(electric_load_kw=1200)["engine_units_on"] == 1
    answer = site.plan().schedule
    assert {step.equipment["engine"].units_on for step in answer.recommended.steps} == {1}
    assert answer.recommended.cpr == pytest.approx(260 / 160, rel=1e-3)


@pytest.mark.parametrize(
    ("price", "values", "code"),
    [(None, {"electric_load_kw": 1}, "no_price"), ("0.1 $/kWh", {}, "no_load")],
)
def test_it_refuses_only_without_a_price_or_a_load_and_keeps_the_reading(site, price, values, code):
    site.describe(price)
    with pytest.raises(InputError) as refusal:
        site.read(**values)
    assert [fault.code for fault in refusal.value.errors] == [code]
    assert site.sites.get("site").last_reading_at == site.now
    with pytest.raises(NotFoundError, match="no plan yet"):
        site.plan()


def test_within_a_step_only_news_makes_a_plan(site):
    site.describe()
    made = [
        site.read(electric_load_kw=1200),
        site.read(12, electric_load_kw=1230),
        site.read(1, electric_load_kw=700),
        site.read(12, electric_load_kw=700, engine_units_available=0, engine_units_on=0),
        site.read(1, electric_load_kw=700),
        site.read(1, electric_load_kw=700, engine_units_available=2),
    ]
    site.post(prices={"electricity": timed("2026-07-15", [0.30], "$/kWh")})
    made += [site.read(1), site.read(1), site.read(31)]
    assert [flat["replanned"] for flat in made] == [1, 0, 1, 1, 0, 1, 1, 0, 1]
    assert [flat["engine_units_on"] for flat in made[:6]] == [2, 2, 1, 0, 0, 1]
    assert made[-1]["changes_left_today"] == 1  # The drop in load took one; the trip none.


def test_the_same_reading_gives_the_same_answer_and_spends_nothing(site):
    site.describe()
    site.read(electric_load_kw=1200)
    reading = {"at": "2026-07-15T01:00", "electric_load_kw": 700}
    site.set_clock("2026-07-15T03:00")
    first = site.sites.take_reading("site", reading)
    assert site.sites.take_reading("site", reading) == first
    assert site.read(electric_load_kw=700, engine_units_on=1)["changes_left_today"] == 1
    assert site.sites.take_reading("site", reading) == first


def test_the_latest_reading_again_gets_the_plan_that_stands(site):
    site.describe()
    reading = {"at": "2026-07-15T00:00", "electric_load_kw": 1200}
    site.sites.take_reading("site", reading)
    site.sites.put_outage("site", "oil", {"equipment": "engine"})
    assert site.sites.take_reading("site", reading).model_dump()["engine_units_on"] == 0


@pytest.mark.parametrize(("worth", "units", "saves"), [(None, 2, 960), ("900 $", 0, 0)])
def test_a_dear_limit_is_loud_unless_the_change_is_worth_making(site, worth, units, saves):
    site.describe(None, options={"max_changes": 0, "change_worth": worth})
    site.post(prices={"electricity": timed("2026-07-15", [0.02] * 12 + [0.30] * 12, "$/kWh")})
    flat = site.read(electric_load_kw=1200)
    # Running all day loses 80 $ in each of the 12 cheap hours.
    assert (flat["engine_units_on"], "$960" in flat["warning_text"]) == (units, True)
    assert flat["one_more_change_saves"] == pytest.approx(saves, rel=1e-3)
    later = site.read(12 * 60, electric_load_kw=1200)
    assert (later["engine_units_on"], later["status"]) == (2, "ok")


def test_a_steam_load_is_read_forecast_and_billed(site):
    boiler = {"id": "boiler", "type": "boiler", "heat_output": "800 kW", "efficiency": 0.8}
    site.describe(equipment=[boiler | {"heat_to": "steam"}])
    site.post(loads={"steam": timed("2026-07-08", [load_kw / 2 for load_kw in WEEK])})
    flats = site.run(2, steam_load_kw=800)
    assert [(flat["boiler_setpoint_kw"], flat["unmet_steam_kw"]) for flat in flats] == [
        (800, 0)
    ] * 2
    assert site.loads("steam")[18] == pytest.approx(WEEK[19] / 2, rel=0.2)
    assert site.ledger().days[0].cost == pytest.approx(1000 * 0.04, rel=1e-3)


def test_a_late_reading_is_kept_and_moves_no_plan(site):
    site.describe()
    site.read(5 * 60, electric_load_kw=1200)
    plan = site.plan()
    late = site.sites.take_reading("site", {"at": "2026-07-15T02:10", "electric_load_kw": 600})
    receipt = site.sites.add_past_readings(
        "site", {"readings": [{"at": "2026-07-15T00:00", "electric_load_kw": 650}]}
    )
    assert (late.reading_late, late.valid_from, receipt.stored) == (
        True,
        "2026-07-15T05:00:00-04:00",
        1,
    )
    assert site.plan() == plan
    measured = [step.measured_kw.get("electric") for step in site.sites.overview("site").today]
    assert measured[:7] == [650, None, 600, None, None, 1200, None]


def test_a_time_in_the_past_is_planned_without_the_loads_after_it(site):
    site.set_clock("2026-08-01T00:00")
    site.describe()
    site.post(loads={"electric": timed("2026-07-08", [*WEEK, *[3000 + n for n in range(48)]])})
    site.sites.take_reading("site", {"at": "2026-07-15T00:00", "electric_load_kw": 1100})
    assert site.loads() == pytest.approx(WEEK[:24], rel=0.05)


def test_loads_ahead_of_the_clock_are_the_callers_forecast(site):
    site.describe()
    receipt = site.post(loads={"electric": timed("2026-07-08", [*WEEK, 900, 910, 920, 0, 0])})
    assert [notice.code for notice in receipt.warnings] == ["history_ahead"]
    site.read(electric_load_kw=1100)
    assert site.loads()[:3] == [1100, 910, 920]
    assert site.loads()[3:] == pytest.approx(WEEK[3:24], rel=0.05)


@pytest.mark.parametrize("dead", [None, 0, 1.2, -2e36, 9e6])
def test_the_forecast_stands_in_for_a_dead_meter(site, dead):
    site.describe()
    site.post(loads={"electric": timed("2026-07-08", WEEK)})
    site.read(electric_load_kw=1100)
    flat = [site.read(60, electric_load_kw=dead) for _ in range(2)][-1]
    assert site.loads()[0] == pytest.approx(WEEK[2], rel=0.05)
    assert "forecast stands in" in flat["warning_text"]
    assert ("set aside" in flat["warning_text"]) == (dead is not None)
    assert [one.name for one in site.sites.get("site").inputs if one.stale] == ["electric_load_kw"]


def test_weather_that_ends_is_told_of_once_though_only_one_load_is_read(site):
    site.describe(equipment=[ENGINES, CHILLER])
    air = timed("2026-07-08", [load_kw / 60 for load_kw in WEEK], "degC")
    cooling = timed("2026-07-08", [load_kw / 3 for load_kw in WEEK])
    site.post(
        loads={"electric": timed("2026-07-08", WEEK), "cooling": cooling},
        weather={"outdoor_air": air},
    )
    site.read(electric_load_kw=1100)
    notes = site.sites.overview("site").forecast.warnings
    assert sum("outdoor_air lacks" in note.message for note in notes) == 1


def test_a_load_that_wakes_from_rest_is_served(site):
    site.describe(equipment=[CHILLER])
    site.post(loads={"cooling": timed("2026-07-08", [60 + hour % 7 for hour in range(168)])})
    assert site.read(cooling_load_kw=900)["chiller_setpoint_kw"] == pytest.approx(900)


def test_a_load_that_the_engines_could_carry_is_believed_after_a_quiet_weekend(site):
    site.describe()
    site.post(loads={"electric": timed("2026-07-13", [100 + hour % 7 for hour in range(48)])})
    site.read(electric_load_kw=100)
    assert site.read(60, electric_load_kw=1200)["engine_units_on"] == 2


def test_a_wrong_first_reading_does_not_discredit_the_next(site):
    site.describe()
    site.run(3, electric_load_kw=1_200_000)
    assert site.read(electric_load_kw=1200)["grid_import_kw"] == 200


def test_a_rise_that_lasts_is_believed_in_the_end(site):
    site.describe()
    site.post(loads={"electric": timed("2026-06-03", WEEK * 6)})
    site.read(electric_load_kw=1100)
    assert "set aside" in site.read(60, electric_load_kw=9000)["warning_text"]
    assert site.sites.overview("site").today[1].measured_kw == {}
    times = [site.now + timedelta(hours=hour) for hour in range(1, 48)]
    risen = [{"at": at, "electric_load_kw": 9000 + at.hour} for at in times]
    site.now_s += 48 * 3600
    site.sites.add_past_readings("site", {"readings": risen})
    flat = site.read(electric_load_kw=9000)
    assert (flat["grid_import_kw"], flat["warning_count"]) == (8000, 0)


def test_a_day_of_silence_ends_the_setpoints_and_the_next_reading_brings_them_back(site):
    site.describe(max_changes=0)
    site.read(electric_load_kw=1200)
    site.set_clock("2026-07-15T20:00")
    during = site.sites.setpoints("site")
    assert (during.valid_from, during.inputs_stale) == ("2026-07-15T20:00:00-04:00", 2)
    site.set_clock("2026-07-16T09:00")
    with pytest.raises(InputError, match="outside the plan"):
        site.sites.setpoints("site")
    flat = site.read(electric_load_kw=700)
    assert (flat["engine_units_on"], flat["status"], flat["inputs_stale"]) == (1, "ok", 0)


@pytest.mark.parametrize(
    ("before", "day", "hours"), [("2026-03-07", "2026-03-08", 23), ("2026-10-31", "2026-11-01", 25)]
)
def test_a_day_on_which_the_clocks_change(site, before, day, hours):
    site.set_clock(f"{day}T00:00")
    site.describe(None)
    site.post(prices={"electricity": timed(before, DEAR_DAYTIME, "$/kWh")})
    flats = site.run(hours + 1, electric_load_kw=1200)
    on = [flat["valid_from"][11:16] for flat in flats if flat["engine_units_on"]]
    assert (on[0], on[-1], len(on)) == ("08:00", "17:00", 10)  # The prices follow the clock.
    assert [flat["changes_left_today"] for flat in flats[-2:]] == [0, 2]
    assert [(day.hours, day.hours_missing) for day in site.ledger().days] == [(hours, 0)]


def test_local_times_in_the_repeated_hour_follow_each_other(site):
    site.set_clock("2026-11-01T05:00")
    site.describe()
    times = ["2026-11-01T01:30", "2026-11-01T01:10"]
    flats = [site.sites.take_reading("site", {"at": at, "electric_load_kw": 1200}) for at in times]
    assert [flat.at[11:] for flat in flats] == ["01:30:00-04:00", "01:10:00-05:00"]


def test_quarter_hour_steps_take_the_mean_of_their_readings(site):
    site.describe(step_minutes=15)
    flats = [site.read(5 * bool(n), electric_load_kw=1200 + 10 * n) for n in range(7)]
    assert [flat["replanned"] for flat in flats] == [1, 0, 0, 1, 0, 0, 1]
    assert flats[-1]["valid_until"] == "2026-07-15T00:45:00-04:00"
    today = site.sites.overview("site").today
    assert (len(today), [step.measured_kw["electric"] for step in today[:2]]) == (96, [1210, 1240])


def test_an_operator_who_ignores_the_advice_keeps_getting_it(site):
    site.describe(None, max_changes=1)
    site.post(prices={"electricity": timed("2026-07-15", ([0.02] * 2 + [0.30] * 22) * 2, "$/kWh")})
    flats = site.run(7, electric_load_kw=1200, engine_units_on=0)
    assert [flat["engine_units_on"] for flat in flats] == [0, 0, 2, 2, 2, 2, 2]
    assert {flat["status"] for flat in flats} == {"ok"}
    (day,) = site.ledger().days
    # Two hours at 24 $. Then four at 360 $, where the engines would have made it 160 $.
    assert (day.cost, day.optimal_cost) == pytest.approx((1488, 688), rel=1e-3)
    assert (day.followed, day.changes) == (pytest.approx(2 / 6, abs=1e-3), 1)


def test_a_tank_keeps_its_target_whatever_level_is_measured(site):
    site.describe(
        "0.1 $/kWh", [CHILLER], storage=[TANK], initial_state={"storage": {"tank": {"level": 0.6}}}
    )
    for level in (60, 30, 4):
        site.read(60, cooling_load_kw=400, tank_level_percent=level)
        state = site.plan().request["initial_state"]["storage"]["tank"]
        assert state == {"level": pytest.approx(level / 100), "final_level": 0.6}
        assert site.plan().schedule.recommended.steps[-1].storage["tank"].level_kwh >= 1199


def test_an_outage_holds_for_its_span_and_can_be_taken_back(site):
    site.describe(max_changes=0)
    site.read(electric_load_kw=1200)
    site.sites.put_outage(
        "site", "oil", {"equipment": "engine", "units": 1, "end": "2026-07-15T02:30"}
    )
    site.sites.put_outage(
        "site", "gas", {"fuel": "fuel", "start": "2026-07-15T04:00", "end": "2026-07-15T05:00"}
    )
    steps = site.plan().schedule.recommended.steps
    assert [step.equipment["engine"].units_on for step in steps[:6]] == [1, 1, 1, 2, 0, 2]
    assert [outage.id for outage in site.sites.delete_outage("site", "oil").outages] == ["gas"]
    assert site.sites.setpoints("site").model_dump()["engine_units_on"] == 2


def test_the_loads_follow_from_the_equipments_meters(site):
    boiler = {"id": "boiler", "type": "boiler", "heat_output": "800 kW", "efficiency": 0.8}
    site.describe(equipment=[ENGINES, CHILLER, boiler])
    meters = {"engine_output_kw": 500, "chiller_output": "0.6 MW", "boiler_output_kw": 300}
    site.read(grid_import_kw=400, **meters)
    # The chiller draws 600 / 5 kW by its curve, and the engine gives its rated heat.
    assert [site.loads(name)[0] for name in ("electric", "cooling", "heating")] == [780, 600, 800]
    site.read(60, grid_import_kw=400, chiller_input_kw=150, **meters)
    assert site.loads()[0] == 750


@pytest.mark.parametrize(
    ("reading", "pointer", "words"),
    [
        ({"electric_load_kW2": 1}, "/electric_load_kW2", "did you mean electric_load_kw"),
        ({"electric_load": 500}, "/electric_load", "no unit"),
        ({"electric_load_kw": "500 kW"}, "/electric_load_kw", "use the key electric_load"),
        ({"electric_load": "5 ton"}, "/electric_load", "for cooling"),
        ({"electric_load": "5 kW", "electric_load_kw": 5}, "/electric_load_kw", "again"),
        ({"at": "2026-07-15T00:11"}, "/at", "10 minutes ahead"),
        ({"at": "noon"}, "/at", "not a valid time"),
        ([], "", "must be an object"),
    ],
)
def test_a_faulty_reading_names_its_key(site, reading, pointer, words):
    site.describe()
    with pytest.raises(InputError, match=words) as refusal:
        site.sites.take_reading("site", reading)
    assert [fault.pointer for fault in refusal.value.errors] == [pointer]


def test_readings_beyond_the_hours_limit_are_refused(site, monkeypatch):
    monkeypatch.setattr("bchp_schemas.sites.limits.MAX_READINGS_AN_HOUR", 3)
    site.describe()
    site.run(3, 1, electric_load_kw=1200)
    with pytest.raises(TooOftenError):
        site.read(electric_load_kw=1200)
    assert site.read(60, electric_load_kw=1200)["replanned"]
