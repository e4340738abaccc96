"""A meter's running total gives the load that made it, and a load is not taken for a total."""

import random
from itertools import accumulate

import numpy as np
import pytest

from bchp.ingest.series.totals import energy_of_rows
from bchp.ingest.tables.columns import ValueColumn
from bchp_schemas import InputError
from bchp_schemas.quantities.units import read_unit
from tests.ingest.reading import LOAD, read, said, timed, values

HEADER, EVE = "Time,Electric (kWh)", "2025-07-14"


def totals(first=81_000, days=3):
    return list(accumulate(LOAD * days, initial=first))


def changed(cells, changes):
    return [changes.get(at, cell) for at, cell in enumerate(cells)]


TODAY = list(accumulate(LOAD))


@pytest.mark.parametrize(
    "cells",
    [
        totals(),
        totals(0),
        changed(totals(), {60: 0}),
        changed(totals(), {0: 0, 72: 0}),
        changed(totals(), {5: 0, 6: 0, 7: 0, 55: -1, 60: 9e9}),
        [total % 100_000 for total in totals()],
        [total % 65_536 for total in totals(50_000)],
        [TODAY[-1], *TODAY * 3],
        TODAY * 3,
        [*totals()[:55], *totals(500)[:18]],
        [*totals()[:10], *totals(9e6)[10:]],
    ],
    ids=[
        *("plain", "from zero", "a zero", "zeros at the ends", "many faults", "roll-over"),
        *("16 bits", "reset after midnight", "today's sum", "a new meter", "a higher meter"),
    ],
)
def test_a_total_is_read_by_its_differences(cells):
    table = read(timed(HEADER, cells, EVE))
    assert values(table) == LOAD
    assert "running total" in said(table)


@pytest.mark.parametrize("fault", [0, 9e9, "", None])
def test_no_energy_is_lost_over_a_fault_in_the_day(fault):
    mean = (LOAD[5] + LOAD[6]) / 2
    table = read(timed(HEADER, changed(totals(), {30: fault}), EVE))
    assert values(table) == changed(LOAD, {5: mean, 6: mean})


def test_the_hour_that_a_reset_hides_is_a_gap():
    table = read(timed(HEADER, [0, *TODAY[:-1]] * 3, EVE))
    assert values(table) == [*LOAD[:23], (LOAD[22] + LOAD[0]) / 2]
    assert "lacks 1 value" in said(table)


def test_a_jump_to_another_meter_is_no_load():
    cells = [*totals()[:30], *totals(9e6)[30:]]
    assert values(read(timed(HEADER, cells, EVE))) == changed(LOAD, {5: (LOAD[4] + LOAD[6]) / 2})


def test_a_long_dropout_is_refused():
    with pytest.raises(InputError, match="no values from 2025-07-15T05:00"):
        read(timed(HEADER, changed(totals(), dict.fromkeys(range(30, 36), 0)), EVE))


def test_a_total_that_rests_at_night_and_resets_daily():
    sun = [0] * 7 + [10, 30, 50, 60, 70, 60, 50, 30, 10] + [0] * 8
    cells = [0, *accumulate(sun[:-1])] * 3
    assert values(read(timed("Time,Solar (kWh)", cells, EVE))) == sun


def test_totals_at_uneven_times_in_other_units_and_added_to_an_interval_column():
    rows = ["Time,Cooling totalizer (ton-h)"]
    readings = {"00:00": 900, "00:40": 940, "02:00": 1100, "03:00": 1130, "04:00": 1140}
    rows += [f"2025-07-15 {at},{total}" for at, total in readings.items()]
    tons = [kw / 3.516853 for kw in values(read(rows, None))]
    assert tons[:4] == pytest.approx([80, 120, 30, 10])
    rows = timed("Time,A (MWh),B (kWh)", [f"{total / 1000},7" for total in totals()], EVE)
    both = read(rows, columns={"electric": ["A", "B"]})
    assert values(both) == pytest.approx([kw + 7 for kw in LOAD])


def test_a_total_is_read_at_the_end_of_a_stated_interval():
    rows = timed("Start,Duration,Electric (kWh)", [f"60,{total}" for total in totals()[1:]], EVE)
    assert values(read(rows)) == LOAD


