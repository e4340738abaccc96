"""Blocks, daily rates, net metering, ratchets and coincident peaks, each against a hand figure."""

import pytest

import bchp
from tests.model.pricing.records import DAY_KW, charges, day, plan, record, warnings
from tests.reference.builders import engine

FLAT, AFTERNOON = "tariff-2026-07-flat", "tariff-2026-07-period-1"
ENGINE = engine(curve={"coefficients": [1, 0, 0]}, min_part_load=0.1)  # 0.075 $/kWh here


def energy(*tiers, **terms):
    listed = [
        {"rate": r, "unit": unit} | ({"max": most} if most else {}) for r, most, unit in tiers
    ]
    return {"energyratestructure": [listed], **terms}


def with_engine(request):
    return request | {"plant": {"equipment": [ENGINE]}}


def pointers(request):
    with pytest.raises(bchp.InputError) as refusal:
        bchp.schedule(request)
    return [fault.pointer for fault in refusal.value.errors]


NESTED = energy(
    *[(0, 200, "kWh/kW"), (0.13, 3000, "kWh"), (0.11, 200_000, "kWh"), (0.09, None, "kWh")],
    *[(0.014, 400, "kWh/kW"), (0.008, None, "kWh/kW")],
)


@pytest.mark.parametrize(
    ("so_far_kwh", "peak_kw", "rate"),
    [
        (0, 700, 0.13),
        (100_000, 700, 0.11),
        (150_000, 700, 0.014),  # The block ends at 140,000 kWh, inside its second step.
        (210_000, 2000, 0.09),
        (290_000, 700, 0.008),
    ],
)
def test_steps_in_kwh_end_with_their_block(so_far_kwh, peak_kw, rate):
    billing = {"energy_so_far": f"{so_far_kwh} kWh", "peak_so_far": f"{peak_kw} kW"}
    assert plan(day(NESTED, billing=billing)).cost.electricity == pytest.approx(2700 * rate)


def test_a_study_bills_every_step_of_every_block():
    # 744 hours of 500 kW: the blocks end at 100,000 and 200,000 of the 372,000 kWh.
    study = bchp.study_period(day(NESTED, date="2026-07-01", load_kw=[500] * 744))
    assert study.totals.optimal_cost == pytest.approx(390 + 97_000 * 0.11 + 1400 + 172_000 * 0.008)


def test_a_last_tier_in_kwh_leaves_the_block_before_it_its_rate():
    urdb = energy((0.1, 200, "kWh/kW"), (0.05, None, "kWh"))
    assert plan(day(urdb)).cost.electricity == pytest.approx(270)


@pytest.mark.parametrize(("first", "then", "units"), [(0, 0.12, 1), (0.2, 0.05, 0)])
def test_a_lone_day_is_planned_in_the_tier_that_it_reaches(first, then, units):
    urdb = energy((first, 100, "kWh"), (then, None, "kWh"))
    assert plan(with_engine(day(urdb))).combination == {"engine": units}


@pytest.mark.parametrize(
    ("date", "terms", "costs"),
    [
        ("2026-07-15", {"demandrateunit": "kW daily"}, [1500, 2000 * 31]),
        ("2026-07-15", {"flatDemandUnits": "kVA daily"}, [1500 * 31, 2000]),
        ("2028-02-15", {"flatdemandunit": "kW daily"}, [900 * 29]),
    ],
)
def test_demand_per_day_is_billed_for_each_day_of_the_month(date, terms, costs):
    assert list(charges(day(record(**terms), date=date)).values()) == costs


@pytest.mark.parametrize(
    "date",
    [
        {"$date": "2015-01-01T05:00:00Z"},
        {"$date": 1420088400000},
        {"$date": {"$numberLong": "1420088400000"}},
        "2015-01-01 05:00:00",
    ],
)
def test_the_bulk_downloads_dates_and_names_are_read(date):
    names = {"_id": {"$oid": "5caf"}, "energyTOULabels": ["All"], "minDemand": 500, "eiaId": 7}
    found = warnings(day(record(endDate=date, **names)))
    assert "2015-01-01" in found["tariff_not_in_force"]
    assert "tariff_terms_not_applied" not in found
    early = warnings(day(record(effectiveDate=date), date="2014-07-15"))
    assert "2015-01-01" in early["tariff_not_in_force"]


@pytest.mark.parametrize(
    ("terms", "sell", "export", "earned"),
    [
        ({"dgRules": "Net Metering"}, None, None, 5),
        ({"usenetmetering": True, "fueladjustmentsmonthly": [0.02] * 12}, None, None, 6),
        ({"dgrules": "Net Metering"}, 0, None, 0),
        ({"dgrules": "Net Metering"}, None, "0.03 $/kWh", 1.5),
        ({"dgrules": "Net Billing Hourly"}, None, None, 0),
    ],
)
def test_net_metering_credits_export_unless_it_has_a_price(terms, sell, export, earned):
    urdb = {"energyratestructure": [[{"rate": 0.1, "sell": sell}]], **terms}
    request = day(urdb, load_kw=[100]) | {"solar": "150 kW"}
    request["plant"] |= {"grid": {"max_export": "1 MW"}}
    request["prices"]["export"] = export
    assert plan(request).cost.export == -earned


