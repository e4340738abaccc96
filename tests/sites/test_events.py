"""Demand response. Import costs 0.05 $/kWh, so the engines, at 0.10, run only for an event."""

import json

import pytest

from bchp.sites.errors import NotFoundError
from bchp_schemas import InputError
from bchp_schemas.sites import limits
from tests.sites.plant import CHILLER, ENGINES, description, openadr, timed

SPAN = {"start": "2026-07-15T02:00", "end": "2026-07-15T04:00"}
BATTERY = {
    "id": "battery",
    "type": "battery",
    "capacity": "400 kWh",
    "max_charge": "400 kW",
    "max_discharge": "400 kW",
    "charge_efficiency": 1.0,
    "discharge_efficiency": 1.0,
}


@pytest.fixture
def cheap(site):
    site.describe("0.05 $/kWh")
    return site


def call(site, name="event", **terms):
    return site.sites.put_event("site", name, terms if "openadr" in terms else SPAN | terms)


def planned(site, field, steps=6):
    return [getattr(step, field) for step in site.plan().schedule.recommended.steps[:steps]]


def test_a_limit_holds_over_its_span_until_it_is_cancelled(cheap):
    cheap.read(electric_load_kw=1200)
    (event,) = call(cheap, import_limit="0.8 MW", note="Heat wave").events
    assert (event.import_limit_kw, event.firm, event.note) == (800, False, "Heat wave")
    assert planned(cheap, "grid_import_kw") == [1200, 1200, 700, 700, 1200, 1200]
    assert planned(cheap, "grid_import_limit_kw") == [None, None, 800, 800, None, None]
    assert cheap.sites.delete_event("site", "event").events == []
    assert planned(cheap, "grid_import_kw") == [1200] * 6
    with pytest.raises(NotFoundError, match="has no event 'event'"):
        cheap.sites.delete_event("site", "event")


@pytest.mark.parametrize("controls", [{}, {"holds_import_limit": False}])
def test_a_limit_that_is_33_kw_too_tight_does_not_stop_the_only_chiller(site, controls):
    # 1,200 kW and the chiller's 600 / 5, less two engines, leave 320 kW.
    site.describe("0.05 $/kWh", (ENGINES, CHILLER), controls=controls)
    call(site, import_limit="287 kW")
    flat = site.read(120, electric_load_kw=1200, cooling_load_kw=600)
    assert (flat["chiller_units_on"], flat["engine_units_on"]) == (1, 2)
    assert (flat["status"], flat["grid_import_kw"]) == ("ok", 320)
    assert flat["grid_import_limit_kw"] == pytest.approx(320, abs=0.2)
    assert "import limit of 287 kW. The plan passes it by up to 33 kW" in flat["warning_text"]


def test_a_firm_limit_holds_though_a_load_goes_unmet(site):
    site.describe("0.05 $/kWh", (ENGINES, CHILLER))
    call(site, import_limit="287 kW", firm=True)
    flat = site.read(120, electric_load_kw=1200, cooling_load_kw=600)
    assert flat["grid_import_kw"] <= 287
    assert flat["status"] == "loads_not_met"


def test_a_battery_is_spent_only_on_what_lies_above_the_limit(site):
    # 1,500 kW less the engines is 250 kW too much for two hours. The battery has 400 kWh of that.
    site.describe("0.05 $/kWh", storage=[BATTERY])
    call(site, import_limit="250 kW")
    assert site.read(electric_load_kw=1500)["status"] == "ok"
    during_kw = planned(site, "grid_import_kw")[2:4]
    assert sum(during_kw) == pytest.approx(2 * 250 + 100, abs=0.5)
    assert min(during_kw) >= 249.5


def test_the_site_s_own_limit_does_not_give_way_with_an_event_s(site):
    site.describe("0.05 $/kWh", import_limit="0.9 MW")
    call(site, import_limit="100 kW")
    site.read(electric_load_kw=1200)
    limits_kw = planned(site, "grid_import_limit_kw")
    assert limits_kw == pytest.approx([900, 900, 200, 200, 900, 900], abs=0.2)


