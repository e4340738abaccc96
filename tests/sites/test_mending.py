"""Posting, correcting and deleting history, and all that must follow it."""

import json

import pytest

from bchp.sites.errors import NotFoundError
from bchp.sites.storing.unit_of_work import UnitOfWork
from bchp.sites.views.history import history_csv
from bchp_schemas import InputError
from tests.sites.plant import CHILLER, ENGINES, FLAT_DEMAND, TANK, local, timed

DAY = "2026-07-15"
DEMAND = {"tariff": {"urdb": FLAT_DEMAND}}
BOTH_ON = {"engine_units_on": 2, "engine_output_kw": 1000}


def hour(number):
    return f"{DAY}T{number:02}:00"


def values(site, name, hours=3, id_="site"):
    return site.sites.history(id_, hour(0), hour(hours), [name], 60).series[0].values


def correct(site, name, first, last, *given, unit="kW"):
    body = {"start": hour(first), "end": hour(last), "unit": unit, "values": list(given)}
    return site.sites.correct_history("site", name, body)


def delete(site, name, first, last, restore=False):
    return site.sites.delete_history("site", name, hour(first), hour(last), restore)


def late(site, at, id_="site", **keys):
    site.sites.add_past_readings(id_, {"readings": [{"at": f"{DAY}T{at}", **keys}]})


def peak(site):
    return site.sites.overview("site").peaks[0].peak_kw


@pytest.fixture
def metered(site):
    """Import is read as 200, 900 and 210 kW beside 1,000 kW of generation. The load is derived."""
    site.describe(prices=DEMAND)
    for import_kw in (200, 900, 210):
        site.run(2, 30, grid_import_kw=import_kw, **BOTH_ON)
    site.read(grid_import_kw=205, **BOTH_ON)
    return site


def test_a_posted_series_outranks_readings_and_a_late_one_does_not_bring_them_back(metered):
    assert peak(metered) == 900
    metered.post(grid_import=timed(hour(1), [220, 240], minutes=30))
    late(metered, "01:10", grid_import_kw=900, **BOTH_ON)
    assert values(metered, "grid_import") == [200, 230, 210]
    assert peak(metered) == 230


def test_a_derived_load_the_plan_and_the_ledger_follow_a_corrected_meter(metered):
    assert values(metered, "loads.electric") == [1200, 1900, 1210]
    before = metered.ledger().months[0].cost
    correct(metered, "grid_import", 1, 2, 0.23, unit="MW")
    assert values(metered, "loads.electric") == [1200, 1230, 1210]
    # 670 kW less, at 0.30 $/kWh for an hour, and at 10 $/kW for 3 of the month's 744 hours
    saved = 670 * (0.30 + 10 * 3 / 744)
    assert before - metered.ledger().months[0].cost == pytest.approx(saved, abs=0.05)
    billing = json.dumps(metered.plan().request["prices"]["tariff"]["billing"])
    assert "230" in billing
    assert "900" not in billing


def test_a_deletion_takes_the_derived_load_and_lasts_through_late_readings_and_an_export(metered):
    delete(metered, "measured.engine_output", 1, 2)
    delete(metered, "grid_import", 1, 2)
    metered.sites.restore("copy", metered.sites.export("site"))
    for id_ in ("site", "copy"):
        late(metered, "01:10", id_, grid_import_kw=900, **BOTH_ON)
        assert values(metered, "grid_import", id_=id_) == [200, None, 210]
        assert values(metered, "measured.engine_output", id_=id_) == [1000, None, 1000]
        assert values(metered, "loads.electric", id_=id_) == [1200, None, 1210]
    assert metered.ledger().days[0].hours_missing == 1
    (span,) = metered.sites.history("site", series=["grid_import"]).series[0].overrides
    assert (span.start, span.end, span.kind) == (local(hour(1)), local(hour(2)), "deleted")


def test_a_posted_step_is_not_doubted_as_a_meters_jump_or_freeze_would_be(site):
    site.describe()
    site.set_clock(hour(2))
    rows = [
        {"at": f"{DAY}T{m // 60:02}:{m % 60:02}", "grid_import_kw": 200 + m % 7}
        | {"engine_output_kw": 999 + m % 3}
        for m in range(120)
    ]
    site.sites.add_past_readings("site", {"readings": rows})
    correct(site, "grid_import", 0, 2, 200, 2400)
    assert values(site, "loads.electric", 2) == [1200, 3400]


