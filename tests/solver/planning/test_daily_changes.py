"""Limits on changes for each local day, against a count of every sequence by hand."""

import itertools
import random

import pytest

import bchp
from bchp_schemas import InputError
from tests.solver.plans import about, running, units_on

# With a least load of 1 both are on or off. Heat of 100 kW costs 5 $ from gas, or 100 kWh.
PLANT = {
    "equipment": [
        {"id": "gas", "type": "boiler", "heat_output": "100 kW", "efficiency": 0.8},
        {"id": "coil", "type": "electric_boiler", "heat_output": "100 kW", "efficiency": 1.0},
    ]
}
GAS_COST = 5.0


def evening(prices, daily, *, min_run=None, start="2026-01-05T20:00", **more):
    """Four steps are left of the first day."""
    units = [unit | {"min_part_load": 1.0} for unit in PLANT["equipment"]]
    if min_run:
        units[1]["min_run_time"] = f"{min_run} h"
    return {
        "plant": {"equipment": units, "max_heat_dump": "0 kW"},
        "start": start,
        "time_zone": "America/New_York",
        "loads": {"heating": {"unit": "kW", "values": [100] * len(prices)}},
        "prices": {"electricity": {"unit": "$/kWh", "values": prices}, "fuel": "0.04 $/kWh"},
        "initial_state": running("gas", 1),
        "options": {"daily_changes": daily, "count_first_change": True},
        **more,
    }


def cheapest(prices, today, tomorrow, min_run):
    costs = []
    for coil in itertools.product((0, 1), repeat=len(prices)):
        moved = [a != b for a, b in itertools.pairwise((0, *coil))]
        stopped = [len(run) for run in "".join(map(str, coil)).split("0")[:-1] if run]
        is_kept = all(hours >= (min_run or 0) for hours in stopped)
        if is_kept and sum(moved[:4]) <= today and sum(moved[5:]) <= tomorrow:
            costs.append(
                sum(100 * p if on else GAS_COST for p, on in zip(prices, coil, strict=True))
            )
    return min(costs)


@pytest.mark.parametrize("seed", range(16))
def test_the_plan_is_the_cheapest_that_keeps_each_days_limit(seed):
    draw = random.Random(seed)
    prices = [round(draw.uniform(0.0, 0.1), 3) for _ in range(10)]
    today, tomorrow, min_run = draw.randrange(3), draw.randrange(3), draw.choice([None, 2])
    answer = bchp.schedule(evening(prices, [today, tomorrow], min_run=min_run))
    assert answer.status == "ok"
    assert answer.recommended.cost.total == about(cheapest(prices, today, tomorrow, min_run))


def test_an_outage_and_its_end_are_free():
    request = evening([0.1] * 4, 0, available_units={"gas": [1, 0, 1, 1]})
    answer = bchp.schedule(request).model_dump()
    assert answer["status"] == "ok"
    assert units_on(answer["recommended"], "gas") == [1, 0, 1, 1]


def test_a_later_day_that_needs_a_change_beyond_its_limit_says_so():
    request = evening([0.1] * 7, [2, 0])
    request["loads"]["heating"]["values"][6] = 200
    answer = bchp.schedule(request)
    assert (answer.status, answer.recommended.changes) == ("needs_changes", 3)


@pytest.mark.parametrize(
    ("changed", "pointer"),
    [
        ({"options": {"daily_changes": 1, "max_changes": 2}}, "/options/daily_changes"),
        ({"options": {"daily_changes": []}}, "/options/daily_changes"),
        ({"start": None, "time_zone": None}, "/start"),
    ],
)
def test_a_limit_that_cannot_hold_is_refused(changed, pointer):
    with pytest.raises(InputError) as refusal:
        bchp.schedule(evening([0.1] * 4, 1) | changed)
    assert [fault.pointer for fault in refusal.value.errors] == [pointer]


@pytest.mark.parametrize("call", [bchp.study_period, bchp.study_risk, bchp.evaluate])
def test_only_a_schedule_takes_it(call):
    with pytest.raises(InputError, match="only for a schedule"):
        call(evening([0.1] * 4, 1))
