"""Plans under typed rates and billing cycles, and what is refused or doubted in them."""

import pytest

import bchp
from bchp.answer.checks.tariff import rate_warnings
from tests.model.pricing.meters import starts_of, tariff_of
from tests.model.pricing.records import DAY_KW, charges, day, plan, warnings

FLAT = [{"rate": "0.1 $/kWh"}]
AFTERNOON = {"pm": {"days": "weekdays", "hours": ["12:00-18:00"]}}
DEMAND = [
    {"id": "any", "rate": "4 $/kW"},
    {"id": "on", "rate": "10 $/kW", "period": "pm"},
    {"id": "used", "rate": "2 $/kW", "period": "pm", "per": "day"},
]
STANDBY = {
    "periods": AFTERNOON,
    "energy": FLAT,
    "demand": DEMAND,
    "contract_demand": {"amount": "250 kW", "rate": "8 $/kW", "excess_rate": "20 $/kW"},
}
# 100 kW at a flat 0.2 $/kWh of fuel, which is 0.1 more than the grid
ENGINE = {"id": "engine", "type": "reciprocating_engine", "electric_output": "100 kW"}
ENGINE |= {"electric_efficiency": 0.3, "heat_output": "100 kW", "min_part_load": 1}


def typed(rates, date="2026-07-15", load_kw=DAY_KW, **tariff):
    request = day(date=date, load_kw=load_kw, rates=rates, **tariff)
    del request["prices"]["tariff"]["urdb"]
    return request


def with_engine(request):
    request["plant"]["equipment"].append(ENGINE)
    request["prices"]["fuel"] = "0.06 $/kWh"
    return request


def test_a_plan_holds_tax_daily_charges_and_the_excess_but_no_standing_sum():
    request = typed(STANDBY | {"fixed": "352 $", "minimum": "90000 $", "tax": 0.1})
    assert charges(request) == {
        "tariff-2026-07-any": 1320,
        "tariff-2026-07-on": 2200,
        "tariff-2026-07-contract-excess": 1100,
        "tariff-2026-07-15-used": 440,
    }
    assert plan(request).cost.total == 297 + 5060


@pytest.mark.parametrize(("rate", "hours"), [(0.3, 1), (0.05, 0)])
def test_an_engine_shaves_a_daily_peak_where_that_pays(rate, hours):
    """Each hour's run loses 10 $. At 0.3 $/kW, the first would save 30 $ and five more only 30."""
    rates = {"periods": AFTERNOON, "energy": FLAT, "demand": [DEMAND[2] | {"rate": f"{rate} $/kW"}]}
    peak_kw = 100 if hours else 200
    made = bchp.schedule(with_engine(typed(rates))).optimal
    assert made.cost.total == pytest.approx(270 + 10 * hours + peak_kw * rate)


def test_horizons_that_pass_their_state_on_pay_each_peak_once():
    """From Wednesday to Friday, in parts that split the afternoons. A cycle begins on Friday."""
    load_kw, billing, demand = DAY_KW + [2 * kw for kw in DAY_KW] + DAY_KW, None, 0
    for first, last in (0, 13), (13, 15), (15, 39), (39, 64), (64, 72):
        request = typed(STANDBY, load_kw=load_kw[first:last], billing=billing, billing_day=17)
        request["start"] = f"2026-07-{15 + first // 24}T{first % 24:02}:00:00"
        made = plan(request)
        billing, demand = made.end_billing.model_dump(mode="json"), demand + made.cost.demand
    june = 4 * 600 + 10 * 400 + 20 * 350 + 2 * (200 + 400)
    july = 4 * 300 + 10 * 200 + 20 * 50 + 2 * 200
    assert demand == june + july
    assert billing["earlier_peaks"] == {"2026-06": "600 kW"}
    assert billing["daily_peaks"] == {"2026-07-17": {"used": "200 kW"}}


def test_the_peak_so_far_counts_for_every_line_on_all_hours():
    request = typed(STANDBY, billing={"peak_so_far": "280 kW", "period_peaks": {"on": "200 kW"}})
    assert list(charges(request).values()) == [80, 0, 400, 400]
    assert warnings(request) == {}


def test_a_periods_peak_is_a_floor_for_those_lines_but_not_their_peak():
    request = typed(STANDBY, billing={"period_peaks": {"on": "200 kW"}})
    assert charges(request)["tariff-2026-07-any"] == 400
    assert "has no peak_so_far" in warnings(request)["peak_setting"]


def test_a_horizon_that_begins_within_a_daily_charges_hours_needs_its_peak():
    billing = {"peak_so_far": "280 kW", "period_peaks": {"on": "200 kW"}}
    request = typed(STANDBY, load_kw=[100], billing=billing) | {"start": "2026-07-15T13:00:00"}
    assert "no peak of 2026-07-15 for used" in warnings(request)["peak_setting"]
    billing["daily_peaks"] = {"2026-07-15": {"used": "90 kW"}}
    assert (warnings(request), plan(request).cost.demand) == ({}, 20)


