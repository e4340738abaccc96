"""What faulty meters and clocks do to a kept site's advice, peaks and history."""

import json
from datetime import timedelta

import pytest

from bchp_schemas import InputError
from tests.sites.plant import CHILLER, ENGINES, FLAT_DEMAND, local, timed

SOUND = {"electric_load_kw": 1400, "grid_import_kw": 400, "engine_output_kw": 1000}


def with_demand_charge(site):
    site.describe(prices={"tariff": {"urdb": FLAT_DEMAND | {"demandwindow": 15}}})


def peak_kw(site):
    return site.sites.overview("site").peaks[0].peak_kw


def stored_readings(site):
    return json.loads(site.sites.export("site"))["readings"]


def test_a_spike_sets_no_peak_and_stays_stored_as_it_came(site):
    with_demand_charge(site)
    flats = [
        site.read(5, **SOUND | {"grid_import_kw": kw}) for kw in (400, 400, 1900, 400, 400, 400)
    ]
    assert peak_kw(site) == 400
    assert [flat["inputs_stale"] for flat in flats] == [0, 0, 1, 0, 0, 0]
    assert "grid_import_kw of 1900 is contradicted" in flats[2]["warning_text"]
    assert stored_readings(site)[2]["values"]["grid_import_kw"] == 1900


def test_a_corrected_reading_is_judged_again(site):
    with_demand_charge(site)
    for import_kw in (400, 400, 1900, 400, 400, 400):
        site.read(5, **SOUND | {"grid_import_kw": import_kw})
    # The load did rise with the import, so the window from 00:15 has (1900 + 2 * 400) / 3.
    mended = {"at": "2026-07-15T00:15", "electric_load_kw": 2900}
    assert site.sites.add_past_readings("site", {"readings": [mended]}).warnings == []
    assert peak_kw(site) == 900


def test_past_readings_are_checked_against_each_other(site):
    with_demand_charge(site)
    site.set_clock("2026-07-15T00:30")
    readings = [SOUND | {"at": f"2026-07-15T00:{minute:02}"} for minute in range(0, 35, 5)]
    readings[3] = readings[3] | {"grid_import_kw": 1900}
    (warning,) = site.sites.add_past_readings("site", {"readings": readings}).warnings
    assert "T00:15-04:00, grid_import_kw of 1900" in warning.message
    assert peak_kw(site) == 400


def test_a_jump_that_lasts_counts_from_its_start(site):
    with_demand_charge(site)
    for import_kw in (400, 400, 1000, 1000, 1000, 900):
        site.read(5, electric_load_kw=1400, grid_import_kw=import_kw)
    assert peak_kw(site) == 1000


def test_one_wild_load_spends_no_change(site):
    site.describe(equipment=[CHILLER | {"count": 2}])
    flats = [site.read(1, cooling_load_kw=kw) for kw in (700, 705, 1700, 710)]
    assert {(flat["chiller_units_on"], flat["changes_left_today"]) for flat in flats} == {(1, 2)}


def test_watts_are_never_believed_however_long_they_last(site):
    site.describe()
    site.post(loads={"electric": timed("2026-07-08", [1100 + hour % 24 for hour in range(168)])})
    site.read(electric_load_kw=1100)
    times = [site.now + timedelta(hours=hour) for hour in range(1, 120)]
    site.now_s += 120 * 3600
    in_watts = [{"at": at, "electric_load_kw": 1e6 + at.hour} for at in times]
    site.sites.add_past_readings("site", {"readings": in_watts})
    flat = site.read(electric_load_kw=1e6)
    assert flat["inputs_stale"] == 1
    assert max(site.loads()) < 1200


def test_watts_draw_a_warning_where_nothing_can_contradict_them(site):
    site.describe()
    assert "1,200 times what the generators" in site.read(electric_load_kw=1.2e6)["warning_text"]


@pytest.mark.parametrize(
    ("values", "key"),
    [
        ({"cooling_load_kw": 500, "grid_import_kw": 300, "engine_units_on": 1}, "electric_load_kw"),
        ({"cooling_load_kw": 500, "electric_load_kw": -900}, "electric_load_kw"),
        ({"electric_load_kw": 900, "chiller_units_on": 1}, "cooling_load_kw"),
    ],
)
def test_a_load_that_cannot_be_known_is_refused_until_it_has_a_history(site, values, key):
    site.describe(equipment=[ENGINES, CHILLER])
    with pytest.raises(InputError) as refusal:
        site.read(**values)
    assert [(f.pointer, f.code) for f in refusal.value.errors] == [(f"/{key}", "load_unknown")]
    assert len(stored_readings(site)) == 1
    name = key.removesuffix("_load_kw")
    site.post(loads={name: timed("2026-07-13", [600 + hour % 3 for hour in range(48)])})
    assert site.read(5, **values)["status"] == "ok"
    assert site.loads(name)[0] == pytest.approx(601, rel=0.02)


def test_a_site_without_such_a_load_is_planned(site):
    site.describe(equipment=[ENGINES, CHILLER])
    assert site.read(electric_load_kw=900, chiller_units_on=0)["status"] == "ok"


def test_a_new_site_does_not_plan_for_a_reading_of_zeros(site):
    site.describe()
    with pytest.raises(InputError, match="no load"):
        site.read(**dict.fromkeys(SOUND, 0))
    assert site.read(1, **SOUND)["engine_units_on"] == 2


@pytest.mark.parametrize("at", [None, "2026-07-15T00:00"])
def test_a_reading_dated_ahead_does_not_hide_a_trip(site, at):
    site.describe()
    site.read(at="2026-07-15T00:09", electric_load_kw=1200)
    flat = site.read(at=at, electric_load_kw=1200, engine_units_available=0, engine_units_on=0)
    assert (flat["engine_units_on"], flat["reading_late"]) == (0, False)


def test_a_clock_that_was_reset_gives_way_to_the_services(site):
    site.describe()
    site.read(electric_load_kw=1200)
    flat = site.read(3 * 24 * 60, at="2000-01-01T00:00", electric_load_kw=700)
    assert (flat["at"], flat["engine_units_on"]) == ("2026-07-18T00:00:00-04:00", 1)
    assert "clock that was reset" in flat["warning_text"]
    assert stored_readings(site)[0]["at_epoch_s"] == local("2026-07-15").timestamp()
    backlog = [{"at": "2026-07-17T00:00"}, {"at": "2000-01-01T00:05"}]
    with pytest.raises(InputError, match="clock that was reset") as refusal:
        site.sites.add_past_readings("site", {"readings": backlog})
    assert [fault.pointer for fault in refusal.value.errors] == ["/readings/1/at"]


def test_a_replay_keeps_its_own_pace_through_a_reset(site):
    site.describe()
    dates = ["2023-09-01T10:00", "2000-01-01T00:00", "2000-01-01T00:05", "2023-09-01T10:15"]
    flats = [site.read(at=at, electric_load_kw=1200) for at in dates]
    assert [flat["at"][:16] for flat in flats] == [f"2023-09-01T10:{m:02}" for m in (0, 0, 5, 15)]
    assert not any(flat["reading_late"] for flat in flats)


def test_a_loop_that_gives_no_load_is_told_of(site):
    site.describe(equipment=[ENGINES, CHILLER])
    swapped = {"cooling_flow_l_s": 30, "cooling_supply_c": 12, "cooling_return_c": 6}
    assert "cooling_load_kw is not known" in site.read(**swapped, **SOUND)["warning_text"]
