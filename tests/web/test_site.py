"""The view of a kept site. Its engines make power at 0.10 $/kWh, and only at their full 500 kW."""

from datetime import timedelta

import pytest
from playwright.sync_api import expect

from tests.api.routes.test_sites import serving
from tests.reference.builders import straight_boiler
from tests.sites.plant import CHILLER, ENGINES, TANK
from tests.web.driving import chart, expect_refusals, lines, open_site, put_site, read, this_hour

REFRESH_MS = 30_000


def post_prices(http, start, values):
    prices = {"unit": "$/kWh", "start": start.isoformat(), "step_minutes": 60, "values": values}
    http.post("/v1/sites/mill/series", json={"prices": {"electricity": prices}}).raise_for_status()


def test_from_no_site_through_an_empty_one_to_advice_without_a_reload(screen, http):
    screen.goto("/sites")
    expect(screen.locator("#list")).to_contain_text("keeps no site yet")
    put_site(http, name="<b>Mill</b>")
    screen.clock.fast_forward(REFRESH_MS)
    expect(screen.locator("#site-mill")).to_contain_text("No reading yet")
    screen.click("#site-mill")
    expect(screen.locator("#now")).to_contain_text("Waiting for the first reading")
    assert lines(screen, "#heading h2") == ["<b>Mill</b>"]
    assert screen.is_hidden("#alarm")
    read(http, electric_load_kw=1200)
    screen.clock.fast_forward(REFRESH_MS)
    expect(screen.locator("#tile-engine")).to_contain_text("Run 2 of 2")


def test_now_the_next_change_today_and_the_ledger(screen, http):
    hour = this_hour()
    put_site(http, equipment=[ENGINES, ENGINES | {"id": "Old-engine", "count": 1}])
    post_prices(http, hour - timedelta(hours=2), [0.3] * 5 + [0.05] * 48)
    running = {"electric_load_kw": 1700, "engine_units_on": 1, "old_engine_units_on": 1}
    for back in (2, 1, 0):
        read(http, hour, -back, **running, grid_import_kw=700)
    open_site(screen)

    at, change = f"{hour:%H:%M}", f"{hour + timedelta(hours=3):%H:%M}"
    assert lines(screen, "#tile-engine") == [
        *("engine", "Run 2 of 2", "500 kW each, 100%"),
        *("Start 1", f"1 ran at {at}", f"Off from {change}"),
    ]
    assert lines(screen, "#grid-tile") == ["Grid", "Buy", "200 kW", "Meter: 700 kW"]
    assert lines(screen, "#next-change strong") == [f"{change}: stop 2 engine, stop 1 Old-engine"]
    today, step = chart(screen, "today"), hour.hour
    assert today["Measured"][step - 3 : step + 2] == [None, 700, 700, 700, None]
    assert today["Planned"][step - 2 : step + 4] == pytest.approx([200] * 5 + [1700], abs=5)
    assert screen.locator("#lane-engine .differs").count() == 1
    assert screen.locator("#lane-Old-engine .differs").count() == 0
    assert chart(screen, "forecast-electric")["Forecast"][-1] == pytest.approx(1700, rel=0.02)
    # An hour as run: 100 $ of fuel and 210 $ of power. At best: 150 $ and 60 $. Bought: 510 $.
    expect(screen.locator("#ledger dd")).to_have_text(["$620", "$420", "47.6%", "$400", "0%"])


def test_a_peak_is_named_by_its_hours_and_set_against_its_target(screen, http):
    hour, days = this_hour(), [[0] * 6 + [1] * 14 + [0] * 4] * 12
    urdb = {"demandratestructure": [[{"rate": 0}], [{"rate": 10}]]}
    urdb |= {"demandweekdayschedule": days, "demandweekendschedule": days}
    put_site(http, prices={"tariff": {"urdb": urdb}})
    read(http, hour, -2, electric_load_kw=1200, grid_import_kw=200)
    read(http, hour, -1, electric_load_kw=1200, grid_import_kw=350)
    open_site(screen)
    assert lines(screen, "#peaks li") == [
        *("Daily 6–20 h", "350 kW", "150 kW over the target of 200 kW")
    ]


def test_a_stale_input_and_a_silent_site_raise_the_alarm(screen, http):
    hour = this_hour()
    put_site(http)
    read(http, hour, -3, electric_load_kw=1200, outdoor_air_c=20)
    open_site(screen)
    assert lines(screen, "#alarm")[0].startswith("No reading has come for 3 h")
    assert screen.title().startswith("Stale")
    read(http, electric_load_kw=1200)
    screen.clock.fast_forward(REFRESH_MS)
    expect(screen.locator("#alarm li")).to_have_text(["Outdoor air was last read 3 h ago."])
    expect(screen.locator("#inputs .stale")).to_contain_text(["Outdoor air 20.0 °C"])
    read(http, electric_load_kw=1200, outdoor_air_c=21)
    screen.clock.fast_forward(REFRESH_MS)
    expect(screen.locator("#alarm")).to_be_hidden()


