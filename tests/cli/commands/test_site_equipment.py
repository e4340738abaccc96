"""`bchp site equipment`, and `bchp fit` on a site's own readings."""

import json
from datetime import datetime, timedelta

import pytest

import bchp
from tests.sites.plant import FLAT_DEMAND, description

BOILER = {"id": "boiler", "type": "boiler", "heat_output": "1000 kW", "efficiency": 0.9}
BOILER |= {"curve": {"coefficients": [0, 1, 0]}}


@pytest.fixture(autouse=True)
def mill(monkeypatch, service_url):
    """For two days, the boiler has an efficiency of 0.75, so it burns 20% more than described."""
    monkeypatch.setenv("BCHP_URL", service_url)
    readings = [
        {"at": datetime(2026, 7, 14) + timedelta(hours=hour), "boiler_units_on": 1}
        | {"heating_load_kw": kw, "boiler_output_kw": kw, "boiler_input_kw": kw / 0.75}
        | {"electric_load_kw": 300 + hour, "grid_import_kw": 300 + hour}
        for hour, kw in enumerate([*range(400, 1000, 50), *range(1000, 400, -50)] * 2 + [400])
    ]
    with bchp.Client(service_url) as client:
        prices = {"tariff": {"urdb": FLAT_DEMAND}}
        client.put_site("mill", description(equipment=[BOILER], prices=prices))
        client.post_past_readings("mill", readings[:-1])
        client.post_reading("mill", readings[-1])
        yield
        client.delete_site("mill")


def test_the_equipment_and_the_import_limit_are_shown(run):
    (group,) = json.loads(run("site", "equipment", "mill", "--json").stdout)["groups"]
    # A mean of 700 kW of heat, and fuel at 0.04 $/kWh for 730 hours
    assert group["cost_per_month"] == pytest.approx(700 * (1 / 0.75 - 1 / 0.9) * 29.2, rel=0.06)
    shown = run("site", "equipment", "mill").stdout
    assert f"{group['input']['value'] - 1:+.0%} (48 h, meter)" in shown
    assert "boiler has drifted" in shown
    assert "Keep the import at or below" in run("site", "show", "mill", "--at", "2026-07-16").stdout


def test_a_curve_is_fitted_to_a_span_of_the_sites_readings(run):
    fitted = json.loads(run("fit", "--site", "mill", "--json").stdout)
    assert fitted["equipment"]["efficiency"] == pytest.approx(0.75, abs=0.005)
    span = ("--start", "2026-07-14T06:00", "--end", "2026-07-15T18:00")
    assert "Of 36 rows" in run("fit", "--site", "mill", "--id", "boiler", *span).stdout


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--site", "mill", "--id", "pump"], "no equipment 'pump'"),
        (["--site", "mill", "--end", "2026-01-01"], "no steady readings"),
        (["--site", "mill", "--sheet", "A"], "--sheet has no effect with --site"),
        (["trends.csv", "--plant", "plant.json", "--start", "2026-01-01"], "without --site"),
        (["trends.csv"], "Give TRENDS and --plant"),
    ],
)
def test_a_fit_that_cannot_be_made_is_refused(run, arguments, words):
    result = run("fit", *arguments)
    assert (result.exit_code != 0, words in result.stderr) == (True, True)