def test_the_advice_for_a_limit_comes_a_lead_time_early(site):
    site.describe("0.05 $/kWh", controls={"lead_time": "15 min", "holds_import_limit": True})
    call(site, import_limit="800 kW")
    early, led = (site.read(minutes, electric_load_kw=1200) for minutes in (60, 45))
    assert (early["engine_units_on"], early["grid_import_limit_defined"]) == (0, False)
    assert (led["engine_units_on"], led["grid_import_limit_kw"]) == (1, 800)


def test_prices_add_up_by_the_share_of_a_step_and_reach_the_ledger(cheap):
    call(cheap, "one", price="0.5 $/kWh")
    call(cheap, "two", price="200 $/MWh", start="2026-07-15T03:30", end="2026-07-15T05:00")
    cheap.read(electric_load_kw=1200)
    prices = planned(cheap, "electricity_price_per_kwh")
    assert prices == pytest.approx([0.05, 0.05, 0.55, 0.65, 0.25, 0.05])
    for _ in range(6):
        cheap.read(60, electric_load_kw=1200, engine_units_on=0)
    assert cheap.ledger().days[0].cost == pytest.approx(1200 * 1.6)
    cheap.sites.delete_event("site", "one")
    assert cheap.ledger().days[0].cost == pytest.approx(1200 * 0.6)


def test_a_payment_starts_the_engines_and_is_earned_by_the_meter(cheap):
    call(cheap, payment="2 $/kWh", baseline="1100 kW")
    assert "count an event's payment" in cheap.read(electric_load_kw=1200)["warning_text"]
    assert planned(cheap, "grid_import_kw") == [1200, 1200, 200, 200, 1200, 1200]
    cheap.set_clock("2026-07-15T06:00")
    cheap.post(grid_import=timed("2026-07-15T01:00", [0, 200, 1300, 0]))
    (event,) = cheap.sites.events("site").events
    # 900 kWh below the baseline in the first hour, and nothing is lost in the second.
    assert (event.earned, event.peak_import_kw) == (1800, 1300)
    cheap.read(electric_load_kw=1200)
    assert cheap.sites.get("site").events == []


def test_an_event_that_is_put_again_leaves_its_old_span_to_the_others(cheap):
    call(cheap, "wide", import_limit="900 kW", end="2026-07-15T05:00")
    call(cheap, "deep", import_limit="300 kW")
    call(cheap, "deep", import_limit="400 kW", end="2026-07-15T03:00")
    cheap.read(electric_load_kw=1200)
    assert planned(cheap, "grid_import_limit_kw") == [None, None, 400, 900, 900, None]


def test_an_openadr_limit_gives_way_and_its_cancellation_removes_it(cheap):
    cheap.read(electric_load_kw=1200)
    event = openadr("IMPORT_CAPACITY_LIMIT", [800, 150])
    event["intervals"][0]["payloads"].append({"type": "SIMPLE", "values": [1]})
    shown = call(cheap, openadr=event)
    assert shown.events[0].openadr == ["IMPORT_CAPACITY_LIMIT"]
    assert shown.warnings[0].message.startswith("SIMPLE is not applied")
    assert planned(cheap, "grid_import_limit_kw")[2:4] == pytest.approx([800, 200], abs=0.2)
    event["intervalPeriod"] = {"start": "0001-01-01T00:00:00Z", "duration": "PT0S"}
    assert call(cheap, openadr=event).events == []
    assert planned(cheap, "grid_import_limit_kw") == [None] * 6


def test_an_openadr_price_replaces_the_site_s_own_by_priority(cheap):
    call(cheap, "first", openadr=openadr("PRICE", [0.3, 0.4], "KWH", priority=1))
    call(cheap, "later", openadr=openadr("PRICE", [0.2], "KWH", "2026-07-15T07:00:00Z"))
    cheap.read(electric_load_kw=1200)
    prices = planned(cheap, "electricity_price_per_kwh")
    assert prices == pytest.approx([0.05, 0.05, 0.3, 0.4, 0.2, 0.05])


def test_openadr_may_be_a_site_s_only_source_of_prices(site):
    site.describe(None)
    call(site, openadr=openadr("PRICE", [0.3], "KWH", "2026-07-15T04:00:00Z", duration="P9999Y"))
    assert site.read(electric_load_kw=1200)["engine_units_on"] == 2