def test_a_plan_that_has_ended_is_not_shown_as_advice(screen, http):
    put_site(http)
    read(http, this_hour(), -72, electric_load_kw=1200)
    open_site(screen)
    assert lines(screen, "#now")[0] == "There is no advice for now."
    assert "for 3 days" in screen.inner_text("#alarm")


def test_a_unit_is_taken_out_and_put_back(screen, http, errors):
    hour = this_hour()
    put_site(http)
    read(http, electric_load_kw=1200)
    open_site(screen)
    screen.click("#take-out")
    screen.fill("#outage-end", f"{hour - timedelta(hours=1):%Y-%m-%dT%H:%M}")
    screen.fill("#outage-why", "Oil change")
    screen.click("#outage-save")
    expect(screen.locator("#outage-problem")).to_contain_text("end")
    back = hour + timedelta(hours=2)
    screen.fill("#outage-end", f"{back:%Y-%m-%dT%H:%M}")
    screen.click("#outage-save")
    expect(screen.locator("#tile-engine")).to_contain_text("Run 1 of 2")
    assert lines(screen, "#tile-engine")[-2:] == ["1 out of service", f"Run 2 from {back:%H:%M}"]
    assert f"until {back:%H:%M}\nOil change" in screen.inner_text("#outages")
    screen.click("text=Put back")
    expect(screen.locator("#tile-engine")).to_contain_text("Run 2 of 2")
    assert http.get("/v1/sites/mill").json()["outages"] == []
    expect_refusals(errors, 422)


def test_steam_a_curtailed_fuel_and_a_tank_on_a_tablet(screen, tab, service_url, http):
    boiler = straight_boiler(heat_output="4000 lb/h at 1000 Btu/lb", heat_to="steam")
    equipment = [boiler | {"fuel": ["fuel", "oil"]}, CHILLER]
    put_site(http, equipment=equipment, storage=[TANK], prices={"fuels": {"oil": "0.1 $/kWh"}})
    read(http, steam_load="3 MMBtu/h", cooling_load_kw=400, tank_level_percent=50)
    tablet = tab(service_url, viewport={"width": 768, "height": 1024}, has_touch=True)
    open_site(tablet)
    assert lines(tablet, "#tile-boiler")[2:] == ["3,000 lb/h, 75%", "Burn the main fuel"]
    assert lines(tablet, "#tile-tank")[-1] == "50% full"
    tablet.tap("#take-out")
    tablet.select_option("#outage-equipment", label="The main fuel")
    tablet.tap("#outage-save")
    expect(tablet.locator("#tile-boiler")).to_contain_text("Burn oil")
    tablet.tap("#today-choice >> text=Steam")
    measured = [value for value in chart(tablet, "today")["Measured"] if value]
    assert measured == pytest.approx([3000] * max(len(measured), 1), abs=0.1)
    for view in ("#mill", "#mill/change"):
        tablet.goto(f"/sites{view}")
        tablet.wait_for_selector("#save" if "change" in view else "#now")
        assert tablet.evaluate("document.documentElement.scrollWidth") == 768
        assert min(b.bounding_box()["height"] for b in tablet.locator("button:visible").all()) >= 44


def test_advice_is_disowned_while_the_service_is_down_or_silent(screen, http, errors):
    put_site(http)
    read(http, electric_load_kw=1200)
    open_site(screen)
    for answer, cause in [(lambda route: route.abort(), "be reached"), (lambda _: None, "answer")]:
        screen.route("**/overview", answer)
        for _ in range(2):
            with screen.expect_request("**/overview"):
                screen.clock.fast_forward(REFRESH_MS)
        expect(screen.locator("#lost")).to_contain_text("Do not act on it.")
        expect(screen.locator("#lost")).to_contain_text(f"not {cause}. What is shown is 1 min old")
        screen.unroute("**/overview")
        screen.clock.fast_forward(REFRESH_MS)
        expect(screen.locator("#lost")).to_be_hidden()
    expect_refusals(errors, "ERR_FAILED")


def test_a_key_that_may_only_read_shows_the_site_and_another_changes_it(tab, errors, tmp_path):
    keys = {kind: f"made-up-key-to-{kind}-with" for kind in ("api", "read", "post")}

    def give(kind):
        page.fill("#key", keys[kind])
        page.keyboard.press("Enter")

    with serving(data_dir=tmp_path, **{f"{k}_keys": (key,) for k, key in keys.items()}) as http:
        http.headers["Authorization"] = f"Bearer {keys['api']}"
        put_site(http)
        read(http, electric_load_kw=1200)
        page = tab(str(http.base_url).rstrip("/"))
        page.goto("/sites#mill")
        page.click("dialog[open] >> text=Cancel")
        page.click("text=Give a key")
        give("post")
        page.click("#lost >> text=Use another key")
        give("read")
        page.click("#take-out")
        page.click("#outage-save")
        page.click("#outage-problem >> text=Use another key")
        give("api")
        expect(page.locator("#tile-engine")).to_contain_text("Run 1 of 2")
        page.close()
    expect_refusals(errors, 401, 403)
