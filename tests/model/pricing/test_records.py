"""Records as they come, what is said of the terms left out, and what is refused."""

import copy
from contextlib import suppress

import pytest

import bchp
from bchp.model.pricing.reading import read_tariff
from bchp_schemas import InputError, UrdbTariff
from tests.model.pricing.records import day, plan, record, schedule_of, warnings

URDB, BILLING = "/prices/tariff/urdb", "/prices/tariff/billing"


def in_bulk_form(urdb):
    for name in "energyrate", "demandrate", "flatdemand":
        urdb[f"{name}Strux"] = [{f"{name}Tiers": tiers} for tiers in urdb.pop(f"{name}structure")]
    return {key.replace("schedule", "Sched"): value for key, value in urdb.items()}


@pytest.mark.parametrize(
    "urdb",
    [
        {"items": [record()]},
        {key.upper(): value for key, value in record().items()},
        in_bulk_form(record()),
        record(flatdemandstructure=[[{"RATE": 3}], [{"Rate": "5", "adj": None, "max": 10}]]),
        record(demandratestructure=[[], [{"adj": 10}]], mincharge=0, lookbackmonths=[]),
    ],
)
def test_the_forms_of_a_record_give_one_bill(urdb):
    assert plan(day(urdb)).cost.total == 232 + 3500
    assert warnings(day(urdb)).keys() == {"peak_setting"}


@pytest.mark.parametrize(
    ("terms", "named"),
    [
        ({"fixedChargeFirstMeter": "much"}, "fixedChargeFirstMeter"),
        ({"fixedchargeeaaddl": 40}, "fixedchargeeaaddl"),
        ({"mincharge": 100, "minchargeunits": "$/year"}, "mincharge"),
        ({"coincidentratestructure": [[{"rate": 1}]]}, "coincidentratestructure"),
        ({"demandratchetpercentage": [0.3] * 12}, "demandratchetpercentage"),
        ({"demandreactivepowercharge": 0.5}, "demandreactivepowercharge"),
        ({"demandwindow": 15}, "demandwindow"),
        ({"demandrateunit": "kVA"}, "demandrateunit"),
        ({"flatdemandunit": "hp"}, "flatdemandstructure"),
        ({"flatdemandstructure": [[{"rate": -1}]] * 2}, "below zero"),
        ({"flatdemandstructure": [[{"rate": 1, "rider": 2}]] * 2}, "rider"),
        ({"lookbackpercent": 0.8}, "lookbackpercent"),
        ({"lookbackpercent": 0.8, "lookbackrange": 2}, "lacks 2026-05, 2026-06"),
        ({"energyattrs": [{"Rider": "0.01"}]}, "energyattrs"),
        ({"stormsurcharge": 2}, "stormsurcharge"),
    ],
)
def test_a_term_that_is_not_applied_is_named(terms, named):
    assert named in warnings(day(record(**terms)))["tariff_terms_not_applied"]


@pytest.mark.parametrize(
    ("request_", "code", "words"),
    [
        (day(billing={"peak_so_far": "1 MW"}), "peak_setting", "period_peaks.1"),
        (day(billing={"peak_so_far": "300 MW"}), "unlikely_limit", "300,000 kW"),
        (day(record(enddate=1_600_000_000)), "tariff_not_in_force", "2020-09-13"),
        (day() | {"start": "2026-07-15T04:00Z", "time_zone": None}, "tariff_clock", "UTC"),
        (day() | {"start": "2026-07-15T04:30"}, "tariff_clock", "straddle"),
        (day({"energyratestructure": [[{"rate": 0.008}]]}), "unlikely_price", "delivery"),
        (day({"energyratestructure": [[{"rate": 8}]]}), "unlikely_price", "cents"),
    ],
)
def test_doubts_are_told(request_, code, words):
    assert words in warnings(request_)[code]


@pytest.mark.parametrize(
    ("request_", "pointer"),
    [
        (day("5caf9104"), URDB),
        (day({"items": []}), URDB),
        (day({"items": [record(), record()]}), f"{URDB}/items"),
        (day(record(Name="twice")), f"{URDB}/Name"),
        (day({"items": [record(flatdemandmonths=[0])]}), f"{URDB}/items/0/flatdemandmonths"),
        (day(record(energyweekdayschedule=schedule_of(2))), f"{URDB}/energyweekdayschedule/5/12"),
        (day(record(demandweekendschedule=None)), f"{URDB}/demandweekendschedule"),
        (day({"EnergyRateStructure": [[{"Rate": "x"}]]}), f"{URDB}/EnergyRateStructure/0/0/Rate"),
        (
            day({"energyratestructure": [[{"max": 9}, {"max": 5}, {}]]}),
            f"{URDB}/energyratestructure/0/1/max",
        ),
        (day(record(lookbackpercent=80)), f"{URDB}/lookbackpercent"),
        (day(record(energyratestructure=None)), "/prices/electricity"),
        (day() | {"prices": {"fuel": "9 $/MMBtu"}}, "/prices/electricity"),
        (day() | {"start": None, "time_zone": None}, "/start"),
        (day(holidays=["7/4/2026"]), "/prices/tariff/holidays/0"),
        (day(billing={"month": "2026-08"}), f"{BILLING}/month"),
        (day(billing={"period_peaks": {"2": "1 kW"}}), f"{BILLING}/period_peaks/2"),
        (day(billing={"earlier_peaks": {"June": "1 kW"}}), f"{BILLING}/earlier_peaks/June"),
        (day(billing={"earlier_peaks": {"2026-07": "1 kW"}}), f"{BILLING}/earlier_peaks/2026-07"),
        (
            day(billing={"peak_so_far": "1 kW", "period_peaks": {"1": "2 kW"}}),
            f"{BILLING}/period_peaks/1",
        ),
    ],
)
def test_a_fault_is_pointed_at(request_, pointer):
    with pytest.raises(InputError) as raised:
        bchp.schedule(request_)
    assert [fault.pointer for fault in raised.value.errors] == [pointer]


def test_no_value_in_any_field_gives_another_error_than_a_refusal():
    whole = record(lookbackpercent=0.8, lookbackrange=1, lookbackmonths=[True] * 12, enddate=1)
    whole |= {"demandrateunit": "kW", "demandwindow": 15, "fueladjustmentsmonthly": [0] * 12}
    accepted = set()
    for key in whole:
        for junk in "x", -1, 1e400, 10**400, True, {"a": 1}, [None] * 12, [[None]], [[{"max": []}]]:
            with suppress(InputError):
                read_tariff(UrdbTariff(urdb=copy.copy(whole) | {key: junk}))
                accepted.add(key)
    assert not any("schedule" in key or "lookback" in key for key in accepted)