def test_an_export_keeps_the_events(cheap):
    shown = call(cheap, import_limit="800 kW", price="0.01 $/kWh")
    data = cheap.sites.export("site")
    cheap.sites.delete("site")
    assert cheap.sites.restore("site", data).events == shown.events
    assert cheap.read(120, electric_load_kw=1200)["grid_import_limit_kw"] == 800
    damaged = json.loads(data) | {"events": {"by_id": {"x": {"terms": {"events.payment": []}}}}}
    with pytest.raises(InputError, match=r"events\.by_id\.x is missing or not valid"):
        cheap.sites.restore("other", json.dumps(damaged).encode())


def test_a_full_list_drops_only_events_that_have_ended(cheap, monkeypatch):
    monkeypatch.setattr(limits, "MAX_EVENTS", 1)
    call(cheap, "old", price="1 $/kWh")
    later = {"start": "2026-07-15T08:00", "end": "2026-07-15T09:00", "price": "1 $/kWh"}
    with pytest.raises(InputError, match="events that have not ended"):
        call(cheap, "new", **later)
    cheap.read(300, electric_load_kw=1200)
    call(cheap, "new", **later)
    assert [event.id for event in cheap.sites.events("site").events] == ["new"]
    (kept,) = cheap.sites.history("site", series=["events.added_price"]).series
    assert (kept.unit, kept.values[2:4]) == ("$/kWh", [1, 1])


def test_an_event_s_price_keeps_the_site_in_its_currency(cheap):
    call(cheap, price="1 $/kWh")
    with pytest.raises(InputError, match=r"series are in \$"):
        cheap.sites.put("site", description("0.05 EUR/kWh", prices={"fuel": "0.04 EUR/kWh"}))


@pytest.mark.parametrize(
    ("body", "pointer", "text"),
    [
        (SPAN, "", "has no terms"),
        ({"import_limit": "800 kW"}, "/end", "say when the event ends"),
        (SPAN | {"import_limit": "800 kWh"}, "/import_limit", "kW"),
        (SPAN | {"payment": "2 $/kWh"}, "/baseline", "a payment is counted from it"),
        (SPAN | {"price": "2 $/kWh", "baseline": "1 kW"}, "/baseline", "without a payment"),
        (SPAN | {"price": "2 $/kWh", "firm": True}, "/firm", "without an import_limit"),
        (SPAN | {"price": "2 EUR/kWh"}, "/price", "use one currency"),
        (SPAN | {"price": "2 $/kWh", "end": "2026-07-15T01:00"}, "/end", "not after the start"),
        (SPAN | {"price": "2 $/kWh", "end": "2028-01-01"}, "/end", "more than 366 days"),
        ({"openadr": openadr("PRICE", [1], "KWH"), "price": "2 $/kWh"}, "/price", "its own times"),
        ({"openadr": openadr("PRICE", [1], "KWH"), "firm": True}, "/firm", "no import limit"),
        ({"openadr": openadr("SIMPLE", [1])}, "/openadr", "SIMPLE is not applied"),
        ({"openadr": openadr("PRICE", [1])}, "/openadr/payloadDescriptors/0/units", "in KWH"),
    ],
)
def test_a_faulty_event_is_refused_by_its_field(cheap, body, pointer, text):
    with pytest.raises(InputError) as raised:
        cheap.sites.put_event("site", "event", body)
    (fault,) = raised.value.errors
    assert fault.pointer == pointer
    assert text in fault.detail


def test_an_event_brings_the_changes_to_begin_and_to_end_it(site):
    site.describe("0.05 $/kWh", max_changes=0)
    site.read(electric_load_kw=1200)
    call(site, import_limit="800 kW")
    flats = [site.read(60, electric_load_kw=1200) for _ in range(5)]
    assert [flat["engine_units_on"] for flat in flats] == [0, 1, 1, 0, 0]
    assert [flat["changes_left_today"] for flat in flats] == [2, 1, 1, 0, 0]
    assert {flat["status"] for flat in flats} == {"ok"}


def test_an_event_that_is_cancelled_under_way_lets_the_engine_stop(site):
    site.describe("0.05 $/kWh", max_changes=0)
    site.read(electric_load_kw=1200)
    call(site, import_limit="800 kW")
    assert [site.read(m, electric_load_kw=1200)["engine_units_on"] for m in (120, 20)] == [1, 1]
    site.sites.delete_event("site", "event")
    assert site.read(1, electric_load_kw=1200)["engine_units_on"] == 0
