"""Bills, billing cycles and daily demand charges in studies, against hand figures.

The engine's power costs 0.10 $/kWh at any load from 300 to 1,000 kW.
"""

import json
from pathlib import Path

import pytest

import bchp
from bchp.cli.reports.schedule import schedule_report
from bchp.cli.reports.studies import study_report
from bchp.studies.report.page import html_report
from bchp_schemas import InputError, PeriodAnswer, ScheduleRequest, parse
from tests.reference.builders import demand_charge, site, straight_boiler, straight_engine

WORKING_HOURS = {"work": {"days": "weekdays", "hours": ["08:00-18:00"]}}
TANK = {"id": "tank", "type": "hot_water", "capacity": "10 kWh"}
TANK |= {"max_charge": "1 kW", "max_discharge": "1 kW"}
SPIKY_DAY = [500] * 12 + [1000] + [500] * 11


def by_day(*values):
    return [value for value in values for _ in range(24)]


def billed(unit, electric, start, rates, cycles=None, **fields):
    """A site whose energy costs 0.06 $/kWh, under these typed rates."""
    request = site(unit, electric=electric, price=None, start=f"{start}T00:00", **fields)
    rates = {"energy": [{"id": "energy", "rate": "0.06 $/kWh"}], **rates}
    request["prices"]["tariff"] = {"rates": rates, **(cycles or {})}
    return request | {"time_zone": "America/New_York"}


def lines(month):
    return {line.id: line.cost for line in month.bill.lines if line.cost}


def codes(answer):
    return [notice.code for notice in answer.warnings]


def five_days(days=5):
    """A day's power costs 240 $, and its 24,000 kWh of fuel 960 $. The peak costs 1,000 $."""
    unit = straight_boiler(maintenance_per_output="0.001 $/kWh")
    loads = {"electric": [100] * 24 * days, "heating": 800}
    return site(unit, **loads, demand=demand_charge(10), start="2026-02-01T00:00:00-05:00")


def test_five_days_say_that_they_bear_a_whole_months_demand():
    study = bchp.study_period(five_days())
    [month], [warning] = study.months, [w for w in study.warnings if w.code == "partial_month"]
    assert (month.days, month.days_in_month, month.monthly_demand_cost) == (5, 28, 1000)
    assert "5 of the 28 days" in warning.message
    assert "$1,000 of $7,096" in warning.message
    assert "$1,000 is a whole month's demand charges, borne by only 5 days" in study.summary
    assert (month.bill.complete, month.bill.hours_covered, month.bill.total) == (False, 120, 2200)
    assert lines(month) == {"electricity": 1200, "demand-1": 1000}
    assert month.usage.model_dump() == {
        "fuels": [{"id": "fuel", "amount_kwh": pytest.approx(120_000), "cost": 4800}],
        "maintenance_cost": 96,
        "groups": [{"id": "boiler", "run_hours": 120, "starts": 1}],
    }
    for shown in (" ".join(study_report(study, "Site")), html_report(study, "Site")):
        for part in ("Feb 2026 has 5 of its 28 days", "2,200.00", "120,000", "$4,800"):
            assert part in shown


def test_a_whole_month_needs_no_warning():
    study = bchp.study_period(five_days(28))
    assert "partial_month" not in codes(study)
    assert study.months[0].bill.complete


def test_a_look_up_table_on_part_of_a_month_warns_too():
    assert "partial_month" in codes(bchp.lookup_table(five_days()))


def test_a_study_saved_without_bills_says_so():
    [path] = (Path(__file__).parents[2] / "fixtures/study_v1_billed").glob("site-*.json")
    study = PeriodAnswer.model_validate(json.loads(path.read_text())["answer"])
    assert (study.months[0].bill, study.months[0].usage) == (None, None)
    assert "saved by an earlier release" in html_report(study, "Site")


@pytest.mark.parametrize(
    "cycles", [{"billing_day": 17}, {"read_dates": ["2026-06-17", "2026-07-17", "2026-08-17"]}]
)
def test_a_study_goes_by_cycles_and_its_bills_hold_every_term(cycles):
    rates = {
        "demand": [{"id": "peak", "rate": "10 $/kW"}],
        "contract_demand": {"amount": "250 kW", "rate": "2 $/kW", "excess_rate": "20 $/kW"},
        "fixed": "100 $",
        "tax": 0.1,
    }
    request = billed(straight_boiler(), by_day(100, 200, 300, 150), "2026-07-15", rates, cycles)
    june, july = bchp.study_period(request).months
    assert (june.month, june.days, june.days_in_month) == ("2026-06", 2, 30)
    assert (july.month, july.days, july.days_in_month) == ("2026-07", 2, 31)
    # Energy and the peak, and in July 50 kW of excess. Only the bills have the other 600 $.
    for month, moved in ((june, 432 + 2000), (july, 648 + 3000 + 1000)):
        assert month.recommended_cost == pytest.approx(1.1 * moved)
        assert month.bill.total == pytest.approx(1.1 * (moved + 600))
    assert july.monthly_demand_cost == pytest.approx(1.1 * 4000)


