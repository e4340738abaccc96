import pytest

from bchp.answer.checks.ratings import describe_plant, rating_warnings
from bchp_schemas import Plant

ENGINE = {
    "id": "engine",
    "type": "reciprocating_engine",
    "count": 2,
    "electric_output": "400 kW",
    "electric_efficiency": 0.4,
    "heat_output": "450 kW",
}
BOILER = {"id": "boiler", "type": "boiler", "heat_output": "800 kW", "fuel_input": "1 MW"}
CHILLER = {"id": "chiller", "type": "electric_chiller", "cooling_output": "100 ton", "cop": 5}
ABSORBER = {"id": "absorber", "type": "absorption_chiller", "cooling_output": "70 kW", "cop": 0.7}


def test_ratings_come_back_in_kw_with_their_efficiencies():
    check = describe_plant(
        Plant(equipment=[ENGINE, BOILER, CHILLER, ABSORBER | {"min_part_load": 0.5}])
    )
    assert (check.combinations, check.warnings) == (3 * 2 * 2 * 2, [])
    assert [(g.fuel_kw, g.electric_kw, g.heat_kw, g.cooling_kw) for g in check.equipment] == [
        (1000, 400, 450, 0),
        (1000, 0, 800, 0),
        (0, -70.34, 0, 351.69),
        (0, 0, -100, 70),
    ]
    assert [group.efficiencies for group in check.equipment] == [
        {"electric_efficiency": 0.4, "thermal_efficiency": 0.45, "total_efficiency": 0.85},
        {"efficiency": 0.8},
        {"cop": 5, "kw_per_ton": 0.703371},
        {"cop": 0.7},
    ]
    assert [group.min_part_load for group in check.equipment] == [0.3, 0.2, 0.15, 0.5]


def test_an_engine_without_heat_recovery_is_ordinary():
    assert rating_warnings(Plant(equipment=[ENGINE | {"heat_output": "0 kW"}])) == []


@pytest.mark.parametrize(
    ("group", "words"),
    [
        (CHILLER | {"cop": 11}, "COP of 11"),
        (CHILLER | {"cop": 0.58}, "if that is kW/ton, the COP is 6.06"),
        (CHILLER | {"auxiliary_power": "200 kW"}, "57%"),
        (CHILLER | {"cooling_output": "100 W"}, "unusual size"),
        (CHILLER | {"min_part_load": 0.002}, "min_part_load"),
        (ENGINE | {"heat_output": "590 kW"}, "total efficiency of 0.99"),
        (ENGINE | {"heat_output": "2.6 kW"}, "0.26%"),
        (BOILER | {"fuel_input": "10 MW"}, "efficiency of 0.08"),
        (ABSORBER, "nothing in the plant makes heat"),
    ],
)
def test_an_unlikely_rating_gets_one_warning_that_names_the_group(group, words):
    (warning,) = rating_warnings(Plant(equipment=[group]))
    assert words in warning.message
    assert repr(group["id"]) in warning.message


def test_a_least_import_rules_export_out():
    plant = Plant(equipment=[ENGINE], grid={"min_import": "50 kW", "max_export": "1 MW"})
    assert [warning.code for warning in rating_warnings(plant)] == ["export_not_possible"]
