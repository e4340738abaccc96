"""`bchp bill`, on meter files as utilities export them."""

import json

import pytest

RATES = """
billing_day: 17
rates:
  periods: {work: {days: weekdays}}
  energy: [{id: supply, rate: 0.1 $/kWh}]
  demand: [{id: facilities, rate: 4 $/kW, period: work}]
"""


@pytest.fixture
def bill(run, tmp_path):
    def bill(*tables, flags=()):
        (tmp_path / "rates.yaml").write_text(RATES)
        for index, table in enumerate(tables):
            (tmp_path / f"{index}.csv").write_text(table)
        paths = [tmp_path / f"{index}.csv" for index in range(len(tables))]
        tariff = ("--tariff", tmp_path / "rates.yaml", "--time-zone", "America/New_York")
        return run("bill", *paths, *tariff, *flags)

    return bill


def table(header, day, *values):
    rows = (f"2026-07-{day} 00:{15 * index:02},{value}" for index, value in enumerate(values))
    return "\n".join([f"Time,{header}", *rows])


def totals(result):
    return [bill["total"] for bill in json.loads(result.stdout)["bills"]]


def test_files_in_kwh_and_kw_are_joined_and_billed_by_cycle_with_their_gaps(bill):
    # 100 kWh in a quarter of an hour is 400 kW.
    tables = table("Usage (kWh)", 16, 100, 50, "", 25), table("Import kW", 17, 40, 80, 40, 40)
    assert totals(bill(*tables, flags=["--json"])) == [17.5 + 1600, 5 + 320]
    report = " ".join(bill(*tables).stdout.split())
    assert "Bill 2026-06: 2026-06-17 to 2026-07-16 Incurred so far" in report
    assert "facilities 400.00 kW 4 1,600.00 Total 1,617.50" in report
    assert "no values from 2026-07-16T00:30-04:00 to 2026-07-16T00:45-04:00" in report


@pytest.mark.parametrize(
    ("header", "flags", "total"),
    [
        ("Meter 7", ["--column", "Meter 7", "--unit", "kW"], 5 + 320),
        ("kWh", [], 20 + 1280),
        ("Usage", ["--unit", "kWh"], 20 + 1280),
        ("Import kW", ["--demand-window-minutes", 60], 5 + 200),
        ("Import kW", ["--holiday", "2026-07-17"], 5),
    ],
)
def test_the_options_take_effect(bill, header, flags, total):
    assert totals(bill(table(header, 17, 40, 80, 40, 40), flags=[*flags, "--json"])) == [total]


def test_the_request_is_printed_for_the_route_on_the_meters_own_clock(bill, http):
    flags = ["--meter-time-zone", "UTC", "--print-request"]
    body = json.loads(bill(table("Import kW", 17, 40, 80, 40, 40), flags=flags).stdout)
    [found] = http.post("/v1/bills", json=body).json()["bills"]
    assert (found["month"], found["total"]) == ("2026-06", 5 + 320)


def test_a_file_without_the_import_is_refused_with_the_flag_to_use(bill):
    result = bill(table("Cooling (ton)", 17, 1, 2, 3))
    assert result.exit_code == 2
    assert "--column" in result.stderr
