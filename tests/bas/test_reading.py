"""From the BAS's values to a site's reading, and the file in which readings wait."""

import shutil
from pathlib import Path

import pytest
import yaml

from bchp.bas import backlog
from bchp.bas.backlog import Backlog
from bchp.bas.config import MeteredGroup, MeteredStore, Meters, read_config
from bchp.bas.site_planner import loop_faults, points_by_key, reading_of
from bchp.bas.sources import FlowMeter, Meter
from bchp_schemas import InputError, Plant, parse
from bchp_schemas.sites.reading import reading_keys
from tests.bas.site import ENGINE, site_settings

VERSION_2 = Path(__file__).parents[1] / "fixtures" / "bridge_v2"


def read(config, **present_values):
    """The values are by object, as `analog_input_1`."""
    named = {s: s.object.replace("-", "_").replace(",", "_") for _, s in config.sources()}
    values = {s: s.meaning(present_values[n]) for s, n in named.items() if n in present_values}
    return reading_of(config, values)


def test_version_2_opens_and_its_points_become_a_reading():
    config = read_config(yaml.safe_load((VERSION_2 / "bridge.yaml").read_text()))
    analog = {1: -40, 2: 60, 3: 40, 4: 2, 7: 41.5, 9: 95}
    binary = {3: 1, 4: 0, 5: 0, 6: 1}
    values = {f"analog_input_{n}": value for n, value in analog.items()} | {"analog_value_7": 1.2}
    values |= {f"binary_input_{n}": value for n, value in binary.items()}
    assert read(config, **values) == {
        "grid_import_kw": 0,
        "grid_export_kw": 40,
        "electric_load_kw": 1200,
        "cooling_load_kw": 351.685,
        "heating_load_kw": 586.142,
        "outdoor_air_c": 35,
        "engine_units_on": 1,
        "engine_units_available": 1,
        "tank_level_percent": 41.5,
    }
    assert read(config, analog_input_2=60, binary_input_3=1) == {}


def point(instance, unit="kW", **more):
    return {"address": "127.0.0.1", "object": f"AI{instance}", "unit": unit, **more}


def test_a_signed_meter_is_split_only_where_it_is_alone():
    meters = {"grid_import": point(1), "grid_export": point(2)}
    storage = {"Tank-A": {"number": 9, "charge": point(3, "MW", scale=-1)}}
    config = read_config(site_settings(meters=meters, storage=storage))
    assert read(config, analog_input_1=-5, analog_input_2=7, analog_input_3=0.25) == {
        "grid_import_kw": -5,
        "grid_export_kw": 7,
        "tank_a_charge_kw": 0,
        "tank_a_discharge_kw": 250,
    }


@pytest.mark.parametrize(
    ("unit", "stated", "disagrees"),
    [
        ("pph at 1000 Btu/lb", "pounds-mass-per-hour", False),
        ("klb/h at 1000 Btu/lb", "pounds-mass-per-hour", True),
        ("MMBtu/h", "pounds-mass-per-hour", True),
        ("lb/h at 1000 Btu/lb", "kilo-btus-per-hour", False),
        ("scfh at 1030 Btu/scf", "cubic-feet-per-hour", False),
        ("scfh at 1030 Btu/scf", "cubic-feet-per-minute", True),
        ("ton", "us-gallons-per-minute", True),
        ("ton", "no-units", False),
    ],
)
def test_a_flow_of_steam_or_fuel_is_held_against_the_points_own_unit(unit, stated, disagrees):
    assert parse(Meter, point(1, unit)).disagrees_with(stated) == disagrees


def loop(first, flow_unit="gpm", degrees="degF", **more):
    return {
        "flow": point(first, flow_unit),
        "supply_temperature": point(first + 1, degrees),
        "return_temperature": point(first + 2, degrees),
    } | more


def analog(*values):
    return {f"analog_input_{n}": v for n, v in enumerate(values, 1) if v is not None}


def test_loops_add_up_and_stand_in_for_the_loads_own_meter():
    loops = [loop(1, fluid=500), loop(4, "liters-per-second", "degC")]
    meters = {"cooling_loop": loops, "cooling_load": point(7)}
    config = read_config(site_settings(meters=meters))
    # 500 x 480 gpm x 10 degF is 200 tons, 703.4 kW. 10 L/s x 4.196 kJ/(L K) x 6 K is 251.7 kW.
    assert read(config, **analog(480, 44, 54, 10, 6, 12)) == {
        "cooling_load_kw": pytest.approx(955.1, abs=0.2)
    }
    assert read(config, **analog(480, 44, 54, 10, 6, 12, 900)) == {"cooling_load_kw": 900}
    assert read(config, **analog(480, 44, 54, 0)) == {"cooling_load_kw": 703.371}
    assert read(config, **analog(480, 44, 54, 10, 6)) == {}


