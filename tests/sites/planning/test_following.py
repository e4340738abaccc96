"""Advice for a plant that lags, has noisy loads, and has controls of its own."""

import random

import pytest

import bchp
from bchp.sites.planning.allowances import Allowances
from bchp.sites.planning.stored_plan import recommend
from bchp_schemas import InputError, ScheduleRequest, parse
from tests.sites.plant import CHILLER, ENGINES, description, timed

# An engine that can turn down, at 0.10 $/kWh whatever its load
FLEXIBLE = ENGINES | {
    "min_part_load": 0.2,
    "curve": {"points": [{"part_load": 0.2, "electric_efficiency": 0.4}]},
}
CHILLERS = CHILLER | {"count": 2, "auxiliary_power": "50 kW"}
DEAR_DAYTIME = [0.02] * 8 + [0.30] * 10 + [0.02] * 6


def under_a_limit(site, limits_kw=(5000,) * 8 + (300,) * 10 + (5000,) * 6, **fields):
    """The grid is cheap, so both engines run for 1,200 kW only from 08:00 to 18:00."""
    site.describe("0.05 $/kWh", **fields)
    site.post(import_limit=timed("2026-07-15", limits_kw * 2))


def engines_by_time(site, start, count, minutes, **values):
    site.set_clock(f"2026-07-15T{start}")
    flats = site.run(count, minutes, electric_load_kw=1200, **values)
    return {flat["at"][11:16]: flat for flat in flats}


def first_with_engines(flats):
    return next(time for time, flat in flats.items() if flat["engine_units_on"])


