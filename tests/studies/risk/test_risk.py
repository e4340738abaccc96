"""Forecast risk: by hand, against single schedules, and through every front."""

import copy
import json

import numpy as np
import pytest
from click.testing import CliRunner

import bchp
from bchp.cli import commands
from bchp.model.case.build import build_case
from bchp.solver.deadline import Deadline
from bchp.studies.risk.scenarios import scenario_cases
from bchp_schemas import RiskRequest, parse
from tests.model.pricing.records import record


def kw(*values):
    return {"unit": "kW", "values": list(values)}


def heaters(**fields):
    """One hour. Heat is 0.05 $/kWh from gas, up to 800 kW, or 0.10 $/kWh from the grid."""
    gas = {"id": "gas", "type": "boiler", "heat_output": "800 kW", "efficiency": 0.8}
    coil = {"id": "coil", "type": "electric_boiler", "heat_output": "1000 kW", "efficiency": 1}
    return {
        "plant": {"equipment": [gas | {"min_part_load": 1}, coil | {"min_part_load": 0.1}]},
        "loads": {"heating": kw(800)},
        "prices": {"electricity": "0.10 $/kWh", "fuel": "0.04 $/kWh"},
        **fields,
    }


def heat(load_kw, weight=1):
    return {"weight": weight, "loads": {"heating": kw(load_kw)}}


def figures(row):
    return row.reliability, row.expected_cost, row.p95_cost, row.expected_extra_cost


def by_units(answer):
    return {tuple(row.combination.values()): row for row in answer.combinations}


COLD = [{"weight": 90}, heat(1000, 6), heat(1500, 3), heat(2000, 1)]


def test_weighted_scenarios_by_hand():
    # Gas alone: 40, -, -, -.  Coil alone: 80, 100, -, -.  Both: 50, 60, 110, -.
    answer = bchp.study_risk(heaters(scenarios=COLD))
    rows = by_units(answer)
    assert figures(rows[1, 0]) == (0.9, 40, 40, 0)
    assert figures(rows[0, 1]) == (0.96, 81.25, 100, 40)
    assert figures(rows[1, 1]) == (0.99, round(5190 / 99, 2), 60, round(900 / 99, 2))
    assert figures(rows[0, 0]) == (0, None, None, None)
    assert list(rows) == [(1, 1), (0, 1), (1, 0), (0, 0)]
    assert (answer.recommended, answer.nearest) == (rows[1, 1], None)
    assert (answer.forecast_choice, rows[1, 0].forecast_cost) == (rows[1, 0], 40)
    assert "alone gives 1 × gas: it meets the loads with a chance of 90%" in answer.summary


def test_a_reliability_met_exactly_is_reached():
    answer = bchp.study_risk(heaters(scenarios=[{}] * 19 + [heat(1000)]))
    assert answer.recommended.combination == {"gas": 1, "coil": 0}


def test_the_nearest_is_named_if_none_is_reliable_enough():
    answer = bchp.study_risk(heaters(scenarios=COLD, reliability=1))
    assert (answer.recommended, answer.nearest.reliability) == (None, 0.99)
    hopeless = bchp.study_risk(heaters(scenarios=[heat(5000)], loads={"heating": kw(5000)}))
    assert hopeless.recommended is hopeless.nearest is hopeless.forecast_choice is None


def test_failing_a_costly_scenario_is_no_saving():
    # At 100 kW the coil costs 10 and both cost 50; at 1,000 kW, 100 and 60; at 1,800, - and 140.
    scenarios = [heat(100, 1), heat(1000, 4), heat(1800, 5)]
    answer = bchp.study_risk(heaters(scenarios=scenarios, reliability=0.5))
    assert by_units(answer)[0, 1].expected_cost == 82
    assert (answer.recommended, answer.recommended.expected_cost) == (by_units(answer)[1, 1], 99)


def test_a_reserve_is_kept_on_the_forecast_and_used_by_the_errors():
    rows = by_units(bchp.study_risk(heaters(scenarios=COLD, reserve={"heating": 0.2})))
    assert rows[1, 0].reliability is None
    assert "reserve" in rows[1, 0].broken_rule
    assert rows[0, 1].reliability == 0.96


