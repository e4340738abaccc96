"""Readings judged one after another, on plants whose flows can be worked out by hand.

An engine makes 500 kW and 500 kW of heat from 1,250 kW of fuel, and the chiller has a COP of 5.
"""

import random

import pytest

from bchp.sites.intake.description import read_description
from bchp.sites.meters.reconciling import Reconciler
from bchp.sites.records.state import SiteState
from tests.sites.plant import CHILLER, ENGINES, TANK, description

BOILER = {"id": "boiler", "type": "boiler", "heat_output": "800 kW", "efficiency": 0.8}
# Power: 600 + 500 - 120 = 980. Heat: 500 + 300 = 800.
SOUND = {
    "electric_load_kw": 980,
    "cooling_load_kw": 600,
    "heating_load_kw": 800,
    "grid_import_kw": 600,
    "heat_dumped_kw": 0,
    "engine_units_on": 1,
    "engine_output_kw": 500,
    "engine_input_kw": 1250,
    "engine_recovered_heat_kw": 500,
    "chiller_units_on": 1,
    "chiller_output_kw": 600,
    "chiller_input_kw": 120,
    "boiler_units_on": 1,
    "boiler_output_kw": 300,
}
FEW = {"electric_load_kw": 1100, "grid_import_kw": 600, "engine_output_kw": 500}


class Meters:
    """Gives the verdict on each reading, `minutes` after the one before."""

    def __init__(self, equipment=(ENGINES, CHILLER, BOILER), minutes=5, solar_kw=None, **more):
        self.at_s, self.minutes, self.solar_kw = 1.78e9, minutes, solar_kw
        setup, _ = read_description(description(equipment=equipment, **more), self.at_s)
        self.reconciler = Reconciler(setup, SiteState(), {})

    def read(self, values, **changed):
        self.at_s += 60 * self.minutes
        sent = {key: value for key, value in (values | changed).items() if value is not None}
        return self.reconciler.judge(self.at_s, sent, self.solar_kw)

    def settle(self, values, count=4):
        """Sound readings, whose flows waver by 0.2% and end where `values` has them."""
        for index in reversed(range(count)):
            scale = 1 + 0.002 * (index % 2)
            wavering = {key: kw * scale for key, kw in values.items() if key.endswith("_kw")}
            assert self.read(values, **wavering).doubts == {}
        return self


@pytest.mark.parametrize("minutes", [1, 15, 60])
@pytest.mark.parametrize(
    ("key", "value", "doubt"),
    [
        ("grid_import_kw", 1900, "contradicted"),
        ("grid_import_kw", 0, "contradicted"),
        ("grid_import_kw", -600, "reversed"),
        ("grid_import_kw", 0.6, "scaled"),
        ("grid_import_kw", 600_000, "impossible"),
        ("electric_load_kw", 2400, "contradicted"),
        ("electric_load_kw", 980_000, "impossible"),
        ("cooling_load_kw", 1500, "contradicted"),
        ("heating_load_kw", 100, "contradicted"),
        ("engine_units_on", 0, "contradicted"),
        ("engine_output_kw", 0, "contradicted"),
        ("engine_output_kw", -500, "impossible"),
    ],
)
def test_one_wrong_value_is_found_and_rebuilt(minutes, key, value, doubt):
    meters = Meters(minutes=minutes).settle(SOUND)
    verdict = meters.read(SOUND, **{key: value})
    assert (verdict.doubts, verdict.rebuilt) == ({key: doubt}, {key: SOUND[key]})
    assert [notice.message.split()[0] for notice in verdict.warnings()] == [key]
    assert verdict.stored()[key] == value
    assert meters.read(SOUND).doubts == {}


def test_what_only_a_curve_could_tell_is_not_passed_off_as_metered():
    verdict = Meters().settle(SOUND).read(SOUND, engine_input_kw=2500)
    assert (verdict.doubts, verdict.rebuilt) == ({"engine_input_kw": "contradicted"}, {})


def test_an_old_fault_does_not_let_a_spike_through():
    meters, faulty = Meters().settle(SOUND), SOUND | {"engine_input_kw": 2500}
    for _ in range(12):
        meters.read(faulty)
    verdict = meters.read(faulty, grid_import_kw=1900)
    assert verdict.doubts.keys() == {"engine_input_kw", "grid_import_kw"}
    assert verdict.rebuilt == {"grid_import_kw": 600}


