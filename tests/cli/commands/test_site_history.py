"""`bchp site history`, `correct` and `erase`, and through them the client's calls."""

import json

import pytest

import bchp
from tests.sites.plant import description

SPAN = ["--start", "2026-07-15T08:00", "--end", "2026-07-15T09:00"]


@pytest.fixture(autouse=True)
def mill(monkeypatch, service_url):
    monkeypatch.setenv("BCHP_URL", service_url)
    with bchp.Client(service_url) as client:
        client.put_site("mill", description())
        for at, import_kw in (("2026-07-15T08:00", 900), ("2026-07-15T09:00", 200)):
            client.post_reading(
                "mill", {"at": at, "grid_import_kw": import_kw, "electric_load_kw": 1200}
            )
        yield
        client.delete_site("mill")


def imports(run):
    given = ("mill", "grid_import", *SPAN, "--step-minutes", 30, "--json")
    return json.loads(run("site", "history", *given).stdout)["series"][0]["values"]


def test_a_span_is_listed_corrected_erased_and_restored(run):
    listed = [line.split() for line in run("site", "history", "mill").stdout.splitlines()]
    assert ["grid_import", "kW", "2", "of", "24", "200", "900"] in listed
    assert (
        run("site", "correct", "mill", "grid_import", 250, -5, "--unit", "kW", *SPAN).exit_code == 0
    )
    assert imports(run) == [250, -5]
    shown = run("site", "history", "mill", "grid_import", *SPAN).stdout
    assert "122.5" in shown
    assert "grid_import was posted from 2026-07-15 08:00 to 2026-07-15 09:00." in shown
    assert run("site", "erase", "mill", "grid_import", *SPAN).exit_code == 1  # Nobody confirms.
    assert imports(run) == [250, -5]
    run("site", "erase", "mill", "grid_import", *SPAN, "--yes")
    assert imports(run) == [None, None]
    run("site", "erase", "mill", "grid_import", *SPAN, "--yes", "--restore-readings")
    assert imports(run) == [900, 900]


def test_csv_comes_from_the_command_and_by_the_accept_header(run, http):
    rows = ["start,grid_import (kW)", "2026-07-15T08:00:00-04:00,900"]
    assert run("site", "history", "mill", "grid_import", *SPAN, "--csv").stdout.splitlines() == rows
    query = {"start": SPAN[1], "end": SPAN[3], "series": "grid_import"}
    answer = http.get("/v1/sites/mill/history", params=query, headers={"Accept": "text/csv"})
    assert answer.text.splitlines() == rows


def test_a_refusal_names_its_cause(run):
    result = run("site", "correct", "mill", "grid_import", 5, "--unit", "degC", *SPAN)
    assert (result.exit_code, "give this series in kW" in result.stderr) == (2, True)
    assert "Did you mean grid_import" in run("site", "history", "mill", "grid_imprt").stderr