def test_a_load_follows_a_corrected_level_of_its_store(site):
    lossless = TANK | {"loss_per_hour": 0, "charge_efficiency": 1, "discharge_efficiency": 1}
    site.describe(equipment=[CHILLER], storage=[lossless])
    site.set_clock(hour(3))
    for number in range(4):
        keys = {"chiller_output_kw": 600, "electric_load_kw": 900, "tank_level_percent": 50}
        late(site, f"0{number}:00", **keys)
    assert values(site, "loads.cooling")[1:] == [600, 600]
    correct(site, "measured.tank_level", 1, 2, 60, unit="%")  # 200 kWh go in, and out again.
    assert values(site, "loads.cooling")[1:] == [400, 800]


def test_a_load_that_rests_on_a_deleted_solar_meter_is_unknown(site):
    site.describe()
    site.run(3, grid_import_kw=200, solar_kw=90, **BOTH_ON)
    delete(site, "solar", 1, 2)
    assert values(site, "loads.electric") == [1290, None, 1290]


def test_a_mistaken_correction_or_deletion_is_undone_from_the_readings(metered):
    correct(metered, "grid_import", 0, 1, 5)
    delete(metered, "grid_import", 1, 2)
    delete(metered, "grid_import", 0, 3, restore=True)
    assert values(metered, "grid_import") == [200, 900, 210]
    assert values(metered, "loads.electric") == [1200, 1900, 1210]


def test_deleting_part_of_a_step_leaves_the_mean_of_the_other_readings(site):
    site.describe()
    for load_kw in (1000, 3000, 1100, 1200):
        site.run(1, 20, electric_load_kw=load_kw)
    site.sites.delete_history("site", "loads.electric", f"{DAY}T00:20", f"{DAY}T00:40")
    assert values(site, "loads.electric", 1) == [1050]


def test_the_latest_value_follows_and_readings_after_a_deletion_count(metered):
    metered.sites.delete_history("site", "grid_import", hour(3), "2030-01-01")
    latest = {one.name: one for one in metered.sites.get("site").inputs}["grid_import_kw"]
    assert (latest.value, latest.latest) == (210, local(f"{DAY}T02:30"))
    metered.read(30, grid_import_kw=215, **BOTH_ON)
    assert values(metered, "grid_import", 4)[3] == 215


def test_the_factors_follow_a_correction_and_a_deletion(site):
    def factor():
        return site.sites.equipment("site").groups[0].input

    site.describe()
    site.run(9, electric_load_kw=1200, engine_input_kw=3000, **BOTH_ON)
    site.set_clock("2026-07-20T00:00")  # No plan is in force, so none is made.
    assert factor().value == pytest.approx(3000 / 2500, abs=0.02)
    correct(site, "measured.engine_input", 0, 9, 2500)
    assert factor().value == 1
    delete(site, "measured.engine_input", 0, 9)
    assert factor().hours == 0


def test_readings_of_the_import_are_counted_except_where_it_was_posted(metered):
    assert values(metered, "samples.grid_import") == [2, 2, 2]
    correct(metered, "grid_import", 1, 2, 230)
    late(metered, "01:10", grid_import_kw=900, **BOTH_ON)
    assert values(metered, "samples.grid_import") == [2, None, 2]


def test_a_loop_that_gives_no_load_is_told_of_in_answers_and_receipts(site):
    site.describe(equipment=[ENGINES, CHILLER])
    loop = {"electric_load_kw": 1200, "cooling_flow_l_s": 30, "cooling_supply_c": 7}
    assert "no cooling_return_c" in site.read(60, **loop)["warning_text"]
    receipt = site.sites.add_past_readings("site", {"readings": [loop | {"at": hour(0)}]})
    assert "no cooling_return_c" in receipt.warnings[-1].message


def test_a_month_later_a_derived_load_still_follows_the_utilitys_data(site):
    site.describe()
    rows = [{"at": f"{DAY}T00:{m:02}", "grid_import_kw": 900, **BOTH_ON} for m in range(60)]
    site.set_clock("2026-09-01T00:00")
    site.sites.add_past_readings("site", {"readings": rows})
    site.read(electric_load_kw=1200)
    assert UnitOfWork.open(site.sites.database, "site").count_readings(0, site.now_s) == 12
    site.post(grid_import=timed(hour(0), [230]))
    assert values(site, "loads.electric", 1) == [1230]


