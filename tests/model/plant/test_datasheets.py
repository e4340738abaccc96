"""Ratings, prices and chillers' curves as datasheets and bills give them."""

import pytest

import bchp
from bchp_schemas import Boiler, InputError, Plant
from bchp_schemas.quantities.units import UnitError, read_unit
from tests.reference.builders import absorber, chiller, in_unit, site, straight_boiler
from tests.solver.planning.answers import (
    answer_to,
    dollars,
    kw,
    of_group,
    refusal_of,
    total,
    warning_codes,
)

KWH_PER_MMBTU = 293.07107


def rated(group, **plant):
    return bchp.check_plant({"equipment": [group], **plant}).equipment[0]


@pytest.mark.parametrize(
    ("text", "heat_kw"),
    [
        ("20,000 lb/h at 1000 Btu/lb", 20 * KWH_PER_MMBTU),
        ("20000 lbs/hr @ 1,194 BTU/lb", 23.88 * KWH_PER_MMBTU),
        ("20 klb/h at 970.3 Btu/lb", 19.406 * KWH_PER_MMBTU),
        ("20 kpph at 1000 Btu per lb", 20 * KWH_PER_MMBTU),
        ("3.6 t/h at 2,257 kJ/kg", 2257),
        ("3,6 t/h at 2,257 MJ/kg", 2257),
        ("2 kg/s at 2200 kJ/kg", 4400),
        ("1000 kg/h at 1000 Btu/lb", 2.20462 * KWH_PER_MMBTU),
        ("100 m³/h at 10.5 kWh/m³", 1050),
    ],
)
def test_a_flow_of_steam_or_gas_with_its_heat_content(text, heat_kw):
    boiler = {"id": "b", "type": "boiler", "heat_output": text, "efficiency": 0.8}
    assert rated(boiler).heat_kw == pytest.approx(heat_kw, abs=0.01)
    again = Boiler(**Boiler(**boiler).model_dump())
    assert again.output_kw == pytest.approx(heat_kw, abs=0.01)


@pytest.mark.parametrize(
    ("price", "cost"),
    [
        ("10.37 $/Mcf at 1037 Btu/scf", 10),
        ("$1.037/ccf at 1.037 therm/ccf", 10),
        ("10.37 $/Mcf at 1.037 MMBtu/Mcf", 10),
        ("2.77 $/gallon at 138,500 Btu/gal", 20),
        ("0.4 EUR/m3 at 10 kWh/m3", 0.04 * KWH_PER_MMBTU),
        ("107 cents/litre at 10,7 kWh/l", 0.1 * KWH_PER_MMBTU),
        ("24 $/klb at 1200 Btu/lb", 20),
    ],
)
def test_a_price_per_volume_with_its_heat_content(price, cost):
    request = site(straight_boiler(), heating=[0.8 * KWH_PER_MMBTU])  # It burns 1 MMBtu.
    request["prices"] = {"fuel": price, "electricity": "10 cents/kWh"}
    assert total(answer_to(request)) == dollars(cost)


def test_emissions_per_volume():
    unit = read_unit("lb CO2/gal at 138500 Btu/gal")
    assert unit.is_emission
    assert 22.4 * unit.factor * KWH_PER_MMBTU == pytest.approx(22.4 * 0.45359237 / 0.1385)


@pytest.mark.parametrize(
    ("unit", "words"),
    [
        ("lb/h", "needs its heat content, as in 'lb/h at 1000 Btu/lb'"),
        ("$/Mcf", "as in '$/Mcf at 1037 Btu/scf'"),
        ("kg/gal", "needs its heat content"),
        ("Mlb/h at 1000 Btu/lb", "Mlb is ambiguous"),
        ("lb/h at 150 psig", "write an energy per mass"),
        ("$/gal at 1000 Btu/lb", "write an energy per volume"),
        ("lb/h at 1000 kBtu/lb", "which nothing has"),
        ("$/Mcf at 1037 Btu/Mcf", "which nothing has"),
        ("kW at 1000 Btu/lb", "only a volume or mass"),
    ],
)
def test_a_heat_content_is_never_guessed(unit, words):
    with pytest.raises(UnitError) as refused:
        read_unit(unit)
    assert words in str(refused.value)


TURBINE = {"id": "t", "type": "gas_turbine", "electric_output": "1 MW", "heat_output": "0 kW"}
CHILLER = {"id": "c", "type": "electric_chiller", "cooling_output": "500 ton"}
ABSORBER = CHILLER | {"type": "absorption_chiller"}


def test_rates_of_input_over_output():
    assert rated(TURBINE | {"heat_rate": "10,000 Btu/kWh"}).fuel_kw == kw(10 * KWH_PER_MMBTU)
    lower = {"heat_rate": "10800 kJ/kWh", "heating_value": "lower"}
    assert rated(TURBINE | lower).fuel_kw == kw(3300)
    assert rated(CHILLER | {"kw_per_ton": 0.6}).electric_kw == -300
    steam_rate = {"heat_rate": "10 lb/ton-h at 1000 Btu/lb"}
    assert rated(ABSORBER | steam_rate).efficiencies["cop"] == pytest.approx(1.2)


def test_points_take_the_same_rates():
    curve = {"points": [{"part_load": 0.5, "kw_per_ton": 0.5}]}
    request = site(CHILLER | {"kw_per_ton": 0.6, "curve": curve})
    request["loads"] = {"cooling": in_unit([250, 375], "ton")}
    assert of_group(answer_to(request), "c", "electric_kw") == [-125, -212.5]


