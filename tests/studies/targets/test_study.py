"""Months that can be solved by hand.

The engine makes 100 to 1,000 kW at 0.10 $/kWh, the grid asks 0.05 $/kWh, and the peak 10 $/kW.
So a kW is worth shaving if that takes under 200 hours in the month. June has 720.
"""

import pytest

import bchp
from bchp.studies.targets.study import peak_targets
from tests.reference.builders import boiler, demand_charge, engine, site

ENGINE = engine(curve={"coefficients": [1, 0, 0]}, min_part_load=0.1)
FLAT = "tariff-2026-06-flat"


def hours(high_kw, count, base_kw=500):
    return [base_kw] * 12 + [high_kw] * count + [base_kw] * (12 - count)


def june(electric, day=1, plant_of=(ENGINE,), urdb=None, tariff=None, changes=2, **fields):
    fields = {"price": 0.05, "demand": None if urdb else demand_charge(10)} | fields
    start = f"2026-06-{day:02}T00:00:00-04:00"
    request = site(
        *plant_of, electric=electric, start=start, options={"max_changes": changes}, **fields
    )
    if urdb:
        request["prices"] |= {"electricity": None, "tariff": {"urdb": urdb, **(tariff or {})}}
    return request


def rates(energy=({"rate": 0.05},), flat=({"rate": 10},), **terms):
    record = {"energyratestructure": [list(energy)], **terms}
    return record | ({"flatdemandstructure": [list(flat)]} if flat else {})


def near(expected):
    return pytest.approx(expected, rel=2e-4)


def targets_kw(answer):
    return pytest.approx({charge.id: charge.target_kw for charge in answer.charges}, abs=0.1)


def codes(answer):
    return {notice.code for notice in answer.warnings}


def day_by_day(targets):
    """June's true cost from thirty requests, each with the peak that those before it set."""
    peak_kw = total = 0
    for day in range(1, 31):
        request = june(hours(900, 4), day, demand=demand_charge(10, peak_kw))
        request["prices"]["peak_targets"] = targets
        plan = bchp.schedule(request).recommended
        total += plan.cost.total - plan.cost.demand + plan.demand_charges[0].added_to_bill
        peak_kw = max(peak_kw, plan.peak_import_kw)
    return total


def test_days_alone_lose_and_the_target_wins():
    # The top 400 kW last 120 hours and are shaved; the 500 kW below last 720 and are bought.
    answer = peak_targets(june(hours(900, 4) * 30))
    assert targets_kw(answer) == {"demand-1": 500}
    best = 500 * 720 * 0.05 + 400 * 120 * 0.10 + 500 * 10
    assert answer.cost == near(best)
    assert answer.gap < 3e-4
    assert day_by_day(answer.peak_targets) == near(best)
    # A day alone sees 24 hours of fuel, so it makes all its own power, and so does each next day.
    assert day_by_day(None) == near((500 * 720 + 400 * 120) * 0.10)


def test_each_strategy_of_a_study_has_its_own_target():
    study = bchp.study_period(june(hours(900, 4) * 30, changes=0))
    # Held all day, the engine would cost 30,400 at its best peak of 400 kW, so it stays off.
    bought = 408_000 * 0.05 + 900 * 10
    totals, [peak] = study.totals, study.months[0].peaks
    assert (totals.recommended_cost, totals.no_prime_mover_cost) == near((bought, bought))
    assert (totals.optimal_cost, totals.two_changes_cost) == near((27_800, 27_800))
    # With one change it runs on from noon, 8 more hours at 100 kW.
    assert totals.one_change_cost == near(27_800 + 240 * 100 * 0.05)
    assert totals.optimal_gap < 3e-4
    assert [peak.target_kw, peak.peak_kw] == near([900, 900])
    assert [peak.optimal_target_kw, peak.optimal_peak_kw] == near([500, 500])


def test_a_study_follows_given_targets_with_the_recommended_plans():
    request = june(hours(900, 4) * 3, demand=demand_charge(1))
    request["prices"]["peak_targets"] = {"peaks": {"demand-1": "700 kW"}}
    totals = bchp.study_period(request).totals
    assert totals.optimal_cost == near(2780)
    assert totals.recommended_cost == near(2780 + 200 * (1 - 12 * 0.05))


