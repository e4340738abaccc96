"""Dates on a description. The site imports 1,000 kW, or runs engines that cost 0.10 $/kWh."""

import json

import pytest

from bchp.sites.errors import NotFoundError
from bchp_schemas import InputError
from tests.sites.plant import CHILLER, ENGINES, description, local, timed


def put(site, price, effective=None, **more):
    return site.sites.put("site", description(f"{price} $/kWh", **more), effective)[0]


def dates(shown):
    return [(one.effective and f"{one.effective:%d %H}", one.status) for one in shown.descriptions]


def codes(shown):
    return [notice.code for notice in shown.warnings if notice.code.startswith("description")]


def price_at(site, at=None, name="site"):
    return site.sites.description(name, at)["prices"]["electricity"]


def imports(site, steps, minutes=360):
    """The engines stay off, whatever the advice."""
    for _ in range(steps):
        site.read(0, electric_load_kw=1000, engine_units_on=0)
        site.now_s += 60 * minutes


def test_a_past_date_reprices_the_days_from_then_on(site):
    put(site, 0.09)
    imports(site, 49, 60)
    assert [day.cost for day in site.ledger().days] == [2160, 2160]  # 24,000 kWh a day
    shown = put(site, 0.05, "2026-07-16")
    assert dates(shown) == [(None, "past"), ("16 00", "current")]
    assert [day.cost for day in site.ledger().days] == [2160, 1200]


def test_a_change_that_was_put_without_its_date_can_be_dated_back(site):
    put(site, 0.09)
    imports(site, 3)
    assert dates(put(site, 0.05)) == [(None, "past"), ("15 12", "current")]
    shown = put(site, 0.05, "2026-07-15T03:00")
    assert (dates(shown), codes(shown)) == ([(None, "past"), ("15 03", "current")], [])


def test_a_correction_says_that_it_replaces_later_descriptions(site):
    put(site, 0.09)
    imports(site, 3)
    put(site, 0.08)
    shown = put(site, 0.09, "2026-07-15T03:00")
    assert (dates(shown), codes(shown)) == ([(None, "current")], ["description_replaced"])


def test_a_future_description_waits_for_the_first_reading_of_its_day(site):
    put(site, 0.05)
    site.read(electric_load_kw=1000)
    shown = put(site, 0.3, "2026-07-16", equipment=(ENGINES, CHILLER))
    assert dates(shown) == [(None, "current"), ("16 00", "waiting")]
    assert codes(shown) == ["description_waits"]
    assert [price_at(site), price_at(site, "2026-07-16")] == ["0.05 $/kWh", "0.3 $/kWh"]
    assert site.read(24 * 60 - 1, electric_load_kw=1000)["engine_units_on"] == 0
    # That reading may already have the new plant's keys.
    assert site.read(1, electric_load_kw=1000, chiller_units_on=0)["engine_units_on"] == 2
    assert dates(site.sites.get("site")) == [(None, "past"), ("16 00", "current")]


def test_readings_that_lag_the_clock_get_the_description_of_their_own_time(site):
    put(site, 0.05)
    put(site, 0.3, "2026-07-02")
    assert price_at(site) == "0.3 $/kWh"
    flats = [site.read(at=f"2026-07-0{day}T00:00", electric_load_kw=1000) for day in (1, 2)]
    assert [flat["engine_units_on"] for flat in flats] == [0, 2]


def test_a_change_from_now_leaves_one_that_waits_and_says_so(site):
    put(site, 0.05)
    put(site, 0.3, "2026-08-01")
    shown = put(site, 0.06)
    assert codes(shown) == ["description_follows"]
    assert [price_at(site), price_at(site, "2026-08-01")] == ["0.06 $/kWh", "0.3 $/kWh"]


def test_a_waiting_description_is_replaced_or_withdrawn_by_its_date(site):
    put(site, 0.05)
    for price, day in ((0.3, "2026-08-01"), (0.4, "2026-09-02"), (0.2, "2026-08-01")):
        put(site, price, day)
    assert price_at(site, "2026-08-31") == "0.2 $/kWh"
    shown = site.sites.withdraw_description("site", "2026-08-01")
    assert dates(shown) == [(None, "current"), ("02 00", "waiting")]
    assert [price_at(site, f"2026-09-0{day}") for day in (1, 2)] == ["0.05 $/kWh", "0.4 $/kWh"]
    with pytest.raises(NotFoundError, match="No description of site waits"):
        site.sites.withdraw_description("site", "2026-08-01")


def test_an_export_keeps_past_and_waiting_descriptions(site):
    put(site, 0.05)
    imports(site, 2)
    put(site, 0.06, "2026-07-15T01:00")
    shown = put(site, 0.3, local("2026-08-01T00:00").isoformat())
    data = site.sites.export("site")
    assert site.sites.restore("copy", data).descriptions == shown.descriptions
    days = ("2026-07-15", "2026-07-16", "2026-08-01")
    assert [price_at(site, day, "copy") for day in days] == [
        f"{price} $/kWh" for price in (0.05, 0.06, 0.3)
    ]
    damaged = json.loads(data) | {"waiting_descriptions": []}
    with pytest.raises(InputError, match="does not match its plan and descriptions"):
        site.sites.restore("other", json.dumps(damaged).encode())


def test_dates_that_cannot_be_meant_are_refused(site):
    with pytest.raises(InputError, match="there is no site site until then"):
        put(site, 0.05, "2026-08-01")
    put(site, 0.05, "2026-07-01")
    with pytest.raises(InputError, match="effective is '1 July', not a valid time"):
        put(site, 0.05, "1 July")
    euros = description("0.05 EUR/kWh", prices={"fuel": "0.04 EUR/kWh"})
    with pytest.raises(InputError, match=r"the site's other descriptions are in \$"):
        site.sites.put("site", euros, "2026-08-01")


def test_a_description_takes_typed_rates_with_the_peaks_of_its_cycle(site):
    """The 15th of July lies in the cycle from 17 June, whose peak of 900 kW is paid for."""
    rates = {
        "energy": [{"rate": "0.05 $/kWh"}],
        "demand": [{"id": "facilities", "rate": "100 $/kW"}],
        "contract_demand": {"amount": "2000 kW", "rate": "8 $/kW", "excess_rate": "20 $/kW"},
    }
    billing = {"month": "2026-06", "period_peaks": {"facilities": "900 kW"}}
    tariff = {"billing_day": 17, "rates": rates, "billing": billing}
    shown = site.describe(None, prices={"tariff": tariff})
    assert (shown.description["prices"]["tariff"], shown.warnings) == (tariff, [])
    flat = site.read(electric_load_kw=1200)
    assert (flat["engine_units_on"], flat["grid_import_limit_kw"]) == (1, 900)


@pytest.mark.parametrize(("window", "peak_kw"), [({}, 850), ({"demand_window_minutes": 15}, 1000)])
def test_typed_rates_say_over_how_long_a_peak_is_averaged(site, window, peak_kw):
    rates = {"energy": [{"rate": "0.05 $/kWh"}], "demand": [{"rate": "10 $/kW"}]} | window
    site.describe(None, prices={"tariff": {"rates": rates}})
    site.post(grid_import=timed("2026-07-14T10:00", [800, 1000, 790, 810], minutes=15))
    assert site.sites.overview("site").peaks[0].peak_kw == peak_kw