@pytest.mark.parametrize(
    "day",
    [
        LOAD,
        [500] * 24,
        [100] * 8 + [300] * 16,
        list(range(400, 640, 10)),
        [0] * 8 + list(range(100, 900, 100)) + [0] * 8,
        [*range(0, 120, 10), *range(120, 0, -10)],
    ],
)
def test_a_load_is_not_taken_for_a_total(day):
    assert values(read(timed(HEADER, day * 3, EVE))) == day


@pytest.mark.parametrize("seed", range(40))
def test_any_wandering_load_and_its_total_give_the_same(seed):
    rng = random.Random(seed)
    minutes = rng.choice([15, 60])
    count, moves = 1440 // minutes, (rng.randint(-30, 30) for _ in range(300))
    energy = [abs(kwh) + 50 for kwh in accumulate(moves, initial=rng.randrange(500))][: 2 * count]
    right = [kwh * 60 / minutes for kwh in energy[:count]]
    cells = list(accumulate(energy, initial=rng.choice([0, 5_000, 8e6])))
    cells[rng.randrange(count + 2, 2 * count)] = 0
    assert values(read(timed(HEADER, energy, minutes=minutes))) == right
    assert values(read(timed(HEADER, cells, minutes=minutes))) == right


def test_a_short_rise_is_a_doubt_that_the_option_settles():
    rows = timed(HEADER, [100, 150, 220, 300, 350, 420, 500])
    assert "If it is a running total, set the readings option" in said(read(rows, None))
    assert values(read(rows, None, readings="totals")) == [50, 70, 80, 50, 70, 80]
    assert values(read(timed(HEADER, TODAY), readings="intervals")) == TODAY
    with pytest.raises(InputError, match="leave out the readings option"):
        read(timed("Time,Electric (kW)", LOAD), readings="totals")


def test_a_total_under_the_header_of_a_power_is_pointed_out():
    assert "running total" in said(read(timed("Time,Electric (kW)", totals(), EVE)))


def test_a_total_that_seldom_moves_and_one_that_never_does():
    cooling = [0] * 8 + [100, 200] + [0] * 14
    pairs = zip(totals(days=1), accumulate(cooling, initial=500_000), strict=True)
    header = "Time,Electric (kWh),Cooling (kWh),Heating (kWh)"
    series = read(timed(header, [f"{a},{b},734512" for a, b in pairs])).series
    assert [one["values"] for one in series.values()] == [LOAD, cooling, [0] * 24]


def test_todays_total_at_the_end_of_each_hour():
    rows = [f"{day},{at + 1},{kwh}" for day in (EVE, "2025-07-15") for at, kwh in enumerate(TODAY)]
    assert values(read(["Date,Hour Ending,Electric (kWh)", *rows], EVE)) == LOAD


def test_a_total_that_counts_down_is_refused():
    with pytest.raises(InputError, match="counts down"):
        read(timed(HEADER, totals()[::-1], EVE))


@pytest.mark.parametrize("order", [1, -1])
def test_rows_that_stay_rows_get_the_rise_since_the_row_before(order):
    cells, notes = np.array(changed(totals(days=1), {5: 0}), dtype=float)[::order], []
    rises = energy_of_rows(ValueColumn(["Fuel"], cells, read_unit("kWh")), 3600, notes)[::order]
    np.testing.assert_array_equal(rises, changed([np.nan, *LOAD], {5: np.nan, 6: np.nan}))
    assert "running total" in notes[0]
    load = ValueColumn(["Fuel"], np.array(LOAD, dtype=float), read_unit("kWh"))
    assert list(energy_of_rows(load, 3600, [])) == LOAD


def test_a_total_that_sticks_and_then_makes_up_for_it_has_no_spike():
    cells = totals(days=1)
    found = values(read(timed(HEADER, changed(cells, {5: cells[4], 6: cells[4]}))))
    assert found == [*LOAD[:4], *[sum(LOAD[4:7]) / 3] * 3, *LOAD[7:]]


def test_a_load_that_pauses_keeps_its_pause():
    load = [0 if hour in (4, 5) else kw for hour, kw in enumerate(LOAD)]
    assert values(read(timed(HEADER, accumulate(load, initial=81_000)))) == load


def test_a_day_s_total_under_the_header_of_a_power_is_pointed_out():
    assert "like a running total" in said(read(timed("Time,Electric (kW)", totals(0, 1))))