def test_a_plan_weights_a_season_by_its_days_of_the_cycle():
    """The cycle from 17 June has 14 days at 3 $/kW, and 16 at 5 $/kW."""
    found = charges(day(billing_day=17, billing={"period_peaks": {"1": "200 kW"}}))
    assert found == {"tariff-2026-06-flat-1": 800, "tariff-2026-06-period-1": 0}


def test_no_plan_shaves_below_a_records_minimum_demand():
    record = {"energyratestructure": [[{"rate": 0.1}]], "flatdemandstructure": [[{"rate": 9}]]}
    assert plan(with_engine(day(record | {"mindemand": 300}))).cost.total == 270
    # A minimum that no plan can reach leaves the cost as it is without one.
    request = with_engine(day(record | {"mindemand": 50}))
    assert bchp.schedule(request).optimal.cost.total == 280 + 9 * 200


def test_typed_rates_and_the_same_record_have_the_same_targets():
    rates = {
        "periods": {"pm": AFTERNOON["pm"] | {"months": [6, 7, 8, 9]}},
        "energy": [{"rate": "0.06 $/kWh"}, {"rate": "0.1 $/kWh", "period": "pm"}],
        "demand": [DEMAND[0] | {"rate": "5 $/kW"}, DEMAND[1]],
    }
    given = {"date": "2026-07-30", "load_kw": DAY_KW * 2}
    ours, recorded = (
        bchp.peak_targets(with_engine(r)) for r in (typed(rates, **given), day(**given))
    )
    assert [c.target_kw for c in ours.charges] == pytest.approx([200, 100], abs=0.5)
    assert ours.cost == pytest.approx(recorded.cost, rel=1e-3)


def energy(*lines, **periods):
    return {"periods": periods, "energy": list(lines)}


DAY, NIGHT = {"hours": ["08:00-18:00"]}, {"hours": ["20:00-08:00"]}
ON, OFF = {"rate": "0.2 $/kWh", "period": "a"}, {"rate": "0.1 $/kWh", "period": "b"}
TIER = {"rate": "0.1 $/kWh", "up_to": "9 MWh"}


@pytest.mark.parametrize(
    ("tariff", "pointer", "words"),
    [
        ({"rates": energy({"rate": "0.1 $/kW"})}, "rates/energy/0/rate", "cannot be in $/kW"),
        ({"rates": energy({"rate": 0.1})}, "rates/energy/0/rate", "no unit"),
        ({"rates": energy({"rate": "0.1 EUR/kWh"})}, "rates/energy/0/rate", "one currency"),
        ({"rates": {"demand": [{"rate": "4 $/kWh"}]}}, "rates/demand/0/rate", "$/kWh"),
        ({"rates": {"demand": [{"rate": "4 $/kW-day"}]}}, "rates/demand/0/rate", "unknown unit"),
        (
            {"rates": {"demand": [{"rate": "4 $/kW-month", "per": "day"}]}},
            "rates/demand/0/rate",
            "one day's rate",
        ),
        ({"rates": energy(ON, OFF, a=DAY)}, "rates/energy/1/period", "not among the periods: a"),
        ({"rates": energy(ON | {"outside": ["z"]}, a=DAY)}, "rates/energy/0/outside/0", "'z'"),
        ({"rates": energy(ON | {"outside": ["a"]}, a=DAY)}, "rates/energy/0/outside", "no time"),
        ({"rates": energy(ON, a={"hours": ["08:10-9:00"]})}, "rates/periods/a/hours/0", "quarter"),
        ({"rates": energy(ON, a={"hours": ["08:00-08:00"]})}, "rates/periods/a/hours/0", "whole"),
        ({"rates": energy(ON, a={"hours": ["08:00-24:30"]})}, "rates/periods/a/hours/0", "two"),
        ({"rates": energy(ON, a={"days": "workdays"})}, "rates/periods/a/days", "weekdays"),
        ({"rates": energy(ON, a={"months": [0]})}, "rates/periods/a/months/0", "1 to 12"),
        ({"rates": energy({})}, "rates/energy/0/rate", "missing"),
        ({"rates": energy({"tiers": [TIER]})}, "rates/energy/0/tiers/0/up_to", "last tier"),
        (
            {"rates": energy({"tiers": [TIER, TIER, *FLAT]})},
            "rates/energy/0/tiers/1/up_to",
            "above",
        ),
        ({"rates": energy(FLAT[0] | {"id": "tax"})}, "rates/energy/0/id", "another line"),
        ({"rates": STANDBY | {"demand": DEMAND[:1] * 2}}, "rates/demand/1/id", "repeats"),
        ({"rates": STANDBY | {"tax": 8}}, "rates/tax", "write 0.08"),
        ({"rates": {"energy": FLAT, "ratchet": {"share": 0.8}}}, "rates/ratchet", "needs a demand"),
        ({"rates": {}}, "rates", "no charge"),
        ({"rates": None}, "urdb", "or rates"),
        ({"billing_day": 32}, "billing_day", "1 to 31"),
        ({"billing_day": 3, "read_dates": ["2026-07-03"]}, "read_dates", "only one"),
        ({"read_dates": ["2026-05-03", "2026-07-03"]}, "read_dates/1", "15 to 45 days"),
        ({"billing": {"daily_peaks": {"today": {}}}}, "billing/daily_peaks/today", "no date"),
        (
            {"billing": {"daily_peaks": {"2026-06-30": {}}}},
            "billing/daily_peaks/2026-06-30",
            "cycle",
        ),
        (
            {"billing": {"daily_peaks": {"2026-07-15": {"on": "1 kW"}}}},
            "billing/daily_peaks/2026-07-15/on",
            "the tariff has used",
        ),
    ],
)
def test_an_error_names_the_line(tariff, pointer, words):
    with pytest.raises(bchp.InputError) as refusal:
        plan(typed(**{"rates": STANDBY, **tariff}))
    (fault,) = refusal.value.errors
    assert fault.pointer == f"/prices/tariff/{pointer}"
    assert words in fault.detail