@pytest.mark.parametrize(
    "event",
    [
        {"electric_load_kw": 1980, "grid_import_kw": 1600},
        {"cooling_load_kw": 1000, "chiller_output_kw": 1000, "chiller_input_kw": 200}
        | {"grid_import_kw": 680},
        # A trip, with the jacket still giving heat and the boiler yet to catch up
        {"engine_units_on": 0, "engine_output_kw": 0, "engine_input_kw": 0}
        | {"engine_recovered_heat_kw": 250, "grid_import_kw": 1100, "boiler_output_kw": 450},
    ],
)
def test_an_event_on_which_the_meters_agree_is_believed_at_once(event):
    assert Meters(minutes=1).settle(SOUND).read(SOUND | event).trusted == SOUND | event


def test_a_trip_needs_only_the_status_and_the_import():
    before = {"electric_load_kw": 1100, "grid_import_kw": 600, "engine_units_on": 1}
    meters = Meters([ENGINES]).settle(before)
    assert meters.read(before, engine_units_on=0).rebuilt == {"engine_units_on": 1}
    assert meters.read(before, engine_units_on=0, grid_import_kw=1100).doubts == {}


@pytest.mark.parametrize(("key", "sent"), [("grid_import_kw", -600), ("electric_load_kw", 1.1e6)])
def test_a_meter_that_was_always_wrong_is_found_at_once_and_for_good(key, sent):
    meters = Meters([ENGINES])
    verdicts = [meters.read(FEW, **{key: sent + index}) for index in range(24)]
    assert all(verdict.trusted.items() >= FEW.items() for verdict in verdicts)


def test_a_reversed_import_is_no_export_where_none_is_allowed():
    reading = {"grid_import_kw": -300, "engine_output_kw": 1000}
    verdict = Meters([ENGINES]).read(reading)
    assert verdict.trusted.keys().isdisjoint(["grid_import_kw", "electric_load_kw"])
    plant = {"equipment": [ENGINES], "grid": {"max_export": "400 kW"}}
    assert Meters(plant=plant).read(reading).rebuilt["electric_load_kw"] == 700


def test_a_meter_that_never_rests_is_frozen_after_a_few_repeats():
    meters = Meters([ENGINES], minutes=1).settle(FEW, 30)
    found = [meters.read(FEW, grid_import_kw=600 + 15 * step).doubts for step in range(1, 5)]
    assert found == [{}, {}, *[{"electric_load_kw": "frozen"}] * 2]
    assert meters.read(FEW, grid_import_kw=601).rebuilt["electric_load_kw"] == 1101
    assert meters.read(FEW, electric_load_kw=1102).doubts == {}


def test_a_point_that_is_polled_seldom_is_not_frozen():
    meters = Meters([ENGINES], minutes=1)
    for minute in range(150):
        polled_kw, import_kw = 1100 + minute // 15, 600 + 40 * (minute % 2)
        assert meters.read(FEW, electric_load_kw=polled_kw, grid_import_kw=import_kw).doubts == {}


def test_a_steady_load_is_not_blamed_for_one_spike_of_the_import():
    meters = Meters([ENGINES])
    for step in range(6):
        meters.read(FEW, grid_import_kw=600 + step)
    assert "grid_import_kw" not in meters.read(FEW, grid_import_kw=1500).believed
    assert meters.read(FEW).doubts == {}


def test_the_utilitys_meter_wins_a_dispute_that_lasts_half_an_hour():
    sent = {"electric_load_kw": 600, "grid_import_kw": 600, "engine_units_on": 0}
    meters = Meters([ENGINES]).settle(sent)
    verdicts = [
        meters.read(sent, electric_load_kw=601 + step, grid_import_kw=1000 + step)
        for step in range(9)
    ]
    trusted_kw = [verdict.trusted["grid_import_kw"] for verdict in verdicts]
    assert trusted_kw == [601, 602, 603, 604, 605, 606, 1006, 1007, 1008]
    assert verdicts[-1].rebuilt == {"electric_load_kw": 1008}


@pytest.mark.parametrize(("minutes", "held"), [(1, 4), (5, 1), (15, 1), (30, 0), (60, 0)])
def test_a_lone_jump_waits_until_it_lasts_unless_readings_are_rare(minutes, held):
    meters = Meters(minutes=minutes).settle({"cooling_load_kw": 400})
    found = [meters.read({"cooling_load_kw": 900 + step}).doubts for step in range(6)]
    assert found == [{"cooling_load_kw": "jumped"}] * held + [{}] * (6 - held)


def test_a_load_beyond_the_running_chiller_is_no_fault_of_its_meter():
    flat_out = {"cooling_load_kw": 800, "chiller_units_on": 1, "chiller_output_kw": 780}
    meters = Meters([CHILLER | {"count": 2}]).settle(flat_out)
    assert [meters.read(flat_out, cooling_load_kw=kw).doubts for kw in (1000, 1250)] == [{}, {}]