@pytest.mark.parametrize(
    ("day", "days", "so_far_kw", "target_kw"),
    [(1, 7, 0, 500), (1, 7, 650, 650), (24, 7, 0, 0), (20, 1, 0, 500), (24, 14, 0, 0)],
)
def test_the_target_follows_the_days_left_and_the_peak_so_far(day, days, so_far_kw, target_kw):
    # From the 24th only 168 hours are left, so every kW is worth shaving.
    answer = peak_targets(june(hours(900, 4) * days, day, demand=demand_charge(10, so_far_kw)))
    assert targets_kw(answer) == {"demand-1": target_kw}
    left = 31 - day
    bought_kwh = left * (20 * min(target_kw, 500) + 4 * target_kw)
    assert answer.cost == near(left * 1360 - 0.05 * bought_kwh + 10 * (target_kw - so_far_kw))
    assert ("month_not_covered" in codes(answer)) == (days < left)
    assert ("beyond_the_month" in codes(answer)) == (days > left)


def test_two_charges_are_chosen_together():
    # The afternoon's 120 hours pay 8 $/kW more, so the engine takes all of them.
    charges = [demand_charge(10), demand_charge(hours(8, 4, 0) * 3)]
    request = june(hours(900, 4) * 3)
    request["prices"]["demand_charges"] = charges
    answer = peak_targets(request)
    assert targets_kw(answer) == {"demand-1": 500, "demand-2": 0}
    assert answer.cost == near(500 * 600 * 0.05 + 900 * 120 * 0.10 + 5000)


def test_demand_tiers_are_priced_where_the_peak_ends():
    # Above 600 kW a kW costs 2 $, so shaving from 900 to 500 kW saves 1,600 and costs 2,400.
    urdb = rates(flat=[{"rate": 10, "max": 600}, {"rate": 2}])
    answer = peak_targets(june(hours(900, 4), urdb=urdb))
    assert targets_kw(answer) == {FLAT: 900}
    assert answer.cost == near(408_000 * 0.05 + 6600)


@pytest.mark.parametrize(
    ("first", "bound_kwh", "then", "fuel", "cost"),
    [
        (0.15, 50_000, 0.05, 0.04, 50_000 * 0.15 + 310_000 * 0.05),
        (0.15, 300_000, 0.05, 0.04, 360_000 * 0.10),
        (0.05, 400_000, 0.15, 0.04, 360_000 * 0.05),
        (0.05, 300_000, 0.08, 0.04, 300_000 * 0.05 + 60_000 * 0.08),
        (0.05, 300_000, 0.15, 0.04, 300_000 * 0.05 + 60_000 * 0.10),
        (0.05, 300_000, 0.15, hours(0.03, 4, 0.05) * 30, 300_000 * 0.05 + 60_000 * 0.075),
    ],
    ids=["falling", "falling late", "not reached", "rising", "to the bound", "in the cheap hours"],
)
def test_energy_tiers_are_priced_where_the_month_ends(first, bound_kwh, then, fuel, cost):
    urdb = rates([{"rate": first, "max": bound_kwh}, {"rate": then}], flat=None)
    answer = peak_targets(june([500] * 720, urdb=urdb, fuel=fuel))
    assert answer.cost == near(cost)
    assert answer.gap < 2e-3


def test_a_day_takes_its_tier_from_the_targets():
    urdb = rates([{"rate": 0.15, "max": 50_000}, {"rate": 0.05}], flat=None)
    request = june([500] * 24, urdb=urdb)
    assert bchp.schedule(request).recommended.combination == {"engine": 1}
    request["prices"]["peak_targets"] = peak_targets(request).peak_targets
    answer = bchp.schedule(request)
    assert answer.recommended.combination == {"engine": 0}
    assert "tariff_tiers" not in codes(answer)
    assert answer.recommended.end_billing.energy_so_far.base == 12_000