@pytest.mark.parametrize(("billing_day", "is_refused"), [(17, False), (1, True)])
def test_an_own_charge_may_change_its_rate_only_between_cycles(billing_day, is_refused):
    request = billed(
        straight_boiler(),
        by_day(100, 200),
        "2026-07-16",
        {},
        {"billing_day": billing_day},
        demand=demand_charge(by_day(10, 5)),
    )
    if is_refused:
        with pytest.raises(InputError, match="several non-zero rates in 2026-07"):
            bchp.study_period(request)
    else:
        assert [m.monthly_demand_cost for m in bchp.study_period(request).months] == [1000, 1000]


@pytest.mark.parametrize(("billing_day", "month", "target_kw"), [(17, "06", 0), (1, "07", 1000)])
def test_targets_count_the_days_left_in_the_cycle(billing_day, month, target_kw):
    # Holding a kW costs 0.96 $ a day. That beats 5 $ over 2 days, but not over 17.
    rates = {"demand": [{"id": "peak", "rate": "5 $/kW"}]}
    cycles = {"billing_day": billing_day}
    answer = bchp.peak_targets(billed(straight_engine(), by_day(1000), "2026-07-15", rates, cycles))
    [charge] = answer.charges
    assert charge.id == f"tariff-2026-{month}-peak"
    assert charge.target_kw == pytest.approx(target_kw, abs=0.1)


def as_used(days, *more):
    """From a Friday. A day's energy costs 750 $, and a weekday's peak 2,000 $ if nothing runs.

    The engine covers the 5,500 kWh of working hours for 220 $ more, and idles at 300 kW through
    the other 14 hours for 168 $.
    """
    daily = [{"rate": f"{rate} $/kW", "period": "work", "per": "day"} for rate in (0.5, 1.5)]
    rates = {"periods": WORKING_HOURS, "demand": [*daily, *more]}
    return billed(straight_engine(), SPIKY_DAY * days, "2026-07-10", rates)


def test_daily_charges_are_planned_day_by_day():
    study = bchp.study_period(as_used(4))
    costs = [day.recommended_cost for day in study.days]
    assert costs == pytest.approx([1138, 750, 750, 1138], abs=0.3)
    [month] = study.months
    assert month.optimal_cost == pytest.approx(2 * 970 + 2 * 750, abs=0.5)
    assert month.two_changes_cost == pytest.approx(month.optimal_cost, abs=0.5)
    assert month.no_prime_mover_cost == pytest.approx(2 * 2750 + 2 * 750)
    assert (month.peaks, month.optimal_gap, month.monthly_demand_cost) == ([], None, 0)
    assert "partial_month" not in codes(study)


@pytest.mark.parametrize("storage", [[], [TANK]])
def test_a_monthly_target_counts_what_daily_charges_save(storage):
    # Holding a kW costs 0.96 $ a day and saves 0.50 $. The month's 1.20 $ pays for the rest on
    # two days, but not on three. Without the daily charge it would pay on one.
    demand = [{"id": "peak", "rate": "1.2 $/kW"}, {"rate": "0.5 $/kW", "per": "day"}]
    loads = by_day(1400, 1000, 600, 200)
    plant = {"storage": storage}  # The tank is of no use, but has the month decomposed.
    request = billed(straight_engine(), loads, "2026-07-28", {"demand": demand}, plant=plant)
    [month] = bchp.study_period(request).months
    [peak] = month.peaks
    assert (peak.id, peak.target_kw) == ("tariff-2026-07-peak", pytest.approx(600, abs=1))
    # Energy, 1,200 kW-days of generating, the days' peaks and the month's
    assert month.optimal_cost == pytest.approx(4608 + 1152 + 1000 + 720, abs=1)
    assert month.optimal_gap < 0.005
    assert storage or month.optimal_gap > 0  # The grid's bound lies below the optimum.
    assert month.bill.total + month.usage.fuels[0].cost == pytest.approx(
        month.recommended_cost, abs=0.05
    )