def hospital(case):
    request = bchp.examples.load("large-hospital")
    if case == "demand":
        request["prices"]["demand_charges"] = [{"rate": "2 $/kW", "peak_so_far": "300 kW"}]
    if case == "tariff":
        request["prices"]["tariff"] = {"urdb": record()}
    if case == "rules":
        request["plant"]["equipment"][0] |= {"start_cost": "25 $", "min_run_time": "3 h"}
        request["initial_state"] = {
            "equipment": {"engine": {"units_on": 1, "unchanged_for": "1 h"}}
        }
        request |= {"available_units": {"boiler": 1}, "must_run_units": {"absorber": 1}}
        request |= {"solar": "150 kW", "weather": {"condenser_water": "75 degF"}}
        request["emissions"] = {"fuel": "53 kg/MMBtu", "grid": "380 g/kWh"}
        request["prices"]["carbon"] = "80 $/tonne"
    return request


@pytest.mark.parametrize("case", ["plain", "demand", "tariff", "rules"])
def test_scenarios_equal_the_same_days_scheduled_one_by_one(case):
    request = hospital(case)
    cooling = request["loads"]["cooling"]
    mild = cooling | {"values": [0.6 * value for value in cooling["values"]]}
    scenarios = [
        {},
        {"loads": {"cooling": mild}, "prices": {"electricity": "0.04 $/kWh"}, "solar": "400 kW"},
        {"prices": {"fuel": "15 $/MMBtu"}, "weather": {"condenser_water": "82 degF"}},
    ]
    days = []
    for scenario in scenarios:
        merged = {name: request[name] | scenario.get(name, {}) for name in ("loads", "prices")}
        days.append(bchp.schedule(request | scenario | merged))
    answer = bchp.study_risk(request | {"scenarios": scenarios})
    assert answer.forecast_choice.forecast_cost == pytest.approx(
        days[0].recommended.cost.total, rel=2e-4
    )
    assert any(0 < (row.reliability or 0) < 1 for row in answer.combinations)
    for units, row in by_units(answer).items():
        costs = [by_units(day)[units].cost for day in days if by_units(day)[units].feasible]
        assert (row.reliability or 0) == pytest.approx(len(costs) / 3)
        if costs:
            wanted = pytest.approx((np.mean(costs), max(costs)), rel=2e-4)
            assert (row.expected_cost, row.p95_cost) == wanted


def test_a_table_too_large_for_one_batch_equals_its_schedule():
    request = bchp.examples.load("large-hospital")
    for series in (*request["loads"].values(), request["prices"]["electricity"]):
        series["values"] *= 13
    held = {units: row.cost for units, row in by_units(bchp.schedule(request)).items() if row.cost}
    rows = by_units(bchp.study_risk(request | {"scenarios": [{}]}))
    costs = {units: row.expected_cost for units, row in rows.items() if row.reliability}
    assert costs == pytest.approx(held, rel=2e-4)


def drawn(minutes=60, **errors):
    """The heating loads and electricity prices, as shares of the forecast."""
    given = heaters(
        forecast_errors=errors, step_minutes=minutes, loads={"heating": kw(*[800] * 24)}
    )
    request = parse(RiskRequest, given)
    sites = [site.conditions for site in scenario_cases(request, build_case(request))]
    loads = np.array([site.loads_kw.sum(axis=0) for site in sites])
    return loads / 800, np.array([site.prices[2] for site in sites]) / 0.1


def correlation(first, second):
    return np.corrcoef(first.ravel(), second.ravel())[0, 1]


@pytest.mark.parametrize(("minutes", "stated"), [(60, 0.0), (60, 0.8), (15, 0.5)])
def test_drawn_errors_have_the_stated_size_and_correlation(minutes, stated):
    both = drawn(minutes, heating=0.1, electricity_price=0.5, correlation=stated, count=2000)
    hour = 60 // minutes
    for shares, size in zip(both, (0.1, 0.5), strict=True):
        assert shares.mean() == pytest.approx(1, abs=0.05 * size)
        assert shares.std() == pytest.approx(size, rel=0.04)
        assert shares[:, 0].std() == pytest.approx(size, rel=0.08)
        assert correlation(shares[:, hour:], shares[:, :-hour]) == pytest.approx(stated, abs=0.02)
    assert abs(correlation(*both)) < 0.04


def test_full_correlation_shifts_the_whole_horizon_and_other_draws_change_nothing():
    loads, prices = drawn(heating=0.2, correlation=1, count=5)
    assert np.ptp(loads, axis=1).max() < 1e-6 < np.ptp(loads[:, 0])
    assert (prices == 1).all()
    assert (drawn(heating=0.2, fuel_price=0.1, correlation=1, count=9)[0][:5] == loads).all()


