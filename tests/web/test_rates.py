"""Typed rates on both pages, and a site's bill, dated changes and demand-response events."""

import json
from datetime import timedelta

from playwright.sync_api import expect

from tests.sites.plant import ENGINES
from tests.web.driving import (
    downloaded,
    edit,
    expect_refusals,
    lines,
    open_request,
    open_site,
    put_site,
    read,
    settle,
    this_hour,
)

RATES = "/prices/tariff/rates"


def test_a_paper_bill_is_typed_and_planned_with(page, errors):
    request = {
        "plant": {"equipment": [ENGINES]},
        "start": "2026-07-15T08:00:00-04:00",
        "loads": {"electric": {"unit": "kW", "values": [100]}},
        "prices": {"fuel": "0.04 $/kWh", "electricity": "0.3 $/kWh"},
    }
    open_request(page, request)
    page.click("[data-panel=rates]")
    page.click("#add-energy")
    edit(page, f"{RATES}/energy/0/rate", "0.2 $/kW")
    page.wait_for_selector(f'[id="{RATES}/energy/0/rate"][aria-invalid]')
    edit(page, f"{RATES}/energy/0/rate", "0.2 $/kWh")
    page.click("#added-price button")
    page.click("#add-period")
    edit(page, f"{RATES}/periods/peak/months", "12-1, 7")
    page.click("#add-demand")
    edit(page, f"{RATES}/demand/0/rate", "2 $/kW")
    page.select_option(f'[id="{RATES}/demand/0/period"]', "peak")
    page.select_option(f'[id="{RATES}/demand/0/per"]', "day")
    edit(page, f"{RATES}/periods/peak/name", "day")
    edit(page, f"{RATES}/periods/day/hours", "08:00-12:00, 13:00-18:00")
    page.click("#add-period")
    edit(page, f"{RATES}/periods/peak/name", "spare")
    page.click(f'[id="{RATES}/periods/spare"] button')
    edit(page, f"{RATES}/tax", "10%")
    edit(page, f"{RATES}/demand_window_minutes", "60")
    edit(page, "/prices/tariff/billing_day", "17")
    # 100 kWh at 0.2 and 100 kW at 2, with a tenth more in tax
    expect(page.locator("#answer dd").first).to_have_text("$242")
    settle(page)
    assert json.loads(downloaded(page, "#save"))["prices"]["tariff"] == {
        "billing_day": 17,
        "rates": {
            "periods": {"day": {"months": [12, 1, 7], "hours": ["08:00-12:00", "13:00-18:00"]}},
            "energy": [{"rate": "0.2 $/kWh"}],
            "demand": [{"rate": "2 $/kW", "period": "day", "per": "day"}],
            "demand_window_minutes": 60,
            "tax": 0.1,
        },
    }
    expect_refusals(errors, 422)


def test_a_mistyped_rate_is_corrected_backwards_and_a_later_one_waits(screen, http, errors):
    def change(rate, day, button="#change"):
        screen.click(button)
        screen.wait_for_selector("#save")
        edit(screen, f"{RATES}/energy/0/rate", rate)
        if day:
            screen.fill("#effective", f"{day:%Y-%m-%d}")
        screen.click("#save")

    def rates(**query):
        found = http.get("/v1/sites/mill/description", params=query).json()
        return found["prices"]["tariff"]["rates"]

    hour = this_hour()
    tiers = [{"rate": "10 $/kW", "up_to": "100 kW"}, {"rate": "5 $/kW"}]
    typed = {"energy": [{"id": "supply", "rate": "0.55 $/kWh"}], "demand": [{"tiers": tiers}]}
    tariff = {"rates": typed, "billing_day": (hour - timedelta(days=3)).day}
    put_site(http, prices={"electricity": "0 $/kWh", "tariff": tariff})
    for back in (2, 1, 0):
        read(http, hour, -back, electric_load_kw=700, engine_units_on=1, grid_import_kw=200)
    open_site(screen)
    expect(screen.locator("#bill .marked")).to_contain_text("$1,720.00")  # 220 + 1,000 + 500
    change("0.055 $/kWh", hour - timedelta(days=1))
    expect(screen.locator("#bill .marked")).to_contain_text("$1,522.00")
    assert lines(screen, "#group-use tbody") == ["engine\t2\t0"]
    assert screen.locator("#ledger .scroll").first.locator("tbody tr").count() == 1
    assert rates()["demand"] == typed["demand"]

    later = hour + timedelta(days=40)
    change("0.06 $/kWh", later)
    change("0.07 $/kWh", None, "#waiting-0")
    screen.wait_for_selector("#withdraw-0")
    assert rates(at=later.isoformat())["energy"][0]["rate"] == "0.07 $/kWh"
    assert rates()["energy"][0]["rate"] == "0.055 $/kWh"
    screen.once("dialog", lambda question: question.accept())
    screen.click("#withdraw-0")
    expect(screen.locator("#waiting")).to_be_empty()
    change("7 $/kW", None)
    screen.wait_for_selector(f'[id="{RATES}/energy/0/rate"][aria-invalid]')
    expect_refusals(errors, 422)


def test_an_event_is_added_and_cancelled(screen, http, errors):
    hour = this_hour()
    daily = {"rates": {"demand": [{"id": "as-used", "rate": "0.01 $/kW", "per": "day"}]}}
    put_site(http, prices={"electricity": "0.05 $/kWh", "tariff": daily})
    for back in (1, 0):
        read(http, hour, -back, electric_load_kw=1200, grid_import_kw=1200)
    open_site(screen)
    assert lines(screen, "#peaks li")[0] == "as-used, today"
    screen.click("#add-event")
    screen.fill("#event-end", f"{hour + timedelta(hours=2):%Y-%m-%dT%H:%M}")
    screen.fill("#event-import_limit", "800")
    screen.fill("#event-note", "<b>Heat wave</b>")
    screen.click("#event-save")
    expect(screen.locator("#event-problem")).to_contain_text("import_limit")
    screen.fill("#event-import_limit", "800 kW")
    screen.click("#event-save")
    expect(screen.locator("#tile-engine")).to_contain_text("Run 1 of 2")
    shown = lines(screen, "#events")
    assert (shown[0], shown[2]) == ("Import at most 800 kW", "<b>Heat wave</b>")
    screen.click("#events button")
    expect(screen.locator("#events")).to_contain_text("No event")
    expect_refusals(errors, 422)
