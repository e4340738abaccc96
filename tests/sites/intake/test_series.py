"""Series and descriptions: what replaces what, and what stands in where they end."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bchp.sites.storing.tables import by_week, packed, unpacked
from bchp.sites.storing.unit_of_work import UnitOfWork
from bchp.timeseries.series import TimeSeries, joined, overlaid
from bchp_schemas import InputError
from tests.sites.plant import CHILLER, ENGINES, FLAT_DEMAND, timed

RATES = {
    "energyratestructure": [[{"rate": 0.1}]],
    "energyweekdayschedule": [[0] * 24] * 12,
    "energyweekendschedule": [[0] * 24] * 12,
}
_SERIES = st.lists(st.tuples(st.integers(0, 3), st.integers(1, 4), st.integers(0, 9)), max_size=6)


def _days(parts):
    edges = np.cumsum([days for gap, length, _ in parts for days in (gap, length)]) * 86400.0
    return TimeSeries(edges[::2], edges[1::2], np.array([value for *_, value in parts], float))


@given(_SERIES, _SERIES)
@settings(max_examples=60, deadline=None)
def test_a_later_series_replaces_the_earlier_where_it_has_values_and_survives_storage(old, new):
    old, new, edges = _days(old), _days(new), np.arange(44) * 86400.0
    stored = joined(unpacked(w, packed(w, block)) for w, block in by_week(overlaid(old, new)))
    expected = np.where(np.isnan(new.means(edges)), old.means(edges), new.means(edges))
    np.testing.assert_array_equal(stored.means(edges), expected)


def prices_of(site):
    site.read(electric_load_kw=1200)
    return [step.electricity_price_per_kwh for step in site.plan().schedule.recommended.steps]


def test_a_later_value_replaces_the_earlier_and_a_null_does_not(site):
    site.describe("0.05 $/kWh")
    site.post(prices={"electricity": timed("2026-07-15", [100, 200, 300], "$/MWh")})
    site.post(
        prices={"electricity": timed("2026-07-15T00:30", [0.5, None, None, 0.7], "$/kWh", 30)}
    )
    assert prices_of(site)[:4] == pytest.approx([0.3, 0.2, 0.5, 0.05])


def test_prices_that_end_are_continued_from_a_day_of_the_same_kind(site):
    site.set_clock("2026-07-20T00:00")  # A Monday
    site.describe(None)
    site.post(prices={"electricity": timed("2026-07-17", [0.2, 0.05, 0.06], "$/kWh", 1440)})
    assert set(prices_of(site)) == {0.2}
    assert "continued from like days" in site.sites.setpoints("site").warning_text
    assert "prices.electricity" in [one.name for one in site.sites.get("site").inputs if one.stale]


def test_prices_of_long_ago_still_give_a_plan(site):
    site.describe(None)
    site.post(prices={"electricity": timed("2025-01-06", [0.1] * 12 + [0.2] * 12, "$/kWh")})
    assert prices_of(site) == [0.1] * 12 + [0.2] * 12


def test_history_that_no_forecast_of_today_can_use_is_kept_with_a_warning(site):
    site.describe()
    for start, codes in (("2024-07-01", ["history_too_old"]), ("2024-08-01", [])):
        receipt = site.post(loads={"electric": timed(start, [1200, 1300])})
        assert ([notice.code for notice in receipt.warnings], receipt.series[0].values) == (
            codes,
            2,
        )


def test_an_event_on_top_of_a_tariff_is_not_repeated(site):
    site.describe(None, prices={"tariff": {"urdb": RATES}})
    site.post(prices={"electricity": timed("2026-07-14T15:00", [1, 1], "$/kWh")})
    assert set(prices_of(site)) == {0.1}


def test_the_other_series_reach_their_places_in_the_request(site):
    site.describe(
        equipment=[ENGINES, CHILLER],
        prices={"demand_charges": [{"id": "peak", "rate": "0 $/kW"}]},
        emissions={"fuel": "0.2 kg/kWh", "grid": "400 g/kWh"},
    )
    day = "2026-07-15"
    site.post(
        import_limit=timed(day, [900, 300], minutes=30),
        solar=timed(day, [0, 50]),
        emissions={"grid": timed(day, [100], "g/kWh")},
        weather={"condenser_water": timed(day, [77], "degF"), "dew_point": timed(day, [9], "degC")},
        prices={"demand_charges": [{"id": "peak", "rate": timed(day, [0, 5], "$/kW")}]},
    )
    site.read(electric_load_kw=1200)
    request = site.plan().request
    assert request["import_limit"]["values"][:2] == [300, 1e7]
    assert request["solar"]["values"][:3] == [0, 50, 0]
    assert request["emissions"]["grid"]["values"][:2] == [0.1, 0.4]
    assert set(request["weather"]["condenser_water"]["values"]) == {25}
    assert request["prices"]["demand_charges"][0]["rate"]["values"][:3] == [0, 5, 0]


@pytest.mark.parametrize(
    ("series", "words"),
    [
        ({}, "holds no series"),
        ({"prices": {"fuel": timed("2026-07-15", [1], "EUR/kWh")}}, "one currency"),
        (
            {"emissions": {"grid": timed("2026-07-15", [1], "g/kWh")}},
            "not in the site's description",
        ),
        ({"solar": timed("2031-01-01", [1])}, "years from now"),
        ({"solar": timed("1990-01-01", [1] * 20, minutes=527_040)}, "spans more"),
        ({"solar": timed("2026-03-08T02:30", [1])}, "skip"),
    ],
)
def test_series_that_cannot_be_kept_are_refused(site, series, words):
    site.describe()
    with pytest.raises(InputError, match=words):
        site.post(**series)


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"loads": {}}, "/loads"),
        ({"prices": {"export": {"unit": "$/kWh", "values": [1]}}}, "/prices/export"),
        ({"must_run_units": {"engin": 1}}, "/must_run_units/engin"),
        ({"holidays": {"country": "Atlantis"}}, "/holidays/country"),
        ({"options": {"change_worth": "5 EUR"}}, "/options/change_worth"),
        (
            {"prices": {"tariff": {"urdb": FLAT_DEMAND, "billing": {}}}},
            "/prices/tariff/billing/month",
        ),
    ],
)
def test_a_faulty_description_is_refused_when_it_is_put(site, fields, pointer):
    with pytest.raises(InputError) as refusal:
        site.describe(**fields)
    assert [fault.pointer for fault in refusal.value.errors] == [pointer]
    assert site.sites.list().sites == []


def test_a_change_of_the_plant_keeps_the_history_and_each_days_own_prices(site):
    site.set_clock("2026-07-15T22:00")
    site.describe(equipment=[ENGINES, CHILLER])
    site.run(3, electric_load_kw=1200)
    site.now_s -= 3600
    del site.running["chiller_units_on"]
    site.describe("0.20 $/kWh", [ENGINES | {"count": 1}], max_changes=0)
    assert site.sites.setpoints("site").model_dump()["engine_units_on"] == 1
    site.read(60, electric_load_kw=1200, engine_units_on=1)
    # Two engines and 200 kW at 0.30 $, then one engine and 700 kW at 0.20 $
    assert [day.cost for day in site.ledger().days] == pytest.approx([2 * 160, 190], rel=1e-3)


def test_old_readings_and_fine_series_are_thinned_to_steps(site):
    site.describe()
    site.post(loads={"electric": timed("2026-07-01", [1000, 1200] * 720, minutes=1)})
    site.run(3, 20, electric_load_kw=900)
    site.set_clock("2026-10-15T00:00")
    site.read(electric_load_kw=1200)
    work = UnitOfWork.open(site.sites.database, "site")
    assert [reading.at_s for reading in work.readings(0, site.now_s)] == [site.now_s]
    kept = work.series(["loads.electric"], 0, site.now_s - 1)["loads.electric"]
    assert kept.values.tolist() == [1100] * 24 + [900]


def test_weather_that_a_series_can_bring_is_missed_by_a_plan_and_not_by_the_description(site):
    free = {"id": "free", "type": "free_cooling", "cooling_output": "500 kW", "cop": 20}
    free["max_wet_bulb"] = "8 degC"
    assert site.describe(equipment=[free]).warnings == []
    assert "weather.wet_bulb is not given" in site.read(electric_load_kw=100)["warning_text"]
    site.post(weather={"wet_bulb": timed("2026-07-15", [5] * 48, "degC")})
    assert "wet_bulb" not in site.read(60, electric_load_kw=100)["warning_text"]
    (notice,) = site.describe(equipment=[free, CHILLER]).warnings
    assert "needs plant.cooling_tower" in notice.message


def test_a_fuel_s_limit_is_the_description_s_wherever_no_series_gives_one(site):
    # Each engine takes 1,250 kW of fuel.
    site.describe(fuel_limits={"fuel": "1.3 MW"}, max_changes=4)
    site.post(fuel_limits={"fuel": timed("2026-07-15T01:00", [2500, 2500, 1000, 2500], minutes=30)})
    site.read(electric_load_kw=1200)
    steps = site.plan().schedule.recommended.steps[:4]
    assert [step.equipment["engine"].units_on for step in steps] == [1, 2, 0, 1]


def test_a_fuel_s_limit_needs_a_fuel_and_its_series_needs_the_limit(site):
    with pytest.raises(InputError, match=r"fuel_limits\.biogas is not a fuel"):
        site.describe(fuel_limits={"biogas": "900 kW"})
    site.describe()
    with pytest.raises(InputError, match=r"fuel_limits\.fuel is not in the site's description"):
        site.post(fuel_limits={"fuel": timed("2026-07-15", [900])})
