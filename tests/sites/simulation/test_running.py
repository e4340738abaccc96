"""The simulated plant on fixed advice, against figures worked out by hand."""

import numpy as np
import pytest

from bchp.sites.intake.description import read_description
from bchp.sites.simulation.instruments import daily_faults
from bchp.sites.simulation.realism import IDEAL, MeterFault, Realism
from bchp.sites.simulation.running import simulate
from bchp.sites.simulation.surroundings import weather_forecast
from bchp.timeseries.series import DAY, HOUR, TimeSeries
from tests.sites.plant import CHILLER, ENGINES, FLAT_DEMAND, TANK, description, local

START_S = local("2026-06-15").timestamp()
QUIET = {"electric_noise": 0, "thermal_noise": 0, "meter_noise": 0, "grid_meter_noise": 0}
# At any load, an engine takes 2.5 kWh of fuel for each kWh, and a boiler 1.25.
FLEXIBLE = ENGINES | {"min_part_load": 0.4, "curve": {"coefficients": [1, 0, 0]}}
BOILER = {"id": "boiler", "type": "boiler", "count": 2, "heat_output": "400 kW", "efficiency": 0.8}
BOILER |= {"curve": {"points": [{"part_load": 0.1, "efficiency": 0.8}]}}
BATTERY = TANK | {"id": "battery", "type": "battery"}
LOSSLESS = {"charge_efficiency": 1, "discharge_efficiency": 1, "loss_per_hour": 0}
LIMIT = {"grid_import_limit_defined": True, "grid_import_limit_kw": 300}


def run(site, advice, realism=None, readings=None, solar=None, **loads_kw):
    """`advice` is fixed, or a function of the minutes since the start."""
    setup, _ = read_description(site, START_S)
    history = {f"loads.{n}": TimeSeries.regular(START_S, HOUR, kw) for n, kw in loads_kw.items()}
    end_s = max(series.ends[-1] for series in history.values())
    history |= {"solar": TimeSeries.regular(START_S, HOUR, solar)} if solar else {}

    def adviser(at_s, reading):
        (readings if readings is not None else []).append(reading)
        return advice((at_s - START_S) / 60) if callable(advice) else advice

    return simulate(setup, history, (START_S, end_s), adviser, realism or Realism(**QUIET))


def from_minute_30(minute):
    return {"engine_units_on": int(minute >= 30)}


def test_a_late_start_is_paid_for_in_energy_and_in_the_peak():
    engines = ENGINES | {"start_cost": "7 $"}
    tariff = {"tariff": {"urdb": FLAT_DEMAND | {"demandwindow": 15}}}
    site = description(equipment=[engines], prices=tariff)
    found = run(site, from_minute_30, electric=[900])
    # 35 minutes at 270 $/h, then 25 at 50 + 120 $/h. An hour bears 1/720 of 900 kW at 10 $/kW.
    assert found.cost == pytest.approx(270 * 35 / 60 + 170 * 25 / 60 + 7 + 9000 / 720)
    assert found.values["engine_units_on"].tolist() == [0] * 7 + [1] * 5
    assert (found.rescued, found.changes_a_day) == (0, 24)


def test_the_lag_is_the_lead_time_in_whole_ticks():
    found = run(description(controls={"lead_time": "12 min"}), from_minute_30, electric=[900])
    assert found.values["engine_units_on"].tolist() == [0] * 9 + [1] * 3


def test_a_tariff_s_tiers_are_billed_in_full():
    hours = [[0] * 24] * 12
    tiers = {"energyratestructure": [[{"max": 1000, "rate": 0.2}, {"rate": 0.1}]]}
    tariff = tiers | {"energyweekdayschedule": hours, "energyweekendschedule": hours}
    site = description(None, prices={"tariff": {"urdb": tariff}})
    assert run(site, {}, electric=[900, 900]).cost == pytest.approx(1000 * 0.2 + 800 * 0.1)


def test_an_ideal_plant_obeys_at_once_and_reports_only_loads_and_state():
    readings = []
    found = run(description(), from_minute_30, IDEAL, readings, electric=[900, 700])
    assert found.costs.tolist() == pytest.approx([270, 50 + 60])
    assert readings[1] == {
        "at": local("2026-06-15T01:00"),
        "electric_load_kw": 700,
        "engine_units_on": 0,
    }


