"""Making a site on the page, changing it, and the demo."""

import json
import time
from datetime import datetime
from importlib import import_module
from types import SimpleNamespace

from click.testing import CliRunner
from playwright.sync_api import expect

from bchp.cli import commands
from tests.reference.builders import straight_boiler
from tests.sites.plant import FLAT_DEMAND
from tests.web.driving import (
    NOON_ZONE,
    chart,
    edit,
    expect_refusals,
    file,
    lines,
    open_site,
    put_site,
    read,
)

PLANT = """
time_zone: Europe/Berlin
options: {max_changes: 5}
prices: {fuel: 0.04 EUR/kWh, fuels: {oil: 0.1 EUR/kWh}}
plant:
  equipment:
    - {id: boiler, type: boiler, heat_output: 1 MW, efficiency: 0.8, fuel: oil}
"""


def demo(url, *flags):
    return CliRunner().invoke(commands, ["site", "demo", "--url", url, *map(str, flags)])


def described(http, name="mill"):
    return http.get(f"/v1/sites/{name}").raise_for_status().json()["description"]


def save(page, marks=None):
    page.click("#save")
    page.wait_for_selector(f'[id="{marks}"][aria-invalid]' if marks else "#now")


def test_a_site_is_made_from_the_form_a_table_and_a_tariff(screen, http, errors):
    screen.goto("/sites#/new")
    screen.select_option("#new-type", "boiler")
    screen.click("#add")
    for name, text in {"heat_output": "5", "efficiency": "0.8", "fuel": "fuel, oil"}.items():
        edit(screen, f"/plant/equipment/0/{name}", text)
    edit(screen, "/reserve/heating", "0.1")
    edit(screen, "/name", "The mill")
    screen.fill("#option-time_zone", NOON_ZONE)
    screen.fill("#option-fuel_price", "9 $/MMBtu")
    screen.set_input_files("#file-tariff", file("rate.json", json.dumps(FLAT_DEMAND)))
    screen.fill("#option-electricity_price", "0.1 $/kWh")
    screen.fill("#paste-history", "time,Value\n2026-01-15 00:00,2\n2026-01-15 01:00,3\n")
    save(screen, marks="site-id")
    screen.fill("#site-id", "mill")
    save(screen, marks="/plant/equipment/0/heat_output")
    edit(screen, "/plant/equipment/0/heat_output", "5 MMBtu/h")
    save(screen, marks="option-other_fuel")
    screen.fill("#option-other_fuel", "oil=24 $/MMBtu")
    save(screen, marks="option-history_column")
    assert http.get("/v1/sites").json()["sites"] == []
    screen.fill("#option-history_column", "heating=Value")
    screen.fill("#option-history_unit", "heating=MMBtu/h")
    save(screen)

    assert "Heating\tpasted history\tValue\tMMBtu/h\t2\t60 min" in screen.inner_text("#columns")
    boiler = {"heat_output": "5 MMBtu/h", "efficiency": 0.8, "fuel": ["fuel", "oil"]}
    assert described(http) == {
        "name": "The mill",
        "plant": {"equipment": [{"id": "boiler", "type": "boiler", **boiler}]},
        "reserve": {"heating": 0.1},
        "time_zone": NOON_ZONE,
        "step_minutes": 60,
        "options": {"max_changes": 2},
        "prices": {
            "fuel": "9 $/MMBtu",
            "fuels": {"oil": "24 $/MMBtu"},
            "electricity": "0.1 $/kWh",
            "tariff": {"urdb": FLAT_DEMAND},
        },
    }
    expect_refusals(errors, 422)


def test_a_plant_file_is_taken_whole_and_replaces_no_other_site(screen, http):
    put_site(http)
    before = described(http)
    screen.goto("/sites#/new")
    screen.wait_for_selector("#save")
    screen.set_input_files("#plant-file", file("plant.yaml", PLANT))
    screen.fill("#site-id", "mill")
    save(screen, marks="site-id")
    screen.fill("#site-id", "werk")
    save(screen)
    werk = described(http, "werk")
    assert (werk["time_zone"], werk["options"]) == ("Europe/Berlin", {"max_changes": 5})
    assert described(http) == before


