"""A period against hand figures, and against its days posted one by one."""

import copy
from datetime import datetime, timedelta

import pytest

import bchp
from bchp.studies.period.study import study_period
from tests.model.pricing import records
from tests.reference.builders import boiler, chiller, demand_charge, engine, site
from tests.solver.planning.answers import dollars

START = "2026-07-30T00:00:00-04:00"
SWINGS = (1.0, 0.6, 0.9, 0.45)


def four_days(**every_group):
    """The small hospital's day at four sizes, across the end of July."""
    request = bchp.examples.load("small-hospital") | {"start": START}
    request["prices"] = {"electricity": "0.11 $/kWh", "fuel": "9 $/MMBtu"}
    for series in request["loads"].values():
        day = (series["values"] * 2)[:24]
        series["values"] = [round(value * swing, 1) for swing in SWINGS for value in day]
    for group in request["plant"]["equipment"]:
        group |= every_group
    return request


def one_by_one(request, plan, months=(), **options):
    """Each day's answer, with the state and peaks of its `plan` passed on as a user would."""
    carried = copy.deepcopy(request) | {"options": options}
    for index in range(len(SWINGS)):
        start = datetime.fromisoformat(START) + timedelta(days=index)
        day = copy.deepcopy(carried) | {"start": start.isoformat()}
        for series in day["loads"].values():
            series["values"] = series["values"][24 * index : 24 * index + 24]
        for month in months:
            if month.month == f"{start:%Y-%m}" and month.peaks:
                peaks = {peak.id: f"{peak.target_kw} kW" for peak in month.peaks}
                day["prices"]["peak_targets"] = {"peaks": peaks}
        answer = bchp.schedule(day).model_dump(mode="json")
        yield answer
        done = answer[plan]
        carried["initial_state"] = done["end_state"]
        if "tariff" in carried["prices"]:
            carried["prices"]["tariff"]["billing"] = done["end_billing"]
        for charge in carried["prices"].get("demand_charges", []):
            so_far_kw = float(charge.get("peak_so_far", "0 kW").split()[0])
            is_last = start.day == 31
            charge["peak_so_far"] = f"{max(so_far_kw, done['peak_import_kw']) * (not is_last)} kW"


def coupled(kind):
    if kind == "run times":
        return four_days(start_cost="12 $", min_run_time="5 h", min_off_time="3 h")
    request = four_days()
    if kind == "demand":
        request["prices"]["demand_charges"] = [{"rate": "12 $/kW"}]
    if kind == "tariff":
        request["prices"]["tariff"] = {"urdb": records.record()}
    return request


@pytest.mark.parametrize("kind", ["nothing", "run times", "demand", "tariff"])
def test_days_equal_the_same_days_posted_one_by_one(kind):
    request = coupled(kind)
    study = study_period(request)
    answers = one_by_one(request, "recommended", study.months)
    for day, answer in zip(study.days, answers, strict=True):
        assert (day.status, day.combination) == (
            answer["status"],
            answer["recommended"]["combination"],
        )
        billed = sum(
            c["added_to_bill"] - c["cost"] for c in answer["recommended"]["demand_charges"]
        )
        # Two searches for a peak each stop within 0.01%.
        for plan, cost in (("recommended", day.recommended_cost), ("optimal", day.optimal_cost)):
            assert cost == pytest.approx(answer[plan]["cost"]["total"] + billed, rel=1e-4)
        optimum = answer["optimal"]["cost"]["total"]
        for name, value in day.cpr_statistics:
            alone = answer["cpr_statistics"][name]
            expected = (alone * optimum + billed) / (optimum + billed)
            assert value == (alone if isinstance(alone, int) else pytest.approx(expected, rel=2e-4))
    assert sum(day.recommended_cost for day in study.days) == dollars(study.totals.recommended_cost)


@pytest.mark.parametrize("kind", ["nothing", "run times"])
def test_each_strategy_carries_its_own_state(kind):
    request = coupled(kind)
    totals = study_period(request).totals
    for total, plan, changes in (
        (totals.optimal_cost, "optimal", 0),
        (totals.one_change_cost, "recommended", 1),
        (totals.two_changes_cost, "recommended", 2),
    ):
        answers = one_by_one(request, plan, max_changes=changes)
        assert total == pytest.approx(sum(a[plan]["cost"]["total"] for a in answers), rel=1e-4)


def test_totals_by_hand():
    # An hour of 1,000 kW costs 100 from the engine and 200 from the grid; the start is paid once.
    request = site(engine(start_cost="30 $"), electric=[1000] * 48, price=0.2, start=START)
    study = study_period(request)
    assert [day.recommended_cost for day in study.days] == dollars([2430, 2400])
    assert study.totals.recommended_cost == dollars(4830)
    assert study.totals.no_prime_mover_cost == dollars(9600)
    assert study.equipment["engine"].model_dump() == {
        "run_hours": 48,
        "starts": 1,
        "optimal_run_hours": 48,
        "optimal_starts": 1,
    }
    (season,) = study.seasons
    assert (season.season, season.combination, season.days_won) == ("Jun-Aug", {"engine": 1}, 2)