@pytest.mark.parametrize("clock", [hour(0), "2027-01-01T00:00"])
def test_a_forecast_gives_way_to_what_is_measured_also_in_a_replay(site, clock):
    site.describe()
    site.set_clock(clock)
    site.sites.take_reading("site", {"at": hour(0), "electric_load_kw": 1200})
    forecast = {"outdoor_air": timed(hour(0), [30, 30, 30], "degC")}
    site.post(weather=forecast, solar=timed(hour(0), [80, 80, 80]))
    site.now_s += 7200
    late(site, "01:00", outdoor_air_c=21, solar_kw=40)
    assert values(site, "weather.outdoor_air") == [30, 21, 30]
    assert values(site, "solar") == [80, 40, 80]
    late(site, "02:00", electric_load_kw=1200)
    site.post(weather={"outdoor_air": timed(hour(1), [23], "degC")})  # It is history by now.
    late(site, "01:30", outdoor_air_c=21)
    assert values(site, "weather.outdoor_air")[1] == 23


def test_deleted_prices_leave_the_plan_the_ledger_and_the_list(site):
    site.describe()
    site.post(prices={"electricity": timed(DAY, [0.05] * 60, "$/kWh")})
    site.run(3, electric_load_kw=1200, engine_units_on=0)
    assert site.ledger().days[0].cost == pytest.approx(2 * 1200 * 0.05)
    site.sites.delete_history("site", "prices.electricity", "2000-01-01", "2100-01-01")
    assert site.ledger().days[0].cost == pytest.approx(2 * 1200 * 0.30)
    assert site.sites.setpoints("site").model_dump()["engine_units_on"] == 2
    assert "prices.electricity" not in [one.name for one in site.sites.history("site").series]


def test_prices_are_stale_once_their_future_is_deleted(site):
    site.describe(None)
    site.post(prices={"electricity": timed(DAY, [0.05] * 60, "$/kWh")})
    changed = site.sites.delete_history("site", "prices.electricity", hour(2), "2027-01-01")
    status = {one.name: one for one in changed.inputs}["prices.electricity"]
    assert (status.stale, status.latest) == (True, local(hour(2)))


def test_every_series_that_is_listed_as_editable_can_be_corrected_and_deleted(site):
    site.describe(equipment=[ENGINES, CHILLER], storage=[TANK])
    site.post(import_limit=timed(DAY, [5000] * 3), loads={"cooling": timed(hour(4), [90])})
    meters = {"tank_level_percent": 50, "tank_charge_kw": 0, "outdoor_air_c": 20, "solar_kw": 0}
    site.run(2, electric_load_kw=1200, cooling_load_kw=100, **meters)
    site.set_clock("2026-07-20T00:00")
    editable = [one for one in site.sites.history("site").series if one.editable]
    assert {one.unit for one in editable} == {"kW", "%", "units", "degC"}
    for one in editable:
        correct(site, one.name, 0, 1, 1, unit=one.unit)
        assert values(site, one.name, 1) == [1]
        delete(site, one.name, 0, 1)
        assert values(site, one.name, 1) == [None]


def test_the_history_as_csv_and_its_default_span(metered):
    found = metered.sites.history("site", series=["grid_import", "advised.engine_units_on"])
    assert (found.start, len(found.times)) == (local(DAY), 24)
    assert history_csv(found).splitlines()[:2] == [
        "start,grid_import (kW),advised.engine_units_on (units)",
        "2026-07-15T00:00:00-04:00,200,2",
    ]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda s: correct(s, "grid_imprt", 0, 1, 1), "Did you mean grid_import"),
        (lambda s: correct(s, "grid_import", 1, 1, 1), "end must be after start"),
        (lambda s: correct(s, "grid_import", 0, 1, 1, unit="degC"), "give this series in kW"),
        (lambda s: correct(s, "grid_import", 0, 5, 1), "holds only the past"),
        (lambda s: correct(s, "grid_import", 0, 1, float("nan")), "values"),
        (lambda s: correct(s, "measured.engine_units_on", 0, 1, 3, unit="units"), "from 0 to 2"),
        (lambda s: delete(s, "advised.grid_import", 0, 1), "cannot be changed"),
        (lambda s: delete(s, "overrides.grid_import", 0, 1), "has no series"),
        (lambda s: delete(s, "prices.fuel", 0, 1, restore=True), "none to restore"),
        (lambda s: s.sites.delete_history("site", "solar", None, DAY), "start is missing"),
        (lambda s: s.sites.history("site", "2020-01-01", DAY), "limit is 10,000"),
        (lambda s: s.sites.history("site", step_minutes="7"), "step_minutes is '7'"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_cause(site, call, words):
    site.describe()
    site.read(electric_load_kw=1200)
    with pytest.raises((InputError, NotFoundError), match=words):
        call(site)