def test_a_change_alters_only_what_was_edited_and_a_site_is_removed(screen, http):
    def change():
        screen.click("#change")
        screen.wait_for_selector("#save")

    more = {"holidays": ["2026-07-04"], "step_minutes": 30, "import_limit": "2 MW"}
    prices = {"fuels": {"oil": "3.3 $/gal at 138500 Btu/gal"}}
    put_site(http, equipment=[straight_boiler(fuel="oil")], prices=prices, **more)
    read(http, electric_load_kw=300)
    expected = described(http)
    open_site(screen)
    change()
    save(screen)
    assert described(http) == expected

    change()
    screen.fill("#paste-tariff", json.dumps(FLAT_DEMAND))
    assert screen.input_value("#option-electricity_price") == ""  # Or it would be added.
    screen.fill("#option-electricity_price", "0.2 $/kWh")
    save(screen)
    expected["prices"] |= {"electricity": "0.2 $/kWh"}
    assert described(http)["prices"] == expected["prices"] | {"tariff": {"urdb": FLAT_DEMAND}}
    change()
    screen.uncheck("#keep-own-tariff")
    save(screen)
    assert described(http) == expected
    assert "Electric load 300 kW" in screen.inner_text("#inputs")

    change()
    screen.once("dialog", lambda question: question.accept())
    screen.click("#remove")
    expect(screen.locator("#list")).to_contain_text("keeps no site yet")


def test_the_demo_has_history_a_plan_and_a_ledger_and_goes_on(
    screen, http, service_url, monkeypatch
):
    def sleep(seconds):
        waits.append(seconds)
        if len(waits) == 2:
            raise KeyboardInterrupt

    waits, began_s = [], time.time() - 60
    clock = SimpleNamespace(sleep=sleep, time=lambda: began_s + sum(waits))
    monkeypatch.setattr(import_module("bchp.cli.commands.sites.demo"), "time", clock)
    put_site(http, made_up=True)
    http.post("/v1/sites/demo/import", content=http.get("/v1/sites/mill/export").content)
    printed = demo(service_url, "--time-zone", NOON_ZONE, "--live").stdout
    assert f"{service_url}/sites#demo" in printed
    last = http.get("/v1/sites/demo").json()["last_reading_at"]
    assert datetime.fromisoformat(last).timestamp() == int(began_s) + 60
    open_site(screen, "demo")
    assert lines(screen, "#heading")[:2] == ["Demo Hospital", "Made-up data"]
    assert screen.is_hidden("#alarm")
    assert "grid_import" not in screen.inner_text("#now")  # No warning of an unknown peak
    assert screen.locator(".tile").count() == 5
    assert screen.locator("#peaks li:has-text('target')").count() == 2
    forecast = chart(screen, "forecast-cooling")
    assert None not in forecast["Measured"]
    assert forecast["Low"][-1] < forecast["Forecast"][-1] < forecast["High"][-1]
    expect(screen.locator("#ledger dd").last).to_have_text("100%")
    days = http.get("/v1/sites/demo/ledger").json()["days"]
    assert [day["hours"] for day in days[:3]] == [24, 24, 24]
    assert all(day["cost"] > 0 for day in days)


def test_the_demo_leaves_a_real_site_and_files_alone(screen, http, service_url, tmp_path):
    put_site(http)
    http.put("/v1/sites/demo", json=described(http))
    assert "is not made up" in demo(service_url).stderr
    assert described(http, "demo") == described(http)

    assert demo(service_url, "--files", tmp_path).exit_code == 0
    assert len((tmp_path / "trends.csv").read_text().splitlines()) == 1 + 8760
    assert "nothing was written" in demo(service_url, "--files", tmp_path).stderr