@pytest.mark.parametrize(("trims", "import_kw"), [(True, 300), (False, 500)])
def test_controls_that_trim_raise_the_engines_to_the_limit(trims, import_kw):
    site = description(equipment=[FLEXIBLE], controls={"holds_import_limit": trims})
    found = run(site, {"engine_units_on": 1, "engine_part_load": 0.5, **LIMIT}, electric=[750])
    assert found.values["grid_import_kw"] == pytest.approx(import_kw)


def test_a_battery_holds_the_limit_until_it_is_empty():
    battery = BATTERY | LOSSLESS | {"capacity": "200 kWh"}
    site = description(storage=[battery], controls={"holds_import_limit": True})
    # Half full, it gives 200 kW for half an hour.
    assert run(site, LIMIT, electric=[500]).values["grid_import_kw"] == pytest.approx(
        [300] * 6 + [500] * 6
    )


def test_a_surplus_is_sold_up_to_the_limit_and_then_engines_and_solar_back_off():
    site = description(equipment=[FLEXIBLE], prices={"export": "0.05 $/kWh"})
    site["plant"]["grid"] = {"max_export": "100 kW"}
    found = run(site, {"engine_units_on": 1}, solar=[100, 400], electric=[300, 300])
    keys = ("engine_output_kw", "solar_kw", "grid_export_kw")
    assert [found.values[key][0] for key in keys] == pytest.approx([300, 100, 100])
    assert [found.values[key][-1] for key in keys] == pytest.approx([200, 200, 100])
    assert found.cost == pytest.approx(500 * 0.1 - 200 * 0.05)


def test_an_engine_that_cannot_back_off_is_stopped():
    found = run(description(), {"engine_units_on": 2}, electric=[700])
    assert (found.rescued, found.cost) == (1, pytest.approx(50 + 60))


def test_a_loop_that_falls_behind_gets_another_unit_and_loses_no_heat():
    site = description(equipment=[BOILER])
    found = run(site, {"boiler_units_on": 1}, heating=[500] * 2)
    # It lacks 100 kW, and its water holds 25 kWh: three ticks.
    assert found.values["boiler_units_on"][:9].tolist() == [1] * 3 + [2] * 6
    assert found.unmet_kwh["heating"] == 0
    assert 1000 - 25 <= found.cost / 0.05 <= 1000


def test_what_no_unit_can_give_is_unmet():
    found = run(description(equipment=[BOILER]), {"boiler_units_on": 2}, heating=[1000])
    assert found.unmet_kwh["heating"] == pytest.approx(200 - 50, abs=0.1)  # The water gives 50.


def test_a_tank_covers_what_the_chiller_cannot():
    site = description(equipment=[CHILLER], storage=[TANK | LOSSLESS])
    found = run(site, {"chiller_units_on": 1, "tank_charge_kw": 100}, cooling=[1200])
    assert found.last_levels == {"tank_level_percent": pytest.approx(100 * (1000 - 200) / 2000)}
    assert found.cost == pytest.approx(200 * 0.3)


def test_steam_is_let_down_to_the_hot_water_that_a_heat_pump_cannot_make():
    pump = {"id": "pump", "type": "heat_pump", "heat_output": "300 kW", "cop": 3}
    site = description(equipment=[BOILER | {"heat_to": "steam"}, pump])
    advice = {
        "boiler_units_on": 2,
        "boiler_part_load": 0.2,
        "pump_units_on": 1,
        "pump_part_load": 0.5,
    }
    found = run(site, advice, steam=[250], heating=[500])
    assert found.values["boiler_output_kw"] == pytest.approx(250 + 200)
    assert found.cost == pytest.approx(450 * 0.05 + 100 * 0.3)


def test_a_boiler_makes_up_for_a_worn_engine_until_the_overhaul():
    wear = {"engine": {"input": 1.2, "recovered_heat": 0.6}}
    realism = Realism(**QUIET, wear=wear, overhaul_s=START_S + HOUR)
    advice = {"engine_units_on": 1, "boiler_units_on": 1}
    site = description(equipment=[ENGINES, BOILER])
    found = run(site, advice, realism, electric=[500] * 2, heating=[600] * 2)
    assert found.values["engine_recovered_heat_kw"][[0, -1]] == pytest.approx([300, 500])
    hourly = found.costs.reshape(2, -1).sum(axis=1)
    assert hourly == pytest.approx([60 + 300 * 0.05, 50 + 100 * 0.05])