def test_a_block_in_kwh_per_kw_is_a_charge_on_the_peak():
    # Each kW of peak puts 200 kWh into the block that is 0.05 dearer: 10 $/kW.
    urdb = rates([{"rate": 0.10, "max": 200, "unit": "kWh/kW"}, {"rate": 0.05}], flat=None)
    answer = peak_targets(june(hours(900, 4) * 3, urdb=urdb))
    assert targets_kw(answer) == {FLAT: 500}
    assert answer.cost == near(27_800)


RATCHET = rates(lookbackpercent=0.8, lookbackrange=3)


def test_months_that_set_a_ratchet_are_lowered_together():
    # Shaving 10 hours a day costs 15 $/kW in June and 15.5 in July. Together that saves 10 + 10,
    # and 8 in each of August and September. June alone saves 10, and July alone 2.
    loads = hours(900, 10) * 61 + [300] * 24 * 32
    study = bchp.study_period(june(loads, urdb=RATCHET))
    reached_kw = [month.peaks[0].optimal_peak_kw for month in study.months]
    assert reached_kw == pytest.approx([500, 500, 300, 300], abs=0.5)
    energy = 61 * (12_000 * 0.05 + 4000 * 0.10) + 32 * 7200 * 0.05
    assert study.totals.optimal_cost == near(energy + 2 * 5000 + 2 * 4000)
    assert study.totals.no_prime_mover_cost == near((61 * 16_000 + 32 * 7200) * 0.05 + 32_400)


@pytest.mark.parametrize(
    ("tariff", "target_kw"),
    [
        ({}, 900),
        ({"later_peaks": {"2026-07": "300 kW"}}, 500),
        ({"later_peaks": {"2026-07": "560 kW"}}, 700),
        ({"billing": {"earlier_peaks": {"2025-07": "560 kW"}}}, 700),
        (
            {
                "later_peaks": {"2026-07": "300 kW"},
                "billing": {"earlier_peaks": {"2026-05": "750 kW"}},
            },
            750,
        ),
    ],
)
def test_a_new_peak_is_charged_with_the_floors_that_it_sets(tariff, target_kw):
    # Shaving costs 15 $/kW. It saves 10, and 8 more while the floor is what July pays for.
    answer = peak_targets(june(hours(900, 10), urdb=RATCHET, tariff=tariff))
    assert targets_kw(answer) == {FLAT: target_kw}
    assert "ratchet_later_months" in codes(answer)


def test_a_battery_lowers_the_target():
    # 400 kWh over the four hours take 100 kW off, and the other twenty hours refill them.
    battery = {"id": "battery", "type": "battery", "capacity": "800 kWh", "max_charge": "200 kW"}
    battery |= {"max_discharge": "100 kW", "charge_efficiency": 1, "discharge_efficiency": 1}
    loads = hours(900, 4) + hours(700, 4) + hours(850, 4)
    answer = peak_targets(june(loads, plant_of=[boiler()], plant={"storage": [battery]}))
    assert targets_kw(answer) == {"demand-1": 800}
    assert answer.cost == near(10 * sum(loads) * 0.05 + 8000)
    assert answer.gap < 5e-3


def test_a_plant_of_many_combinations_gets_the_same_target():
    idle = [boiler(id=f"boiler-{n}", count=3) for n in range(4)]
    answer = peak_targets(june(hours(900, 4) * 2, plant_of=[ENGINE, *idle]))
    assert targets_kw(answer) == {"demand-1": 500}
    assert answer.cost == near(27_800)


def test_an_outage_sets_the_target():
    out = {"engine": [1] * 24 + [0] * 24 + [1] * 24}
    answer = peak_targets(june(hours(900, 4) + hours(800, 4) * 2, available_units=out))
    assert targets_kw(answer) == {"demand-1": 800}


def test_a_day_with_unmet_load_still_has_targets():
    request = june(hours(900, 4), heating=hours(5000, 4, 0))
    answer = peak_targets(request)
    # The engine runs flat out for its heat in those hours, as far as the load takes its power.
    assert targets_kw(answer) == {"demand-1": 500}
    assert "loads_not_met" in codes(answer)