def test_solar_far_beyond_the_load_and_the_plant_is_exported():
    request = day(energy((0.1, None, "kWh"), dgrules="Net Metering"), load_kw=[100])
    request["plant"] |= {"grid": {"max_export": "9 MW"}}
    assert plan(request | {"solar": "4100 kW"}).cost.export == pytest.approx(-400)


JUNE = {"earlier_peaks": {"2026-06": "300 kW"}}


@pytest.mark.parametrize(
    ("flat", "applies_to", "costs"),
    [
        (5, None, {FLAT: 750, AFTERNOON: 2000}),
        (0, None, {AFTERNOON: 500}),
        (5, ["period-1"], {FLAT: 1500, AFTERNOON: 500}),
        (5, ["flat", "period-1"], {FLAT: 750, AFTERNOON: 500}),
        (5, [], {FLAT: 1500, AFTERNOON: 2000}),
    ],
)
def test_the_floor_of_150_kw_applies_to_the_charges_named(flat, applies_to, costs):
    urdb = record(lookbackpercent=0.5, lookbackrange=1, flatdemandstructure=[[{"rate": flat}]] * 2)
    assert charges(day(urdb, billing=JUNE, ratchet_applies_to=applies_to)) == costs


def test_a_days_new_peak_pays_for_later_floors_but_the_bill_does_not():
    # 300 kW put a floor of 150 kW under August, 50 above its own peak, at 5 $/kW.
    urdb = record(lookbackpercent=0.5, lookbackrange=1)
    flat = plan(day(urdb, later_peaks={"2026-08": "100 kW"})).demand_charges[0]
    assert (flat.cost, flat.added_to_bill) == (1500 + 250, 1500)


RATCHET = record(lookbackpercent=0.5, lookbackrange=1)


@pytest.mark.parametrize(
    ("request_", "place"),
    [
        (day(RATCHET, ratchet_applies_to=["period-2"]), "ratchet_applies_to/0"),
        (day(ratchet_applies_to=["flat"]), "ratchet_applies_to"),
        (day(later_peaks={"2026-08": "1 kW"}), "later_peaks"),
        (day(RATCHET, later_peaks={"2026-06": "1 kW"}), "later_peaks/2026-06"),
        (day(RATCHET, later_peaks={"August": "1 kW"}), "later_peaks/August"),
    ],
)
def test_a_fault_in_a_ratchets_terms_is_pointed_at(request_, place):
    assert pointers(request_) == [f"/prices/tariff/{place}"]


def coincident(*hours, minutes=60, **fields):
    load_kw = [kw for kw in DAY_KW for _ in range(60 // minutes)]
    request = day(energy((0.05, None, "kWh")), load_kw=load_kw) | {"step_minutes": minutes}
    listed = [{"start": start, "chance": chance} for start, chance in hours]
    request["prices"]["coincident_peaks"] = [{"rate": "100 $/kW", "hours": listed, **fields}]
    return request


@pytest.mark.parametrize("minutes", [60, 15])
def test_a_coincident_peak_costs_its_chance(minutes):
    # 200 kW at 14:00, half of the 300 at 08:00 and of the 100 after it, and another day's hour.
    hours = ("2026-07-15T14:00", 0.5), ("2026-07-15T12:30Z", 0.25), ("2026-08-03T17:00", 0.9)
    found = plan(coincident(*hours, minutes=minutes, hours_counted=5, id="capacity"))
    [peak] = found.coincident_peaks
    assert (peak.id, peak.expected_kw, peak.expected_cost) == ("capacity", 150 / 5, 3000)
    assert found.cost.total == pytest.approx(2700 * 0.05 + 3000)


@pytest.mark.parametrize(("chance", "import_kw"), [(0.0003, 0), (0.0002, 200)])
def test_the_engine_runs_once_the_chance_outweighs_its_fuel(chance, import_kw):
    # It costs 0.025 $/kWh more than the grid, which a chance of 0.00025 of 100 $/kW evens out.
    request = with_engine(coincident(("2026-07-15T14:00", chance)))
    steps = bchp.schedule(request).optimal.steps
    assert [step.grid_import_kw for step in steps[13:16]] == [100, import_kw, 100]


def test_a_study_weighs_each_hour_on_its_own_day():
    request = coincident(("2026-07-16T14:00", 0.1))
    request["loads"]["electric"]["values"] = DAY_KW * 2
    assert [day.recommended_cost for day in bchp.study_period(request).days] == [135, 2135]


@pytest.mark.parametrize(
    ("request_", "place"),
    [
        (coincident(("2026-07-15T14:00", 30)), "hours/0/chance"),
        (coincident(("2026-07-15T14:00", 0.7), ("2026-07-15T15:00", 0.7)), "hours"),
        (coincident(("2026-07-15T14:00", 0.1), ("2026-07-15T18:00Z", 0.1)), "hours/1/start"),
        (coincident(("2026-11-01T01:00", 0.1)), "hours/0/start"),
    ],
)
def test_a_fault_in_a_coincident_peak_is_pointed_at(request_, place):
    assert pointers(request_) == [f"/prices/coincident_peaks/0/{place}"]
