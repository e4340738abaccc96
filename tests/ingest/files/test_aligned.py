"""Columns that spaces line up give the values of the plain table."""

import pytest

from bchp_schemas import InputError
from tests.ingest.reading import DAY, LOAD, read, values


def report(cell=lambda hour, kw: kw, time=f"{DAY} {{:02}}:00"):
    rows = (f"{time.format(h):20}{cell(h, kw):>13}{h + 1:>17}" for h, kw in enumerate(LOAD))
    header = f"{'Time':20}{'Electric (kW)':>13}{'Cooling (tons)':>17}"
    return ["Plant report, hourly", "", header, "-" * 18 + "  " + "-" * 30, *rows, "End of report"]


@pytest.mark.parametrize("cell", ["{}", "{},0", "{}.0", "{} kW"])
@pytest.mark.parametrize("time", [f"{DAY} {{:02}}:00", "07/15/2025 {}:00:00"])
def test_aligned_columns(cell, time):
    series = read(report(lambda _, kw: cell.format(kw), time)).series
    assert series["electric"]["values"] == LOAD
    assert series["cooling"]["values"] == list(range(1, 25))


def test_an_empty_cell_shifts_nothing():
    series = read(report(lambda hour, kw: "" if hour == 1 else kw)).series
    assert series["electric"]["values"][:3] == [400, 470, 540]
    assert series["cooling"]["values"][:3] == [1, 2, 3]


def test_an_empty_cell_in_columns_that_do_not_line_up_is_refused():
    rows = [f"{DAY} {hour:02}:00  {kw if hour != 3 else ''}  5" for hour, kw in enumerate(LOAD)]
    with pytest.raises(InputError, match="parted by spaces, and line 5"):
        read(["Time  Electric (kW)  Cooling (kW)", *rows])


def test_single_spaces_are_refused_by_name():
    with pytest.raises(InputError, match="parted by spaces"):
        read(["Time Electric (kW)", *(f"{DAY} {h:02}:00 {kw}" for h, kw in enumerate(LOAD))])


def test_spaces_within_cells_part_nothing():
    assert values(read(["Electric (kW)", *(f"1 {kw}" for kw in LOAD)]))[:2] == [1400, 1470]
    rows = (f"07/15/2025  {hour:02}:00,{kw}" for hour, kw in enumerate(LOAD))
    assert values(read(["Time,Electric (kW)", *rows])) == LOAD
    rows = (f"07/15/2025  {hour:02}00,{kw}" for hour, kw in enumerate(LOAD))
    assert values(read(["Time,Electric (kW)", *rows])) == LOAD