def test_without_charges_there_is_nothing_to_aim_at():
    answer = peak_targets(june([500] * 24, demand=None))
    assert (answer.charges, answer.cost, answer.peak_targets.peaks) == ([], None, {})


def test_a_day_pays_above_its_target_and_is_billed_from_its_peak():
    billing = {"billing": {"peak_so_far": "600 kW"}}
    request = june(hours(900, 4), plant_of=[boiler()], urdb=rates(), tariff=billing)
    request["prices"]["peak_targets"] = {"peaks": {FLAT: "850 kW", "tariff-2026-05-flat": "9 kW"}}
    plan = bchp.schedule(request).recommended
    [charge] = plan.demand_charges
    assert (charge.target_kw, charge.cost, charge.added_to_bill) == (850, 500, 3000)
    request["prices"]["peak_targets"] = {"peaks": {FLAT: "950 kW"}}
    plan = bchp.schedule(request).recommended
    assert (plan.cost.demand, plan.end_billing.peak_so_far.base) == (0, 900)


def test_last_months_targets_are_not_taken_in_silence():
    request = june([500] * 24, urdb=rates())
    request["prices"]["peak_targets"] = {"peaks": {"tariff-2026-05-flat": "900 kW"}}
    [notice] = [n for n in bchp.schedule(request).warnings if n.code == "peak_setting"]
    assert FLAT in notice.message
    assert "/v1/peak-targets" in notice.message


@pytest.mark.parametrize(
    ("fields", "targets", "pointer"),
    [
        ({}, {"peaks": {"demand-2": "1 kW"}}, "peaks/demand-2"),
        ({}, {"peaks": {"demand-1": "1 kWh"}}, "peaks/demand-1"),
        ({}, {"energy": {"2026-06": "1 kWh"}}, "energy"),
        ({"demand": demand_charge([1, 2])}, {"peaks": {"demand-1": "1 kW"}}, "peaks/demand-1"),
        ({"urdb": rates()}, {"peaks": {"flat": "1 kW"}}, "peaks/flat"),
        ({"urdb": rates()}, {"energy": {"June": "1 kWh"}}, "energy/June"),
    ],
)
def test_a_wrong_target_is_pointed_at(fields, targets, pointer):
    request = june([500, 500], **fields)
    request["prices"]["peak_targets"] = targets
    with pytest.raises(bchp.InputError) as refusal:
        bchp.schedule(request)
    assert [fault.pointer for fault in refusal.value.errors] == [f"/prices/peak_targets/{pointer}"]


def test_targets_need_a_start():
    with pytest.raises(bchp.InputError, match="how much of the month is left"):
        peak_targets(june([500] * 24) | {"start": None})


def test_a_study_with_storage_matches_the_hand_figure():
    battery = {"id": "battery", "type": "battery", "capacity": "800 kWh", "max_charge": "200 kW"}
    battery |= {"max_discharge": "100 kW", "charge_efficiency": 1, "discharge_efficiency": 1}
    loads = hours(700, 4) + hours(900, 4)
    study = bchp.study_period(june(loads, plant_of=[boiler()], plant={"storage": [battery]}))
    [peak] = study.months[0].peaks
    assert [peak.target_kw, peak.optimal_peak_kw] == near([800, 800])
    assert study.totals.optimal_cost == near(sum(loads) * 0.05 + 8000)


def test_a_look_up_table_is_measured_against_days_with_targets():
    # The measured day is one of two, so it bears half of the 2 $/kW on its best peak of 500 kW.
    penalty = bchp.lookup_table(june(hours(900, 4) * 2, demand=demand_charge(2))).penalty
    assert (penalty.optimal_cost, penalty.recommended_cost) == near((760 + 500, 760 + 500))


def test_the_cost_counts_a_coincident_hour_once_where_a_day_stands_for_the_month():
    request = june([500] * 24, plant_of=[boiler()])
    hour = {"start": "2026-06-01T17:00-04:00", "chance": 0.1}
    request["prices"]["coincident_peaks"] = [{"rate": "100 $/kW", "hours": [hour]}]
    assert peak_targets(request).cost == near(18_000 + 5000 + 500 * 10)
