"""Raw history: what a meter gave comes back as it was, and what it did not give is None."""

import pytest

from bchp_schemas import InputError
from tests.ingest.reading import LOAD, history, said, timed, values


def test_gaps_of_any_length_stay_and_wild_values_pass():
    cells = [5, "", "No Data", *[None] * 50, "1.2.3", -2e36, -7, 0, 0, 9e9, 6]
    table = history(timed("Time,Electric (kW)", cells))
    assert table.series["electric"] == {
        "unit": "kW",
        "values": [5, *[None] * 53, -2e36, -7, 0, 0, 9e9, 6],
        "start": "2025-07-15T00:00:00-04:00",
        "step_minutes": 60,
    }
    assert "lacks 53 values of 60" in said(table)


def test_bad_rows_and_rival_rows_are_missing():
    rows = timed("Time,Status,Electric (kW)", ["{ok},1", "{down},0", "{ok},3", "{ok},4"])
    rows += ["2025-07-15 02:00,{ok},30", "2025-07-15 03:00,{ok},4"]
    assert values(history(rows)) == [1, None, None, 4]


def test_several_points_in_one_file_are_still_refused():
    rows = timed("Time,Point,Electric (kW)", ["A,1"] * 5) + timed("", ["B,2"] * 5)
    with pytest.raises(InputError, match="set column 'Point' to 'A' or 'B'"):
        history(rows)


def test_a_garbled_time_a_stray_row_and_a_lost_clock_cost_no_more_than_their_rows():
    rows = timed("Time,Electric (kWh)", LOAD * 6)
    rows[3:3] = ["2025-07-1? 01:00,9", "2025-07-15 01:23,9", "1970-01-01 00:00,9"]
    assert values(history(rows)) == LOAD * 6


def test_a_wrong_decimal_mark_is_no_run_of_gaps():
    rows = ["Time;Electric (kW)", *(f"2025-07-15 {hour}:00;1,5" for hour in range(24))]
    with pytest.raises(InputError, match="not a number with a decimal point"):
        history(rows, decimal="point")


def test_a_meter_that_changes_its_interval():
    rows = timed("Time,Electric (kWh)", LOAD)
    rows += timed("", [kw / 4 for kw in LOAD * 4], "2025-07-16", 15)
    assert values(history(rows)) == [kw for kw in LOAD for _ in range(4)] + LOAD * 4


def test_a_total_has_no_value_beside_a_dropout():
    totals = [9000, 9010, 9030, 0, 9100, 9150, 9160, 9190, 9200, 9220]
    table = history(timed("Time,Electric totalizer (kWh)", totals))
    assert values(table) == [10, 20, None, None, 50, 10, 30, 10, 20]


def test_a_change_of_value_log_is_averaged_but_not_held_for_hours():
    clocks = {"00:00": 4, "00:50": 10, "02:10": 4, "03:00": 1, "09:00": 2, "10:10": 8, "11:00": 8}
    rows = ["Time,Electric (kW)", *(f"2025-07-15 {at},{kw}" for at, kw in clocks.items())]
    assert values(history(rows))[:11] == [5, 10, 5, 1, *[None] * 5, 2, 7]


def test_the_dew_point_and_the_import_meter_are_read_for_those_who_ask():
    header = "Time,Electricity import (kW),Outside Air Temp (F),Outside Air Dew Point (F)"
    rows = timed(header, ["5,70,60", "6,71,61"])
    table = history(rows, extra_roles=["dew_point", "grid_import"])
    assert {role: one["values"] for role, one in table.series.items()} == {
        "grid_import": [5, 6],
        "outdoor_air": [70, 71],
        "dew_point": [60, 61],
    }
    assert list(history(rows).series) == ["electric", "outdoor_air"]
    with pytest.raises(InputError, match="not dew_point"):
        history(rows, columns={"dew_point": "4"})


def test_a_history_needs_dates():
    with pytest.raises(InputError, match="no dates, which a history needs"):
        history(["hour,electric_kw", "0,1", "1,2"], year=2025)
    rows = ["electric_kw", *["1"] * 8760]
    with pytest.raises(InputError, match="hours_of_year option and the year option"):
        history(rows)
    assert len(values(history(rows, hours_of_year=True, year=2025))) == 8760