@pytest.mark.parametrize(
    ("group", "words"),
    [
        (CHILLER | {"kw_per_ton": 0.6, "cop": 5}, "from cop 5 makes it 0.703"),
        (TURBINE | {"heat_rate": "10000 Btu/kWh", "fuel_input": "12 MMBtu/h"}, "makes it 12000"),
        (TURBINE | {"heat_rate": "10 Btu/kWh"}, "must be at least 3,412"),
        (TURBINE | {"heat_rate": "10 MMBtu/h"}, "Give a heat rate in Btu/kWh"),
        (straight_boiler(heat_output="9 t at 2.3 MJ/kg"), "which is energy"),
        (straight_boiler(heat_output="9000 Btu/kWh"), "is for the field heat_rate"),
        (CHILLER | {"electric_input": "0.58 kW/ton"}, "plain number kw_per_ton"),
        (
            TURBINE | {"electric_output": "9 t/h at 2.3 MJ/kg", "heat_rate": "11 MJ/kWh"},
            "cannot be in t/h",
        ),
        (straight_boiler(heat_output="1300 kW"), "outside the possible"),
    ],
)
def test_rates_that_cannot_be_are_refused(group, words):
    assert words in refusal_of(site(group, heating=[1]))[1]


CONDENSING = {"id": "b", "type": "boiler", "heat_output": "1030 kW", "efficiency": 1.03}


@pytest.mark.parametrize(
    ("fields", "fuel_kw"),
    [
        ({}, 1000),
        ({"heating_value": "lower"}, 1000),
        (
            {"heating_value": "higher", "efficiency": 0.9, "higher_over_lower": 1.06},
            1030 / 0.9 / 1.06,
        ),
        ({"efficiency": None, "fuel_input": "1000 kW"}, 1000),
    ],
)
def test_fuel_billed_on_the_lower_value(fields, fuel_kw):
    request = site(CONDENSING | fields, heating=[1030], plant={"fuel_billed_on": "lower"})
    answer = answer_to(request)
    assert (of_group(answer, "b", "fuel_kw"), answer["warnings"]) == (kw([fuel_kw]), [])


def test_no_boiler_gives_more_than_the_higher_value():
    with pytest.raises(InputError, match='fuel_billed_on "lower"'):
        rated(CONDENSING)
    with pytest.raises(InputError, match=r"at most 1\.1\."):
        rated(CONDENSING | {"efficiency": 1.12}, fuel_billed_on="lower")


def test_one_entry_may_serve_plants_that_are_billed_differently():
    boiler = Boiler(**CONDENSING, heating_value="lower")
    plants = [Plant(equipment=[boiler], fuel_billed_on=value) for value in ("lower", "higher")]
    assert [plant.equipment[0].input_kw for plant in plants] == kw([1000, 1100])


def generic(x, t):
    a = 0.640844639, -1.17127875, 0.700897852, -0.340020092, 0.11196079, 1.04685144
    return a[0] + a[1] * t + a[2] * t * t + a[3] * x + a[4] * x * x + a[5] * x * t


def drawn_kw(group, load_kw, **weather):
    weather = {name: in_unit(degrees, "degF") for name, degrees in weather.items()}
    answer = answer_to(site(group, cooling=load_kw, weather=weather))
    return [-kw for kw in of_group(answer, "chiller", "electric_kw")], warning_codes(answer)


def test_an_air_cooled_chiller_follows_the_air_until_it_holds_its_head_pressure():
    air = chiller(condenser="air")
    found, codes = drawn_kw(air, [500] * 3, outdoor_air=[95, 76, -10], condenser_water=60)
    assert found == kw([200 * generic(0.5, t) for t in (1, 0.8, 0.7)])
    assert codes == ["no_effect", "outside_curve_range"]
    assert drawn_kw(air, [500]) == (kw([110.37]), ["missing_weather"])
    assert "is not known" in refusal_of(site(absorber(condenser="air"), cooling=[1]))[1]


def test_energyplus_curves_hold_their_inputs_within_their_limits():
    curves = {"capft": [1, 0, 0, 0, 0, 0], "eirft": [1.5, -0.1, 0, 0, 0, 0], "eirfplr": [0, 1, 0]}
    curves |= {"chilled_water": "3 degC", "min_chilled_water": "5 degC"}
    curves |= {"min_eirfplr_load": 0.3, "max_eirfplr_load": 0.9, "min_unloading_ratio": 0.2}
    group = chiller(curve={"energyplus": curves}, min_part_load=0.1)
    assert drawn_kw(group, [100, 600, 1000])[0] == kw([60, 120, 180])
    curves |= {"chilled_water": "12 degC", "max_chilled_water": "10 degC"}
    assert drawn_kw(group, [600])[0] == kw([60])


def test_a_curve_is_not_extrapolated_beyond_the_water_that_it_is_valid_for():
    span = {
        "min_part_load": 0.5,
        "min_condenser_water": "68 degF",
        "max_condenser_water": "85 degF",
    }
    group = chiller(curve={"coefficients": [-2, 2, 0, 1, 0, 0], "valid_for": span})
    tight = group | {"min_part_load": 0.5}
    assert drawn_kw(tight, [1000, 1000], condenser_water=[85, 68]) == (kw([200, 120]), [])
    found, codes = drawn_kw(tight, [1000], condenser_water=[51])
    assert (found, codes) == (
        kw([120 * generic(1, 0.6) / generic(1, 0.8)]),
        ["outside_curve_range"],
    )
    assert drawn_kw(group, [300, 500]) == (kw([60, 100]), ["outside_curve_range"])
