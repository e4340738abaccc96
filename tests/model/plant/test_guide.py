"""The samples of docs/plant.md make one plant, which is planned on a cold and a hot hour."""

import json

import bchp
from tests.api.test_docs import samples
from tests.reference.builders import in_unit, site
from tests.solver.planning.answers import audited_answer

ITEMS = [json.loads(sample) for sample in samples("docs/plant.md", "json")]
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