def test_the_median_of_three_combinations():
    # Idle pumps make the three cost 0, 24 and 48 a day.
    request = site(chiller(count=2, maintenance_per_hour="1 $/h"), cooling=[0] * 24, price=0)
    totals = study_period(request).totals
    assert (totals.median_combination_cost, totals.cpr, totals.no_prime_mover_cost) == (
        24,
        None,
        None,
    )


def test_a_peak_is_paid_once_a_month():
    request = site(boiler(), electric=[100] * 96, price=0, demand=demand_charge(10), start=START)
    study = study_period(request)
    assert [day.recommended_cost for day in study.days] == [1000, 0, 1000, 0]
    assert [(m.month, m.days, m.optimal_cost) for m in study.months] == [
        ("2026-07", 2, 1000),
        ("2026-08", 2, 1000),
    ]
    assert study.totals.optimal_gap == 0


def test_totals_hold_every_tier():
    tiers = {
        "flatdemandstructure": [[{"rate": 20, "max": 100}, {"rate": 5}]],
        "flatdemandmonths": [0] * 12,
    }
    request = records.day(tiers)
    request["prices"]["electricity"] = "0 $/kWh"
    study = study_period(request)
    assert study.days[0].recommended_cost == dollars(100 * 20 + 200 * 5)
    assert study.totals.recommended_cost == dollars(100 * 20 + 200 * 5)


def test_only_the_daily_hours_are_planned():
    hours = {"start_hour": 8, "end_hour": 20}
    request = site(boiler(), electric=list(range(48)), price=1, daily_hours=hours)
    days = study_period(request).days
    assert [day.recommended_cost for day in days] == [sum(range(8, 20)), sum(range(32, 44))]


def test_days_follow_the_local_clock():
    zone = {"start": "2026-10-31T00:00:00", "time_zone": "America/New_York"}
    days = study_period(site(boiler(), electric=[1] * 73, price=1, **zone)).days
    assert [(str(day.date), day.optimal_cost) for day in days] == [
        ("2026-10-31", 24),
        ("2026-11-01", 25),
        ("2026-11-02", 24),
    ]


def test_a_day_that_cannot_be_met_does_not_stop_the_study():
    study = study_period(site(boiler(), heating=[500] * 24 + [1100] * 24 + [500] * 24))
    assert [day.status for day in study.days] == ["ok", "loads_not_met", "ok"]
    assert study.totals.unmet_kwh == pytest.approx(2400, abs=1)
    assert "heating is short" in study.days[1].message
    assert study.fallback_days["median_combination"] == 1


def test_an_outage_falls_on_its_own_day():
    out = {"engine": [1] * 24 + [0] * 24}
    study = study_period(site(engine(), electric=[1000] * 48, price=0.2, available_units=out))
    assert [day.recommended_cost for day in study.days] == dollars([2400, 4800])


def test_a_store_carries_its_level():
    battery = {"id": "battery", "type": "battery", "capacity": "100 kWh"}
    request = site(
        boiler(),
        electric=[100] * 48,
        price=1,
        plant={"storage": [battery | {"max_charge": "100 kW", "max_discharge": "100 kW"}]},
        initial_state={"storage": {"battery": {"level": 1, "final_level": 0}}},
        daily_hours={"start_hour": 0, "end_hour": 2},
    )
    study = study_period(request)
    assert [day.recommended_cost for day in study.days] == dollars([100, 200])
    assert study.totals.optimal_cost == dollars(300)


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"demand": demand_charge(10)}, "/start"),
        (
            {"demand": demand_charge([5] * 24 + [9] * 24), "start": START},
            "/prices/demand_charges/0/rate",
        ),
        ({"daily_hours": {"start_hour": 20, "end_hour": 6}}, "/daily_hours/end_hour"),
        ({"electric": [1] * 24 * 367}, "/loads"),
        ({"electric": [1] * 4, "daily_hours": {"start_hour": 8, "end_hour": 9}}, "/daily_hours"),
    ],
)
def test_refusals(fields, pointer):
    with pytest.raises(bchp.InputError) as refusal:
        study_period(site(boiler(), **{"electric": [100] * 48} | fields))
    assert [fault.pointer for fault in refusal.value.errors] == [pointer]


def test_a_month_costs_what_its_days_do_as_one_horizon():
    request = four_days() | {"start": "2026-07-10T00:00:00-04:00"}
    afternoon = [0.4 * (12 <= hour % 24 < 18) for hour in range(96)]
    request["prices"] |= {"electricity": "0.06 $/kWh"}
    request["prices"]["demand_charges"] = [demand_charge(1.2), demand_charge(afternoon)]
    totals = study_period(request).totals
    whole = bchp.schedule(request | {"options": {"daily_changes": 0}})
    assert totals.optimal_cost == pytest.approx(whole.optimal.cost.total, rel=3e-4)
    assert totals.recommended_cost == pytest.approx(whole.recommended.cost.total, rel=3e-4)
    assert totals.optimal_cost * (1 - totals.optimal_gap) <= whole.optimal.cost.total + 0.05