def test_noise_is_repeatable_and_keeps_each_hour_s_energy():
    def noisy(seed):
        readings = []
        found = run(description(), {}, Realism(seed), readings, electric=[900, 700] * 12)
        return found.values["electric_load_kw"], [r["electric_load_kw"] for r in readings]

    true_kw, read_kw = noisy(1)
    assert true_kw.reshape(24, -1).mean(axis=1) == pytest.approx([900, 700] * 12)
    assert np.std(read_kw / true_kw) == pytest.approx(0.01, rel=0.2)
    assert read_kw == noisy(1)[1]
    assert (true_kw != noisy(2)[0]).all()


@pytest.mark.parametrize("faulty_kw", [np.nan, 1e30, -5])
def test_a_gap_or_a_false_load_in_the_history_costs_nothing(faulty_kw):
    readings = []
    found = run(description(), {}, None, readings, electric=[900, faulty_kw, 900])
    assert found.cost == pytest.approx(2 * 270)
    assert readings[12].keys() == {"at", "engine_units_on"}


@pytest.mark.parametrize(
    ("kind", "key", "shown"),
    [
        ("spike", "grid_import_kw", [1200] * 3),
        ("flicker", "engine_units_on", [0, 1, 0]),
        ("reversed", "grid_import_kw", [-400] * 3),
        ("watts", "engine_input_kw", [1_250_000] * 3),
        ("jump", "battery_level_percent", [0] * 3),
        ("zeros", "engine_output_kw", [0] * 3),
        ("clock_ahead", "at", [local(f"2026-06-15T01:{m}") for m in (10, 15, 20)]),
        ("clock_reset", "at", [local(f"2000-01-01T00:{m:02}") for m in (0, 5, 10)]),
    ],
)
def test_a_fault_spoils_the_readings_and_not_the_plant(kind, key, shown):
    fault, readings = MeterFault(kind, START_S + 600, START_S + 1500, key), []
    site, realism = description(storage=[BATTERY | LOSSLESS]), Realism(**QUIET, faults=(fault,))
    found = run(site, {"engine_units_on": 1}, realism, readings, electric=[900])
    assert [reading[key] for reading in readings[2:5]] == shown
    assert readings[5][key] != shown[-1]
    assert found.cost == pytest.approx(170)


def test_only_the_meters_that_exist_are_read_and_one_may_freeze():
    frozen, readings = MeterFault("frozen", START_S, START_S + HOUR, "electric_load_kw"), []
    realism = Realism(reading_s=900, unmetered=("engine_*_kw", "*_export_kw"), faults=(frozen,))
    run(description(), {}, realism, readings, electric=[900, 700])
    assert [r["electric_load_kw"] == readings[0]["electric_load_kw"] for r in readings] == [
        True
    ] * 4 + [False] * 4
    assert readings[1].keys() == {
        "at",
        "electric_load_kw",
        "engine_units_on",
        "heating_load_kw",
        "grid_import_kw",
        "heat_dumped_kw",
    }


@pytest.mark.parametrize(
    "options",
    [
        {"wear": {"motor": {"input": 1.1}}},
        {"unmetered": ("motor_*",)},
        {"faults": (MeterFault("spike", 0, 1, "motor_kw"),)},
    ],
)
def test_an_option_for_what_the_plant_lacks_is_refused(options):
    with pytest.raises(ValueError, match="motor"):
        run(description(), {}, Realism(**options), electric=[900])


def test_daily_faults_strike_only_the_meters_given():
    faults = list(daily_faults(["grid_import_kw"], (0, 5 * DAY), Realism()))
    assert [f.kind for f in faults] == ["spike", "zeros", "reversed", "clock_ahead", "clock_reset"]
    assert [f.start_s // DAY for f in faults] == [0, 1, 2, 3, 4]


def test_a_weather_forecast_s_error_doubles_in_four_days():
    air, chance = {"air": TimeSeries.regular(0, HOUR, [20] * 240)}, Realism().chance("weather")
    errors_k = np.array(
        [weather_forecast(air, 0, 1.5, chance)["air"].values - 20 for _ in range(400)]
    )
    assert errors_k.shape[1] == 168
    assert errors_k.std(axis=0)[[0, 96]] == pytest.approx([1.5, 3], rel=0.12)
