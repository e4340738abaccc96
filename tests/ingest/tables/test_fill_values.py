"""What a logger writes for a missing reading is a gap, and a reading that equals it is not."""

import pytest

from bchp_schemas import InputError
from tests.ingest.reading import history, read, said, timed, values

HEADER = "Time,Electric (kW)"


def day(cell, around=400, header=HEADER):
    return timed(header, [around] * 5 + [cell] + [around + 20] * 18)


@pytest.mark.parametrize(
    "fill",
    "65535 32767 -32768 6553.5 9999 -9999 9999.9 99999.00 999 -999 4294967295 4.29E+09 "  # noqa: SIM905
    "-2147483648 3.4e38 -3.4028235E+38 9.9e37".split(),
)
def test_a_fill_value_is_a_gap(fill):
    table = read(day(fill))
    assert values(table)[4:7] == [400, 410, 420]
    assert f"fill value, taken as gaps; the first is '{fill}' on line 7" in said(table)
    assert values(history(day(fill)))[4:7] == [400, None, 420]


@pytest.mark.parametrize(
    ("cell", "around"), [(9999, 9500), (65535, 40_000), (999, 700), (9998, 400), (999, 50_000)]
)
def test_a_reading_is_kept(cell, around):
    table = read(day(cell, around))
    assert (values(table)[5], table.warnings) == (cell, [])


def test_each_is_judged_by_its_neighbours():
    cells = [0] * 20 + [9999, 9999] + [0] * 20 + [9000, 9999, 9500] + [0] * 20 + [999, 0]
    assert values(history(timed(HEADER, cells))) == [*cells[:20], None, None, *cells[22:]]


def test_a_machine_that_is_off_or_at_999_kw_is_read():
    cells = [0] * 8 + [999] * 8 + [0] * 8
    assert values(read(timed(HEADER, cells))) == cells


def test_cells_are_compared_in_one_unit():
    table = read(timed("Time,Electric", ["999 kW"] + ["1.1 MW"] * 23))
    assert values(table)[:2] == [999, 1100]


def test_a_total_passes_through_one_and_over_another():
    cells = [9699 + 100 * hour for hour in range(25)]
    cells[10] = 65535
    assert values(read(timed("Time,Electric (kWh)", cells))) == [100] * 24


def test_a_price_may_be_at_a_market_s_cap():
    capped = read(day(999.99, 40, "Time,Price ($/MWh)"), kind="prices")
    assert (values(capped)[5], "may be a logger's" in said(capped)) == (999.99, True)
    assert values(read(day(-9999, 40, "Time,Price ($/MWh)"), kind="prices"))[5] == 40


def test_a_column_of_nothing_else():
    assert "may be a logger's fill value" in said(read(timed(HEADER, [65535] * 24)))
    with pytest.raises(InputError, match=r"holds no readings.*fill value"):
        read(timed(HEADER, ["3.4e38"] * 24))


def test_a_long_gap_names_its_cause():
    with pytest.raises(InputError, match=r"no values from .* fill value.*'65535' on line 6"):
        read(timed(HEADER, [400] * 4 + [65535] * 16 + [400] * 4))