def test_a_daily_charge_takes_no_target():
    request = typed(STANDBY)
    request["prices"]["peak_targets"] = {"peaks": {"tariff-2026-07-15-used": "150 kW"}}
    with pytest.raises(bchp.InputError, match="takes no target"):
        plan(request)


def test_a_long_study_bills_each_days_peak():
    """Eight days of five minutes are more than one horizon may have. Six are weekdays."""
    request = typed(STANDBY | {"demand": DEMAND[2:]}, load_kw=[100] * 8 * 288)
    answer = bchp.study_period(request | {"step_minutes": 5})
    assert answer.totals.optimal_cost == 8 * 240 + 6 * 200


def test_an_energy_line_and_a_demand_line_may_share_an_id():
    request = typed({"energy": [FLAT[0] | {"id": "any"}], "demand": DEMAND[:1]})
    assert [charge.added_to_bill for charge in plan(request).demand_charges] == [1200]


def doubted(rates, **tariff):
    starts = starts_of("2026-07-15", "2026-07-16")
    found = rate_warnings(tariff_of({"rates": rates, **tariff}), starts, "$")
    return [(notice.code, notice.message) for notice in found]


@pytest.mark.parametrize(
    ("rates", "code", "words"),
    [
        (energy(ON, OFF, a=DAY, b=NIGHT), "tariff_gap", "18:00-20:00 on Mondays in January"),
        (energy(ON, OFF, {"rate": "4 $/MWh"}, a=DAY, b=NIGHT), "tariff_gap", "rates.energy[1]"),
        (energy(*FLAT, a=DAY), "tariff_gap", "rates.periods.a"),
        (
            energy(ON, OFF, a=DAY, b={"hours": ["17:00-08:00"]}),
            "tariff_overlap",
            "rates.energy[0] and rates.energy[1] both hold at some times, such as 17:00-18:00",
        ),
        (energy(*FLAT, *FLAT), "tariff_overlap", "rates.energy[1] has the rate and the hours"),
        (energy({"id": "x", "rate": "11 $/kWh"}), "unlikely_price", "rates.energy[0] (x) is 11 $"),
        (energy({"rate": "0.11 cents/kWh"}), "unlikely_price", "rates.energy[0] is 0.0011"),
        ({"demand": [{"rate": "12 $/kW", "per": "day"}]}, "unlikely_price", "rates.demand[0]"),
        ({"demand": [{"rate": "12 $/MW"}]}, "unlikely_price", "unusually low"),
        ({"energy": FLAT, "tax": 0.8}, "unlikely_price", "rates.tax"),
        (energy(*FLAT, ON, a={"hours": ["08:30-18:00"]}), "tariff_clock", "Steps of 30"),
    ],
)
def test_a_warning_names_the_line(rates, code, words):
    ((found, message),) = doubted(rates)
    assert found == code
    assert words in message


def test_lines_that_add_up_on_purpose_get_no_warning():
    halves = [
        ON,
        {"rate": "0.1 $/kWh", "outside": ["a"]},
        OFF,
        {"rate": "3 c/kWh", "outside": ["b"]},
    ]
    assert doubted(energy(*halves, {"rate": "0.1 $/MWh"}, a=DAY, b={"months": [7]})) == []
    assert doubted(energy(*FLAT, ON, a=DAY)) == []


def test_a_plan_has_the_warnings_of_its_rates_and_of_read_dates_that_end():
    request = typed(energy(ON, OFF, a=DAY, b=NIGHT), read_dates=["2026-06-03", "2026-07-03"])
    assert warnings(request).keys() == {"tariff_gap", "read_dates"}


def test_a_contract_far_from_the_load_gets_a_warning():
    rates = {"energy": FLAT, "contract_demand": {"amount": "250 MW", "rate": "8 $/kW"}}
    assert "contract_demand.amount" in warnings(typed(rates))["unlikely_limit"]
