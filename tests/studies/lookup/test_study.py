"""Look-up tables against cases solved by hand."""

import itertools
import json

import pytest
from click.testing import CliRunner

import bchp
from bchp.cli import commands
from tests.reference.builders import boiler, demand_charge, engine, site

START = "2026-07-01T00:00:00-04:00"


def two_days(second=(0.04, 0.16), **fields):
    """1,000 kW at 0.04 $ until noon, then at 0.16 $. The engine makes it for 100 $ an hour."""
    price = [p for p in (0.04, 0.16, *second) for _ in range(12)]
    group = engine(**fields.pop("engine", {}))
    return site(group, electric=[1000] * 48, price=price, start=START, **fields)


def heated(*days):
    """Two boilers of 1,000 kW, which cannot turn down below 300 kW each."""
    heating = [kw for day in days for kw in day for _ in range(24 // len(day))]
    return site(boiler(count=2, min_part_load=0.3), heating=heating)


def fitting_rows(answer, season, **readings):
    def fits(band, value):
        is_above = band.above is None or value > band.above
        return is_above and (band.up_to is None or value <= band.up_to)

    return [
        row
        for row in answer.rows
        if season in row.seasons and all(fits(b, readings[n]) for n, b in row.bands.items())
    ]


def test_the_engine_runs_above_a_round_price():
    answer = bchp.lookup_table(two_days())
    cheap, dear = answer.rows
    assert (cheap.combination, dear.combination) == ({"engine": 0}, {"engine": 1})
    edge = cheap.bands["electricity_price"].up_to
    assert edge == dear.bands["electricity_price"].above == round(edge, 2)
    assert (answer.split.built_from, answer.split.measured_on) == ([0], [1])
    assert answer.penalty.table_cost == pytest.approx(12 * 40 + 12 * 100, abs=0.01)
    assert answer.penalty.cpr == pytest.approx(1)


def test_an_edge_lies_well_between_the_prices_seen():
    answer = bchp.lookup_table(two_days(second=(0.06, 0.14)))
    assert answer.penalty.table_cost == pytest.approx(12 * 60 + 12 * 100, abs=0.01)


def test_the_measured_days_do_not_shape_the_table():
    request = two_days()
    request["prices"]["electricity"]["values"] = [0.04] * 24 + [0.16] * 24
    answer = bchp.lookup_table(request)
    assert [row.combination for row in answer.rows] == [{"engine": 0}]
    assert answer.penalty.table_cost == 24 * 160
    assert answer.penalty.cpr == answer.penalty.ratio_to_recommended == pytest.approx(1.6)


def test_starts_and_demand_charges_are_priced():
    answer = bchp.lookup_table(two_days(engine={"start_cost": "30 $"}, demand=demand_charge(0.1)))
    # The measured day is one of two, so it bears half of the charge.
    assert answer.penalty.table_cost == pytest.approx(1680 + 30 + 100 / 2, abs=0.01)


@pytest.mark.parametrize(
    "fields",
    [{"demand": demand_charge(20)}, {"must_run_units": {"engine": 1}}],
    ids=["demand charge", "must run"],
)
def test_what_keeps_the_engine_on(fields):
    assert [r.combination for r in bchp.lookup_table(two_days(**fields)).rows] == [{"engine": 1}]


def test_a_unit_that_is_out_is_never_named():
    answer = bchp.lookup_table(two_days(available_units={"engine": 0}))
    assert [row.combination for row in answer.rows] == [{"engine": 0}]


def test_a_broken_run_time_is_counted():
    request = two_days(second=(0.16, 0.04), engine={"min_run_time": "14 h"})
    answer = bchp.lookup_table(request)
    assert (answer.penalty.rule_breaking_steps, answer.penalty.rule_breaking_days) == (1, [1])
    assert "min_run_time of engine" in answer.warnings[-1].message


def test_a_missed_load_is_counted():
    penalty = bchp.lookup_table(heated([400, 500], [500, 1200])).penalty
    assert (penalty.missed_steps, penalty.unavoidable_missed_steps) == (12, 0)
    assert (penalty.missed_days, penalty.unmet_kwh) == ([1], pytest.approx(12 * 200, abs=0.1))


def test_a_load_that_no_plan_meets_is_told_apart():
    penalty = bchp.lookup_table(heated([1500, 2500], [1500, 2500])).penalty
    assert penalty.missed_steps == penalty.unavoidable_missed_steps == 12


def test_large_counts_in_the_summary_are_written_alike():
    request = site(boiler(), heating=[1500] * (8 * 288), step_minutes=5)
    summary = bchp.lookup_table(request).summary
    assert "1,152 of 1,152 steps" in summary
    assert "No plan meets the loads in 1,152 steps" in summary


def test_bands_are_in_the_requests_unit_and_within_capacity():
    request = heated(*[[0, 0.4, 0.9, 1.7]] * 2)
    request["loads"]["heating"]["unit"] = "MW"
    answer = bchp.lookup_table(request)
    assert answer.columns[0].unit == "MW"
    for load, units in ((0, 0), (0.4, 1), (0.9, 1), (1.01, 2), (5, 2)):
        (row,) = fitting_rows(answer, "Dec-Feb", heating=load)
        assert row.combination == {"boiler": units}
    assert len(answer.rows) == 3


def test_seasons_part_where_only_they_differ():
    """The carbon price, which has no column, makes the engine dear from 1 June."""
    request = site(engine(), electric=[1000] * 96, price=0.16, start="2026-05-30T00:00:00-04:00")
    request["emissions"] = {"fuel": "0.2 kg/kWh", "grid": "0 kg/kWh"}
    request["prices"]["carbon"] = {"unit": "$/tonne", "values": [0] * 48 + [900] * 48}
    answer = bchp.lookup_table(request)
    assert fitting_rows(answer, "Mar-May")[0].combination == {"engine": 1}
    assert fitting_rows(answer, "Jun-Aug")[0].combination == {"engine": 0}


def test_every_situation_has_exactly_one_row():
    request = bchp.examples.load("large-hospital") | {"max_rows": 6}
    for series in (*request["loads"].values(), request["prices"]["electricity"]):
        day = (series["values"] * 2)[:24]
        series["values"] = [value * share for share in (1, 0.9, 0.3, 0.4) for value in day]
    answer = bchp.lookup_table(request)
    assert 1 < len(answer.rows) <= 6
    names = [column.name for column in answer.columns]
    edges = [
        {-1, 1e9} | {r.bands[name].up_to or 0 for r in answer.rows if name in r.bands}
        for name in names
    ]
    for values in itertools.product(*edges):
        assert len(fitting_rows(answer, "Sep-Nov", **dict(zip(names, values, strict=True)))) == 1


def test_four_weeks_alternate_by_week():
    answer = bchp.lookup_table(site(engine(), electric=[1000] * 24 * 28))
    assert answer.split.measured_on == [*range(7, 14), *range(21, 28)]


BATTERY = {"id": "b", "type": "battery", "capacity": "9 kWh"}
BATTERY |= {"max_charge": "9 kW", "max_discharge": "9 kW"}


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        (two_days(plant={"storage": [BATTERY]}), "storage cannot be run from a look-up table"),
        (two_days(available_units={"engine": [0] + [1] * 47}), "changes with time"),
        (heated([500]), "one to build it and one to measure it"),
    ],
)
def test_refusals(asked, words):
    with pytest.raises(bchp.InputError, match=words):
        bchp.lookup_table(asked)


def test_the_service_and_the_command_agree_with_the_library(service_url):
    answer, text = bchp.lookup_table(two_days()), json.dumps(two_days())
    with bchp.Client(service_url) as client:
        assert client.lookup_table(two_days()) == answer
    printed = CliRunner().invoke(commands, ["lookup-table", "-", "--json"], text).stdout
    assert json.loads(printed) == answer.model_dump(mode="json")
    printed = CliRunner().invoke(commands, ["lookup-table", "-"], text).stdout
    assert "Electricity $/kWh" in printed
    assert "$1,680" in printed