def test_a_loop_that_gives_no_load_is_named_with_the_cause():
    config = read_config(site_settings(meters={"heating_loop": loop(1)}))
    sources = [source for _, source in config.sources()]
    assert loop_faults(config, dict(zip(sources, (10, 80, 60), strict=True))) == []
    [fault] = loop_faults(config, dict(zip(sources, (10, 60, 80), strict=True)))
    assert "flow is analog-input,1 of 127.0.0.1" in fault
    assert "swapped" in fault


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (loop(1, "kW"), "is 'kW'. Give a flow of water in L/s, gpm"),
        (loop(1, fluid="30% glycol"), "fluid is '30% glycol'; give water, a mixture"),
        (loop(1, return_temperature=point(2, "degF")), "is the same point"),
        ({"flow": point(1, "gpm")}, "supply_temperature is missing"),
    ],
)
def test_a_wrong_loop_is_refused(given, words):
    with pytest.raises(InputError, match=words):
        read_config(site_settings(meters={"cooling_loop": given}))


@pytest.mark.parametrize(
    ("unit", "stated", "disagrees"),
    [
        ("gpm", "us-gallons-per-minute", False),
        ("gpm", "imperial-gallons-per-minute", True),
        ("m3/h", "cubic-meters-per-hour", False),
        ("L/s", "liters-per-minute", True),
        ("L/s", "kilowatts", True),
        ("L/s", "no-units", False),
    ],
)
def test_a_flow_of_water_is_held_against_the_points_own_unit(unit, stated, disagrees):
    assert parse(FlowMeter, point(1, unit)).disagrees_with(stated) == disagrees


def test_every_key_of_a_sites_reading_can_be_configured_and_no_other():
    def entry(name):
        if name in ("running", "available", "level_percent"):
            return {"address": "127.0.0.1", "object": "AI1"}
        return point(1, "degC" if name.endswith(("air", "point", "bulb", "water")) else "kW")

    meters, group, store = (
        {name: entry(name) for name in model.model_fields if "_loop" not in name}
        for model in (Meters, MeteredGroup, MeteredStore)
    )
    given = site_settings(
        meters=meters,
        equipment={"engine": group | {"number": 1}},
        storage={"battery": store | {"number": 2}},
    )
    battery = {"id": "battery", "type": "battery", "capacity": "9 kWh"}
    battery |= {"max_charge": "9 kW", "max_discharge": "9 kW"}
    plant = parse(Plant, {"equipment": [ENGINE], "storage": [battery]})
    assert points_by_key(read_config(given)).keys() == reading_keys(plant).keys()


def test_waiting_readings_outlast_a_restart_and_a_line_that_was_cut_short(tmp_path, caplog):
    path = Path(shutil.copy(VERSION_2 / "bridge.state.campus.jsonl", tmp_path))
    with path.open("a") as file:
        file.write('{"at": "2026-07-15T14:07:00+00:00", "grid_import_kw": 33')
    kept = Backlog(path)
    kept.add({"at": "later"})
    assert "Left out 1 of the lines" in caplog.text
    assert [reading.get("grid_import_kw") for reading in Backlog(path).waiting] == [
        330.5,
        None,
        None,
    ]
    kept.remove(kept.waiting[:2])
    assert Backlog(path).waiting == [{"at": "later"}]


@pytest.mark.parametrize("folder", [".", "absent"])
def test_the_oldest_readings_give_way_with_or_without_a_file(tmp_path, monkeypatch, caplog, folder):
    monkeypatch.setattr(backlog, "MOST_READINGS", 100)
    kept = Backlog(tmp_path / folder / "readings.jsonl")
    for minute in range(101):
        kept.add({"at": minute})
    assert [reading["at"] for reading in kept.waiting] == list(range(2, 101))
    assert caplog.text.count("Cannot keep") == (folder == "absent")
    (tmp_path / folder).mkdir(exist_ok=True)
    kept.add({"at": 101})
    assert Backlog(tmp_path / folder / "readings.jsonl").waiting == kept.waiting
