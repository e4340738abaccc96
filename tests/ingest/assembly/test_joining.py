"""The parts of a series from several tables become one, on the shortest of their steps."""

from datetime import datetime

import pytest

from bchp.ingest.assembly.joining import SeriesPart, join_parts


def at(clock):
    return datetime.fromisoformat(f"2025-07-15T{clock}Z")


def part(clock, minutes, values, unit="degC"):
    series = {"start": at(clock).isoformat(), "step_minutes": minutes, "unit": unit}
    return SeriesPart.of(series | {"values": values})


def test_a_later_part_wins_where_it_has_a_value():
    # 50 °F is 10 °C, and 68 °F is 20 °C.
    parts = [part("00:00", 60, [50, 68], "degF"), part("01:00", 30, [None, 23, None, 25])]
    joined = join_parts(parts, at("12:00"), is_strict=False)
    assert joined["values"] == pytest.approx([10, 10, 20, 23, None, 25])
    assert joined["start"] == at("00:00").isoformat()
    assert (joined["unit"], joined["step_minutes"]) == ("degC", 30)


@pytest.mark.parametrize(("is_strict", "last"), [(True, None), (False, 2)])
def test_a_value_that_runs_past_the_end_is_left_out_only_if_strict(is_strict, last):
    joined = join_parts([part("00:00", 60, [1, 2, 3])], at("01:30"), is_strict)
    assert joined["values"] == [1, last]
