"""The samples of docs/plant.md make a plant with steam and one without, and both are planned."""

import json

import bchp
from tests.api.test_docs import samples
from tests.reference.builders import in_unit, site
from tests.solver.planning.answers import answer_to, audited_answer, of_group

SAMPLES = [json.loads(sample) for sample in samples("docs/plant.md", "json")]
STEAM = [item for item in SAMPLES if {"heat_to", "heat_from"} & item.keys()]
ITEMS = [item for item in SAMPLES if item not in STEAM]
EQUIPMENT = [item for item in ITEMS if "capacity" not in item]
STORAGE = [item for item in ITEMS if "capacity" in item]


def test_the_plant_checks_as_the_page_says():
    check = bchp.check_plant({"equipment": EQUIPMENT, "storage": STORAGE})
    assert check.warnings == []
    assert (check.equipment[0].fuel_kw, check.equipment[0].min_part_load) == (1628, 0.5)
    assert round(check.storage[0].round_trip_efficiency, 2) == 0.9


def test_the_plant_is_planned():
    weather = {
        "outdoor_air": in_unit([20, 95], "degF"),
        "condenser_water": in_unit([65, 88], "degF"),
    }
    loads = {"electric": [900, 1300], "cooling": [400, 2200], "heating": [1900, 500]}
    request = site(
        *EQUIPMENT,
        **loads,
        price=[0.06, 0.2],
        weather=weather,
        plant={"storage": STORAGE},
        options={"max_changes": 1},
    )
    answer = audited_answer(request)
    assert answer["status"] == "ok"
    assert {warning["code"] for warning in answer["warnings"]} <= {"ranking_pruned"}


def test_the_extraction_turbine_condenses_what_the_steam_load_leaves():
    loads = {"electric": [9000] * 2, "steam": [3000, 6000], "high_pressure_steam": 0}
    answer = answer_to(site(*STEAM, **loads, cooling=0, price=0.5, available_units={"engine": 0}))
    assert (answer["status"], answer["warnings"]) == ("ok", [])
    assert of_group(answer, "hp-stage", "header_kw")[1] == {
        "high_pressure_steam": -9600,
        "steam": 8640,
    }
    condensed_kw = [-kw["steam"] for kw in of_group(answer, "lp-stage", "header_kw")]
    assert condensed_kw == [6000, 6000]  # The burner makes up what the first stage cannot pass.
    for row in answer["combinations"]:
        assert (
            not row["feasible"] or row["combination"]["hp-stage"] == row["combination"]["lp-stage"]
        )


def test_the_request_of_the_page_on_fuels():
    [request] = samples("docs/fuels.md", "json")
    answer = answer_to(json.loads(request))
    assert (answer["status"], answer["warnings"]) == ("ok", [])
    assert of_group(answer, "boiler", "fuel") == ["fuel", "oil", "fuel"]