@pytest.mark.parametrize(
    ("minutes", "lead_time", "first"),
    [
        (1, "5 min", "07:55"),
        (5, "5 min", "07:55"),
        (5, "20 min", "07:40"),
        (5, "0 min", "08:00"),
        (15, "5 min", "07:45"),  # The last reading that leaves five minutes
        (30, "5 min", "07:30"),
        (60, "5 min", "08:00"),  # Not a whole step early
    ],
)
def test_units_start_before_a_limit_begins(site, minutes, lead_time, first):
    under_a_limit(site, controls={"lead_time": lead_time})
    start, span = ("06:00", 120) if minutes > 5 else ("07:30", 30)
    flats = engines_by_time(site, start, 1 + span // minutes, minutes)
    assert first_with_engines(flats) == first
    assert flats[first]["grid_import_limit_kw"] == 300


def test_a_led_change_counts_once_and_is_no_departure(site):
    under_a_limit(site)
    flats = engines_by_time(site, "07:00", 25, 5)
    led = flats["07:55"]
    assert (led["valid_from"][11:16], led["valid_until"][11:16]) == ("07:50", "09:00")
    assert [flats[at]["changes_left_today"] for at in ("07:50", "07:55", "09:00")] == [2, 1, 1]
    assert [at for at, flat in flats.items() if flat["replanned"]] == [
        *("07:00", "07:55", "08:00", "09:00")
    ]
    (day,) = site.ledger().days
    assert (day.followed, day.changes) == (1, 1)


def test_a_plan_within_the_lead_keeps_the_change(site):
    under_a_limit(site)
    engines_by_time(site, "07:50", 7, 1)
    flat = site.read(electric_load_kw=1050, engine_units_on=0)  # The engines are still starting.
    assert (flat["replanned"], flat["engine_units_on"], flat["changes_left_today"]) == (True, 2, 1)
    assert site.read(3, electric_load_kw=1200)["changes_left_today"] == 1


def test_half_a_step_of_lead_is_followed_in_the_ledger(site):
    under_a_limit(site)
    engines_by_time(site, "06:00", 7, 30)
    assert site.ledger().days[0].followed == 1


def test_units_stay_on_until_the_limit_has_ended(site):
    under_a_limit(site)
    flats = engines_by_time(site, "17:45", 4, 5)
    assert [flat["engine_units_on"] for flat in flats.values()] == [2, 2, 2, 0]


def test_a_dear_hour_is_led_and_the_plan_says_when(site):
    site.describe(None)
    site.post(prices={"electricity": timed("2026-07-15", DEAR_DAYTIME * 2, "$/kWh")})
    engines_by_time(site, "07:00", 1, 60)
    assert site.plan().leads[1].isoformat() == "2026-07-15T07:55:00-04:00"
    shown = [site.sites.setpoints("site", f"2026-07-15T{at}") for at in ("07:54", "07:55")]
    assert [one.model_dump()["engine_units_on"] for one in shown] == [0, 2]


def test_a_led_midnight_takes_the_days_free_change_once(site):
    site.describe("0.05 $/kWh", max_changes=0)
    site.post(import_limit=timed("2026-07-15", [5000] * 24 + [300] * 48))
    flats = engines_by_time(site, "23:45", 5, 5)
    assert [flat["engine_units_on"] for flat in flats.values()] == [0, 0, 2, 2, 2]
    assert {flat["status"] for flat in flats.values()} == {"ok"}


def test_no_unit_is_led_out_of_an_outage_or_its_minimum_off_time(site):
    under_a_limit(site)
    site.set_clock("2026-07-15T07:00")
    site.sites.put_outage("site", "oil", {"equipment": "engine", "end": "2026-07-15T08:00"})
    assert first_with_engines(engines_by_time(site, "07:45", 4, 5)) == "08:00"

    site.sites.delete("site")
    rested = {"equipment": {"engine": {"units_on": 0, "unchanged_for": "62 min"}}}
    under_a_limit(site, equipment=[ENGINES | {"min_off_time": "2 h"}], initial_state=rested)
    site.running = {}
    assert first_with_engines(engines_by_time(site, "07:52", 9, 1)) == "07:58"


def test_a_lead_of_over_an_hour_is_refused(site):
    with pytest.raises(InputError, match="lead_time"):
        site.describe(controls={"lead_time": "2 h"})


def at_a_peak(site, peak_kw=800, **fields):
    """The grid is cheap, but each kW above the month's peak costs 30 $."""
    urdb = {"flatdemandstructure": [[{"rate": 30}]], "demandwindow": 15}
    site.describe(
        "0.09 $/kWh",
        [FLEXIBLE | {"maintenance_per_hour": "1 $/h"}],
        prices={"tariff": {"urdb": urdb}},
        **fields,
    )
    site.set_clock("2026-07-31T00:00")
    site.post(grid_import=timed("2026-07-01", [peak_kw] * 30 * 24))


def confirmed(site, minutes, **loads):
    """The advice once a second reading has shown that a large jump in a load is real."""
    site.read(minutes - 5, **loads)
    return site.read(5, **loads)


def stray(site, load_kw, trims):
    """Four hours in which every other quarter's import is 20 kW above the advice, if it may be."""
    flat = confirmed(site, 15, electric_load_kw=load_kw)
    for quarter in range(1, 17):
        import_kw = flat["grid_import_kw"] + 20 * (quarter % 2)
        import_kw = min(import_kw, flat["grid_import_limit_kw"]) if trims else import_kw
        flat = site.read(15, electric_load_kw=load_kw, grid_import_kw=import_kw)
    return flat


def test_an_import_that_strays_gets_a_margin_and_the_peak_stops_rising(site):
    at_a_peak(site)
    flat = stray(site, 1200, trims=False)
    peak_kw = site.sites.overview("site").peaks[0].peak_kw
    # A peak that noise has set is held at 98%, and the margin comes off that.
    assert flat["grid_import_limit_kw"] == pytest.approx(0.98 * peak_kw - 1.4 * 20, abs=0.5)
    assert flat["grid_import_kw"] == pytest.approx(flat["grid_import_limit_kw"], abs=0.5)
    assert (
        site.plan().schedule.recommended.steps[0].grid_import_limit_kw
        == flat["grid_import_limit_kw"]
    )
    stray(site, 1200, trims=False)
    assert site.sites.overview("site").peaks[0].peak_kw == peak_kw


@pytest.mark.parametrize(("holds", "margin_kw"), [(True, 0.005 * 720), (False, 28), (None, 28)])
def test_the_margin_is_small_only_where_the_controls_hold_the_limit(site, holds, margin_kw):
    at_a_peak(site, controls={"holds_import_limit": holds})
    site.post(grid_import=timed("2026-07-28", [700] * 72))
    stray(site, 700, trims=True)  # Well below the peak, which shows a room of 1.4 × 20 kW
    flat = confirmed(site, 15, electric_load_kw=1200)
    assert flat["grid_import_limit_kw"] == pytest.approx(800 - margin_kw, abs=0.1)


def test_controls_that_are_seen_to_hold_the_limit_get_the_least_margin(site):
    at_a_peak(site)
    stray(site, 700, trims=True)
    flat = stray(site, 1200, trims=True)
    assert flat["grid_import_limit_kw"] == pytest.approx(0.995 * 800, abs=0.1)


@pytest.mark.parametrize(("load_kw", "units"), [(1260, 1), (1280, 2)])
def test_another_unit_starts_before_the_running_ones_have_no_room(site, load_kw, units):
    at_a_peak(site, controls={"holds_import_limit": True})
    stray(site, 700, trims=True)
    flat = confirmed(site, 15, electric_load_kw=load_kw)
    # One engine holds 800 kW up to a load of 1,300 kW, less the room of 28 kW.
    assert flat["engine_units_on"] == units
    assert flat["grid_import_kw"] == pytest.approx(0.995 * 800, abs=0.5)


def test_a_margin_on_an_import_limit_gives_way_to_the_loads(site):
    at_a_peak(site, import_limit="750 kW")
    stray(site, 700, trims=True)
    flats = [site.read(60, electric_load_kw=load_kw) for load_kw in (1500, 1740)]
    assert [flat["grid_import_limit_kw"] for flat in flats] == pytest.approx([722, 750], abs=0.1)
    assert flats[1]["unmet_electric_kw"] == 0


def test_the_advice_does_not_yield_a_boiler_that_the_load_cannot_take(site):
    boiler = {"id": "boiler", "type": "boiler", "heat_output": "800 kW", "efficiency": 0.8}
    boilers = boiler | {"count": 2, "min_part_load": 0.25}
    site.describe(plant={"equipment": [boilers], "max_heat_dump": "0 kW"})
    flats = [site.read(20, heating_load_kw=700, boiler_units_on=on) for on in (1, 2, 1, 2)]
    low = confirmed(site, 20, heating_load_kw=300)  # Two boilers give at least 400 kW.
    assert (flats[-1]["boiler_units_on"], low["boiler_units_on"], low["status"]) == (2, 1, "ok")


def test_a_peak_that_is_only_foreseen_is_not_imported_now():
    # Both engines leave 900 kW in the second hour. To hold 800 kW now costs only 1 $ of fuel.
    charge = {"id": "peak", "rate": "30 $/kW"}
    prices = {"demand_charges": [charge], "peak_targets": {"peaks": {"peak": "800 kW"}}}
    given = description("0.09 $/kWh", [FLEXIBLE], prices=prices)
    loads = {"electric": {"unit": "kW", "values": [1500, 1900]}}
    request = parse(ScheduleRequest, given | {"start": "2026-07-15T12:00", "loads": loads})
    assert bchp.schedule(request).recommended.steps[0].grid_import_kw == pytest.approx(900, abs=1)
    steps = recommend(Allowances(), request).recommended.steps
    assert [step.grid_import_kw for step in steps] == pytest.approx([800, 900], abs=1)
    assert [step.grid_import_limit_kw for step in steps] == pytest.approx([800, 900], abs=1)


def test_an_early_import_reading_does_not_write_off_the_peak(site):
    at_a_peak(site)
    site.read(electric_load_kw=700, grid_import_kw=700)
    site.read(60, electric_load_kw=1200, grid_import_kw=1200)  # The engine has yet to start.
    flat = site.read(60, electric_load_kw=1200, grid_import_kw=800)
    assert (flat["engine_units_on"], flat["grid_import_limit_kw"]) == (1, 800)


def test_noise_near_a_chillers_capacity_does_not_cycle_it(site):
    site.describe(equipment=[CHILLERS], options={"max_changes": 2, "change_worth": "1 $"})
    noise = random.Random(1)
    on = [site.read(2, cooling_load_kw=noise.gauss(960, 80))["chiller_units_on"] for _ in range(60)]
    assert on == sorted(on)
    assert on[-1] == 2


def test_a_surge_is_served_at_once_and_a_real_fall_is_followed(site):
    site.describe(equipment=[CHILLERS], options={"max_changes": 2, "change_worth": "1 $"})
    loads_kw = [900, 910, 1200, 1210, *[1200] * 7, 1210, 750]
    on = [site.read(5, cooling_load_kw=load_kw)["chiller_units_on"] for load_kw in loads_kw]
    assert on == [1, 1, *[2] * 10, 1]  # The fall counts as one to 900 kW, which one unit carries.


def test_the_advice_yields_to_controls_that_keep_starting_a_unit(site):
    site.describe(equipment=[CHILLERS])

    def advice(minutes, running):
        flat = site.read(minutes, cooling_load_kw=900, chiller_units_on=running)
        return flat["chiller_units_on"], "against the advice" in flat["warning_text"]

    assert [advice(20, units) for units in (1, 2, 1)] == [(1, False)] * 3
    assert advice(20, 2) == (2, True)  # At 01:20, for four hours
    assert [advice(60, 2) for _ in range(5)] == [(2, True)] * 3 + [(1, False)] * 2


def test_a_unit_that_is_left_running_is_no_fight(site):
    site.describe(equipment=[CHILLERS])
    flats = site.run(6, 20, cooling_load_kw=900, chiller_units_on=2)
    assert {flat["chiller_units_on"] for flat in flats} == {1}