@pytest.mark.parametrize("is_new", [True, False])
@pytest.mark.parametrize("with_statuses", [True, False])
def test_zeros_do_not_bear_each_other_out(is_new, with_statuses):
    zeros = {key: 0 for key in SOUND if with_statuses or key.endswith("_kw")}
    verdict = Meters().settle(SOUND, 0 if is_new else 4).read(SOUND | zeros)
    assert verdict.doubts.keys() == zeros.keys()
    assert not [key for key in verdict.trusted if key.endswith("_kw")]
    assert len(verdict.warnings()) == 1


def test_a_level_moves_no_faster_than_its_store_allows():
    # 500 kW for 5 minutes is 2% of the tank, so 50% cannot become 90%.
    meters = Meters([CHILLER], storage=[TANK]).settle({"tank_level_percent": 50})
    found = [bool(meters.read({"tank_level_percent": 90 + step / 10}).doubts) for step in range(8)]
    assert found == [True] * 6 + [False] * 2  # After half an hour the gauge was set anew.


def test_a_frozen_level_is_carried_on_by_the_flows():
    meters = Meters([CHILLER], storage=[TANK | {"loss_per_hour": 0}])
    sent = {"tank_level_percent": 50, "tank_discharge_kw": 0}
    verdicts = [meters.read(sent, tank_charge_kw=480 + step % 2) for step in range(13)]
    assert verdicts[-1].doubts == {"tank_level_percent": "frozen"}
    assert verdicts[-1].rebuilt["tank_level_percent"] == pytest.approx(50 + 480 / 20, abs=0.1)


@pytest.mark.parametrize("wear", [0.75, 1.3])
def test_wear_and_noise_are_no_faults(wear):
    worn = SOUND | {"engine_input_kw": 1250 * max(wear, 0.9), "chiller_input_kw": 120 * wear}
    worn |= {"grid_import_kw": 480 + 120 * wear, "engine_recovered_heat_kw": 360}
    worn |= {"boiler_output_kw": 440}
    meters, chance = Meters(), random.Random(1)
    for _ in range(576):
        noisy = {key: kw * chance.gauss(1, 0.02) for key, kw in worn.items() if "_kw" in key}
        assert meters.read(worn | noisy).warnings() == []


def test_import_and_generation_give_the_electric_load():
    sent = {"grid_import_kw": 600, "engine_output_kw": 500, "cooling_load_kw": 650}
    verdict = Meters(solar_kw=40).read(sent)
    # The chiller must make the 650 kW, for which it draws 130.
    assert verdict.rebuilt["electric_load_kw"] == 600 + 500 + 40 - 130
    assert "electric_load_kw" in verdict.from_curves


def test_fuel_tells_an_output_that_has_no_meter():
    sent = {"grid_import_kw": 100, "engine_input_kw": 2500, "heat_dumped_kw": 300}
    assert Meters([ENGINES]).read(sent).rebuilt == {
        "electric_load_kw": 1100,
        "heating_load_kw": 700,
    }


@pytest.mark.parametrize(("recovered_kw", "load_kw"), [(None, 800), (380, 680)])
def test_metered_recovery_outranks_the_curve(recovered_kw, load_kw):
    verdict = Meters().read(SOUND, heating_load_kw=None, engine_recovered_heat_kw=recovered_kw)
    assert verdict.rebuilt == {"heating_load_kw": load_kw}
    assert bool(verdict.from_curves) == (recovered_kw is None)


@pytest.mark.parametrize(("dumped_kw", "load_kw"), [(495, 0), (450, 50)])
def test_noise_between_recovered_and_dumped_heat_is_no_load(dumped_kw, load_kw):
    heat = {"engine_recovered_heat_kw": 500, "heat_dumped_kw": dumped_kw, "heating_load_kw": None}
    off = {key: 0 for key in SOUND if key.startswith("boiler_")}
    assert Meters().read(SOUND, **heat, **off).rebuilt == {"heating_load_kw": load_kw}


def test_steam_that_is_let_down_is_no_part_of_the_steam_load():
    meters = Meters([BOILER | {"heat_to": "steam"}])
    verdict = meters.read({"boiler_output_kw": 700, "heating_load_kw": 200})
    assert (verdict.doubts, verdict.rebuilt) == ({}, {"steam_load_kw": 500})


def test_a_stores_level_tells_its_share_of_the_load():
    meters = Meters([CHILLER], minutes=60, storage=[TANK | {"loss_per_hour": 0}])
    assert meters.read({"chiller_output_kw": 900, "tank_level_percent": 40}).rebuilt == {}
    verdict = meters.read({"chiller_output_kw": 900, "tank_level_percent": 55})
    assert verdict.rebuilt == {"cooling_load_kw": 900 - 0.15 * 2000}
