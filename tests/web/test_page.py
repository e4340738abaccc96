import json
import re

import pytest

import bchp
from tests.web.driving import (
    downloaded,
    edit,
    expect_refusals,
    file,
    open_request,
    sentence,
    series,
    settle,
)

HOURS = [f"2026-07-15 {hour:02}:00" for hour in range(2)]


def test_from_an_example_through_an_edit_and_an_upload_to_a_changed_plan(page):
    first = sentence(page)
    assert first.startswith("Run 2 engine")
    page.click("[data-panel=equipment]")
    page.get_by_role("group", name="Reciprocating engine").get_by_text("Remove").click()
    assert "engine" not in sentence(page)

    page.click("[data-panel=data]")
    loads = "time,electric (kW)\n" + "".join(f"{hour},500\n" for hour in HOURS)
    page.set_input_files("#file-loads", file("meter.csv", loads))
    page.fill("#paste-prices", f"time\telectricity ($/MWh)\n{HOURS[0]}\t100\n{HOURS[1]}\t300\n")
    page.fill("#option-time_zone", "America/New_York")
    page.click("text=Read and plan")
    assert "$200" in sentence(page)  # 500 kWh at 0.10 $ and 500 kWh at 0.30 $.
    assert "Electric\tmeter.csv\telectric (kW)\tkW\t2\t60 min" in page.inner_text("#columns")
    assert series(page, "electric") == {"Load": [500, 500], "Grid": [500, 500], "Price": [0.1, 0.3]}
    assert len(downloaded(page, "#csv").splitlines()) == 3


def test_an_upload_asks_for_the_option_it_needs_and_a_tariff_replaces_the_price(
    page, errors, boiler_request
):
    open_request(page, boiler_request)
    page.click("[data-panel=data]")
    page.fill("#paste-loads", "time,electric\n" + "".join(f"{hour},1\n" for hour in HOURS))
    tariff = {
        "energyratestructure": [[{"rate": 0.25}]],
        "energyweekdayschedule": [[0] * 24] * 12,
        "energyweekendschedule": [[0] * 24] * 12,
    }
    page.fill("#paste-tariff", json.dumps(tariff))
    page.fill("#option-time_zone", "America/New_York")
    page.click("text=Read and plan")
    page.wait_for_selector("#option-loads_unit[aria-invalid]:focus")
    page.keyboard.type("electric=MW")
    page.click("text=Read and plan")
    assert "$500" in sentence(page)  # 2,000 kWh at 0.25 $.
    expect_refusals(errors, 422)


def test_the_charts_add_up_to_the_loads_in_either_units(page, boiler_request):
    loads = bchp.examples.load("large-hospital")["loads"]
    tons = [kw / 3.51685 for kw in loads["cooling"]["values"]]
    assert series(page, "cooling")["Load"] == pytest.approx(tons, abs=0.05)
    page.select_option("#units", "SI")
    for name, load in loads.items():
        assert series(page, name)["Load"] == pytest.approx(load["values"], abs=0.1)

    rates = {"capacity": "100 kWh", "max_charge": "50 kW", "max_discharge": "50 kW"}
    boiler_request["plant"]["storage"] = [{"id": "cells", "type": "battery", **rates}]
    boiler_request["prices"]["electricity"] = {"unit": "$/kWh", "values": [0.1, 0.3]}
    boiler_request["loads"]["heating"]["values"] = [800, 900]
    open_request(page, boiler_request | {"solar": "20 kW"})
    assert series(page, "electric")["cells"] == pytest.approx([-50, 50], abs=0.1)
    assert series(page, "electric")["Load"] == pytest.approx([200, 200], abs=0.1)
    assert series(page, "heating")["Not met"] == pytest.approx([0, 100], abs=0.1)
    assert "Heating falls short by up to 100 kW in 1 step" in page.inner_text("#answer")