def test_daily_charges_go_with_tiers_a_ratchet_and_a_clock_change():
    # The last day of a cycle has 24 hours, and the first of the next 25. Power is too cheap to
    # generate. The second cycle is billed for 80% of the first one's peak.
    rates = {
        "energy": [
            {"tiers": [{"rate": "0.02 $/kWh", "up_to": "5000 kWh"}, {"rate": "0.01 $/kWh"}]}
        ],
        "demand": [{"rate": "0.5 $/kW"}, {"rate": "0.25 $/kW", "per": "day"}],
        "ratchet": {"share": 0.8, "months_back": 11},
    }
    loads = [1000] * 24 + [400] * 25
    months = bchp.study_period(billed(straight_engine(), loads, "2026-10-31", rates)).months
    costs = [100 + 190 + 500 + 250, 100 + 50 + 400 + 100]
    assert [month.optimal_cost for month in months] == pytest.approx(costs, abs=0.05)
    assert [month.bill.total for month in months] == pytest.approx(costs, abs=0.05)
    assert [month.bill.hours_covered for month in months] == [24, 25]


def test_a_bill_credits_export_and_holds_only_the_daily_hours():
    # In each of 2 hours the engine's 1,000 kW cost 100 $, and 600 kW of them earn 120 $.
    request = site(
        straight_engine(),
        electric=by_day(400),
        price=0.3,
        export=0.2,
        grid={"max_export": 1000},
        start="2026-07-15T00:00:00-04:00",
        daily_hours={"start_hour": 8, "end_hour": 10},
    )
    [month] = bchp.study_period(request).months
    assert lines(month) == pytest.approx({"export": -240}, abs=0.05)
    assert (month.bill.hours_covered, month.recommended_cost) == pytest.approx((2, -40), abs=0.05)


def test_a_steep_daily_charge_is_not_held_like_a_monthly_target():
    # The engine would save the day's charge of 100 $, but costs at least 288 $ to hold on.
    periods = {"noon": {"hours": ["12:00-13:00"]}}
    demand = [{"rate": "0.1 $/kW"}, {"rate": "0.25 $/kW", "period": "noon", "per": "day"}]
    rates = {"periods": periods, "demand": demand}
    study = bchp.study_period(billed(straight_engine(), by_day(400, 400), "2026-07-30", rates))
    assert study.totals.recommended_cost == pytest.approx(2 * (576 + 100) + 40)


def test_a_look_up_table_is_measured_with_daily_charges():
    # It is built on Friday and Sunday, and measured on Saturday and Monday.
    penalty = bchp.lookup_table(as_used(4)).penalty
    costs = penalty.optimal_cost, penalty.recommended_cost
    assert costs == pytest.approx((750 + 970, 750 + 1138), abs=0.6)


def test_a_week_with_daily_and_monthly_charges_is_solved():
    # The month's peak is the 500 kW of the nights, and the engine runs in the weekend's spikes.
    # Each of those takes 500 kWh, for 20 $. Lowering the nights would cost 4.72 $ a kW.
    request = as_used(7, {"id": "peak", "rate": "3 $/kW"})
    answer = bchp.schedule(request)
    assert answer.complete
    assert answer.optimal.cost.total == pytest.approx(5 * 970 + 2 * 770 + 1500, rel=1e-3)
    assert answer.optimal.gap < 0.005
    assert answer.optimal.steps[0].storage == {}
    # Held on, it idles at 300 kW beside 200 kW of import, for 42 $ an hour. It covers working hours
    # whole, and 800 kW of the weekend's spikes, each for 50 $ more.
    graded = bchp.evaluate(request | {"plan": {"engine": {"units_on": 1}}})
    assert graded.optimal.cost.total == pytest.approx(answer.optimal.cost.total, rel=1e-3)
    assert graded.plan.cost.total == pytest.approx(5 * 1138 + 2 * (24 * 42 + 50) + 600, rel=1e-3)


def test_risk_prices_daily_charges_within_a_cycle():
    request = as_used(1) | {"scenarios": [{}]}
    request["prices"]["tariff"]["billing_day"] = 17
    costs = [row.expected_cost for row in bchp.study_risk(request).combinations]
    assert sorted(costs) == pytest.approx([1138, 2750], abs=0.6)


@pytest.mark.parametrize(("per", "running", "monthly"), [("cycle", -960, 10_000), ("day", 9040, 0)])
def test_the_saving_keeps_the_months_part_apart(per, running, monthly):
    rates = {"demand": [{"rate": "10 $/kW", "per": per}]}
    request = parse(ScheduleRequest, billed(straight_engine(), by_day(1000), "2026-07-15", rates))
    answer = bchp.schedule(request)
    baseline = answer.without_prime_movers
    parts = baseline.saving, baseline.running_saving, baseline.monthly_demand_saving
    assert parts == pytest.approx((9040, running, monthly), abs=0.6)
    printed = " ".join(schedule_report(answer, request, show_all=False))
    for text in (baseline.summary, printed):
        assert ("loses $960 over all 24 hours" in text) == bool(monthly)
        assert ("month's demand charges by $10,000" in text) == bool(monthly)