def test_the_same_seed_gives_the_same_answer():
    request = parse(RiskRequest, heaters(forecast_errors={"heating": 0.1, "count": 20, "seed": 7}))
    before, calls = copy.deepcopy(request), []
    answer = bchp.study_risk(request, progress=lambda *counts: calls.append(counts))
    assert (request, calls) == (before, [(done, 20) for done in range(1, 21)])
    assert answer == bchp.study_risk(request)
    assert answer != bchp.study_risk(heaters(forecast_errors={"heating": 0.1, "count": 20}))
    # With no failure in n draws, Wilson's lower end is n / (n + 1.645²).
    assert "as low as 88.08%" in answer.warnings[-1].message


def test_the_time_limit_keeps_drawn_scenarios_but_never_part_of_given_ones(monkeypatch):
    def study(**fields):
        done = []
        monkeypatch.setattr(Deadline, "must_stop", lambda clock: len(done) >= 100)
        return bchp.study_risk(heaters(**fields), progress=lambda count, _: done.append(count))

    cut = study(forecast_errors={"heating": 0.1, "count": 500})
    assert (cut.complete, cut.scenario_count) == (False, 100)
    assert "time_limit" in [notice.code for notice in cut.warnings]
    assert cut.combinations == study(forecast_errors={"heating": 0.1, "count": 100}).combinations
    with pytest.raises(bchp.TimeLimitError, match="100 of 150 scenarios"):
        study(scenarios=[{}] * 150)


TANK = {"id": "t", "type": "hot_water", "capacity": "9 kWh"}
TANK |= {"max_charge": "9 kW", "max_discharge": "9 kW"}


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"scenarios": None}, "/forecast_errors"),
        ({"scenarios": []}, "/scenarios"),
        ({"forecast_errors": {"heating": 0.1}}, "/scenarios"),
        ({"scenarios": None, "forecast_errors": {"seed": 1}}, "/forecast_errors"),
        ({"scenarios": None, "forecast_errors": {"heating": 10}}, "/forecast_errors/heating"),
        ({"scenarios": None, "forecast_errors": {"solar": 0.1}}, "/forecast_errors/solar"),
        ({"scenarios": [{"loads": {"heating": kw(1, 2)}}]}, "/scenarios/0/loads/heating"),
        ({"scenarios": [{"prices": {"fuel": "1 EUR/kWh"}}]}, "/scenarios/0/prices/fuel"),
        ({"scenarios": [{"weather": {"wet_bulb": "20 degC"}}]}, "/scenarios/0/weather/wet_bulb"),
        ({"scenarios": [{"weight": 0}]}, "/scenarios/0/weight"),
        ({"options": {"max_changes": 1}}, "/options/max_changes"),
        ({"options": {"count_first_change": True}}, "/options/count_first_change"),
        ({"plant": heaters()["plant"] | {"storage": [TANK]}}, "/plant/storage"),
    ],
)
def test_what_cannot_be_honoured_is_refused(fields, pointer):
    with pytest.raises(bchp.InputError) as refusal:
        bchp.study_risk(heaters(scenarios=[{}]) | fields)
    assert [fault.pointer for fault in refusal.value.errors] == [pointer]


def test_the_service_answers_as_the_library_and_refuses_a_long_study(service_url):
    request, long = heaters(scenarios=COLD), {"forecast_errors": {"cooling": 0.1, "count": 10_000}}
    with bchp.Client(service_url) as client:
        assert client.study_risk(request) == bchp.study_risk(request)
        with pytest.raises(bchp.InputError, match="bchp risk"):
            client.study_risk(hospital("demand") | long)


def run(request, *arguments):
    return CliRunner().invoke(commands, ["risk", "-", *arguments], json.dumps(request))


def test_the_command_prints_a_table_or_the_answer():
    shown = run(heaters(scenarios=COLD), "--reliability", "100%")
    assert shown.exit_code == 3
    assert "nearest 1 1 99% 52.42 60.00 9.09 50.00" in " ".join(shown.stdout.split())
    printed = run(heaters(), "--error", "heating=10%", "--count", "30", "--seed", "3", "--json")
    wanted = bchp.study_risk(heaters(forecast_errors={"heating": 0.1, "count": 30, "seed": 3}))
    assert (printed.exit_code, json.loads(printed.stdout)) == (0, wanted.model_dump(mode="json"))
    for mistyped in ([], ["--error", "heating"], ["--error", "heating=a lot"]):
        assert run(heaters(), *mistyped).exit_code == 2


def test_one_number_may_replace_the_only_list_of_a_request():
    # The coil alone, for two hours at 0.10 $/kWh: 800 kW as forecast, or 1,000 kW.
    request = heaters(loads={"heating": kw(800, 800)})
    answer = bchp.study_risk(request | {"scenarios": [{}, {"loads": {"heating": "1000 kW"}}]})
    assert by_units(answer)[0, 1].expected_cost == (160 + 200) / 2
