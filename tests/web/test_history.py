"""The cards of a kept site's history, which can be mended there, and of its equipment."""

import re
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from tests.sites.plant import FLAT_DEMAND
from tests.web.driving import (
    chart,
    downloaded,
    expect_refusals,
    open_site,
    put_site,
    read,
    this_hour,
)


@pytest.fixture
def hour(screen, http):
    """Opens the history of a site whose import was 200, 900 and 210 kW, until this hour."""
    hour = this_hour()
    put_site(http, prices={"tariff": {"urdb": FLAT_DEMAND}})
    for back, import_kw in ((3, 200), (2, 900), (1, 210), (0, 205)):
        read(http, hour, -back, grid_import_kw=import_kw, engine_units_on=2, engine_output_kw=1000)
    open_site(screen)
    screen.click("#history-card summary")
    expect(screen.locator("#history-summary")).to_contain_text("4 of 24 steps of 60 min")
    return hour


def choose_step(screen, start):
    screen.click(f"#history-table button:has-text('{start:%H:%M}')")
    expect(screen.locator("#history-summary")).to_contain_text("of 1 steps")


def test_a_step_is_corrected_deleted_and_restored_and_the_page_follows(screen, hour):
    assert chart(screen, "chart-history")["grid_import"][hour.hour - 3 :][:3] == [200, 900, 210]
    screen.on("dialog", lambda dialog: dialog.accept())
    choose_step(screen, hour - timedelta(hours=2))
    cells, peak = screen.locator("#history-table td"), screen.locator("#peaks strong")
    for given, mean in (("250", "250"), ("220 240", "230")):
        screen.fill("#history-values", given)
        screen.click("#history-correct")
        expect(cells).to_contain_text(["", mean, "posted"])
        expect(peak).to_have_text(f"{mean} kW")
    expect(screen.locator("#ledger tbody").first).to_contain_text("230 kW")
    screen.click("#history-delete")
    expect(cells).to_contain_text(["", "–", "deleted"])
    expect(screen.locator("#history-done")).to_contain_text("Deleted grid_import from")
    screen.click("#history-restore")
    expect(peak).to_have_text("900 kW")
    expect(screen.locator("#history-restore")).to_be_hidden()


def test_nothing_changes_without_consent_or_with_a_faulty_value(screen, hour, errors):
    choose_step(screen, hour - timedelta(hours=2))
    screen.click("#history-delete")  # The question is dismissed.
    screen.on("dialog", lambda dialog: dialog.accept())
    for given, words in (("1,200", "with spaces between"), ("1e9", "it must be from")):
        screen.fill("#history-values", given)
        screen.click("#history-correct")
        expect(screen.locator("#history-problem")).to_contain_text(words)
    header, row = (line.split(",") for line in downloaded(screen, "#history-csv").splitlines())
    assert row[header.index("grid_import (kW)")] == "900"
    screen.select_option("#history-series", "advised.grid_import")
    expect(screen.locator("#history-mend")).to_be_hidden()
    screen.fill("#history-end", "2020-01-01T00:00")
    expect(screen.locator("#history-problem")).to_contain_text("end must be after start")
    expect(screen.locator("#history-shown")).to_be_hidden()
    expect_refusals(errors, 422)


def test_the_equipment_is_set_against_its_datasheet_and_follows_a_correction(screen, http):
    hour = this_hour()
    put_site(http)
    worn = {"engine_units_on": 2, "engine_output_kw": 1000, "engine_input_kw": 3000}
    for back in range(8, -1, -1):
        read(http, hour, -back, electric_load_kw=1200 + back, **worn)
    open_site(screen)
    cells = screen.locator("#equipment td")
    expect(cells.nth(1)).to_contain_text(re.compile("(19|20)% more8 h, by its meter"))
    expect(cells.nth(2)).to_have_text("Not measured yet")
    # 500 kW more fuel at 0.04 $/kWh is 14,600 $ in a month of 730 hours.
    expect(cells.nth(4)).to_have_text(re.compile(r"\$1[34],\d{3}"))
    screen.on("dialog", lambda dialog: dialog.accept())
    screen.click("#history-card summary")
    screen.select_option("#history-series", "measured.engine_input")
    screen.fill("#history-end", f"{hour:%Y-%m-%dT%H:%M}")
    expect(screen.locator("#history-summary")).to_contain_text(f"8 of {hour.hour} steps")
    screen.fill("#history-values", "2500")
    screen.click("#history-correct")
    expect(cells.nth(1)).to_contain_text("As described")
    expect(cells.nth(4)).to_have_text("$0")


def test_the_grids_tile_has_the_limit_on_import(screen, hour, http):
    limit_kw = http.get("/v1/sites/mill/setpoints").json()["grid_import_limit_kw"]
    assert 200 <= limit_kw <= 900
    expect(screen.locator("#grid-tile .limit")).to_have_text(f"Limit: {limit_kw:.0f} kW")