def test_a_hostile_name_stays_text_and_no_field_is_dropped(page, boiler_request):
    name = '<img src=x onerror="alert(1)"></p><script>alert(1)</script>'
    boiler_request["plant"] |= {"name": name, "grid": {"max_import": "900 kW"}}
    boiler = boiler_request["plant"]["equipment"][0]
    boiler["curve"] = {"coefficients": [0, 1, 0]}
    boiler_request["initial_state"] = {"equipment": {"boiler": {"units_on": 1}}}
    open_request(page, boiler_request)
    assert name in page.inner_text("#answer")
    assert page.locator("body img, body script").count() == 0
    page.click("[data-panel=equipment]")
    edit(page, "/plant/equipment/0/efficiency", "0.5")
    assert "$168" in sentence(page)  # Twice 1,600 kWh at 0.04 $ and 200 kWh at 0.10 $.
    boiler["efficiency"] = 0.5
    assert json.loads(downloaded(page, "#save")) == boiler_request


def test_an_error_is_shown_at_its_field_until_it_is_mended(page, errors):
    page.click("[data-panel=equipment]")
    assert page.locator("#new-type option").count() == 19  # 16 types of equipment, 3 of store.
    field = edit(page, "/plant/equipment/1/heat_output", "5")
    settle(page)
    assert "has no unit" in page.inner_text(f"#{field.get_attribute('aria-describedby')}")
    assert page.is_disabled("#print")
    field.fill("5 MMBtu/h")
    page.click("[data-panel=plan]", delay=50)
    settle(page)
    assert page.locator("[aria-invalid], .fault").count() == 0
    assert page.is_enabled("#print")
    assert page.is_visible("#timeline")
    expect_refusals(errors, 422)


def test_the_keyboard_alone_allows_changes_and_shows_a_combination(page):
    def tab_to(wanted):
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.id") == wanted:
                return page.keyboard.press("Enter")
        pytest.fail(f"{wanted} cannot be reached")

    tab_to("changes-2")
    settle(page)
    assert "2 changes" in page.inner_text("#timeline figcaption")
    assert page.get_attribute(":focus", "aria-pressed") == "true"
    cost = page.locator("#ranking tbody tr").nth(1).locator("td").nth(6).inner_text()
    tab_to("combination-1")
    settle(page)
    assert page.inner_text("#timeline figcaption") == f"Chosen combination {cost}, 0 changes"
    page.keyboard.press("Enter")
    page.wait_for_selector("#timeline >> text=Recommended")


def test_the_print_fits_one_page(page, boiler_request):
    def pages(paper):
        return len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper)))

    assert (pages("A4"), pages("Letter")) == (1, 1)
    assert page.locator("#sheet tbody tr").count() == 24
    boiler_request["loads"]["heating"]["values"] = [800, 0] * 100
    open_request(page, boiler_request | {"options": {"max_changes": 100}})
    assert (pages("A4"), pages("Letter")) == (1, 1)
    assert "first 48 of 200 steps" in page.text_content("#sheet")


def test_a_slow_answer_shows_as_busy_and_never_replaces_a_newer(page):
    held = []
    page.route("**/v1/schedule", lambda route: held.append(route), times=1)
    with page.expect_request("**/v1/schedule"):
        page.select_option("#example", "large-school")
    assert page.inner_text("#busy") == "Planning…"
    with page.expect_event("requestfailed"):  # The browser has given up on the older one.
        page.select_option("#example", "small-hotel")
    settle(page)
    held[0].continue_()
    assert "small-hotel" in page.inner_text("#answer")
    assert not page.is_visible("#problem")


def test_a_key_is_asked_for_and_a_busy_service_is_named(page, errors):
    def guard(route):
        if route.request.headers.get("authorization") == "Bearer right":
            route.fallback()
        else:
            route.fulfill(status=401, json={})

    page.route("**/v1/**", guard)
    page.select_option("#example", "small-hotel")
    for key, note in [("wrong", "kept in this tab"), ("right", "was refused")]:
        page.wait_for_selector(f"#key-note:has-text('{note}')")
        page.fill("#key", key)
        page.keyboard.press("Enter")
    page.wait_for_selector("#answer >> text=small-hotel")
    stored = page.evaluate("[Object.values(sessionStorage), localStorage.length, document.cookie]")
    assert stored == [["right"], 0, ""]

    busy = {"status": 503, "headers": {"Retry-After": "7"}, "json": {}}
    page.route("**/v1/schedule", lambda route: route.fulfill(**busy), times=1)
    page.select_option("#example", "large-school")
    page.wait_for_selector("text=The service is busy. Try again in 7 s.")
    page.click("#problem button")
    page.wait_for_selector("#answer >> text=large-school")
    expect_refusals(errors, 401, 503)
