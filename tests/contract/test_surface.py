"""The released Python names and commands still take what they took."""

import json
from pathlib import Path

import pytest

from tests.contract.surface import breaks, surface

RELEASED = json.loads((Path(__file__).parent / "released_surface.json").read_text("utf-8"))


def test_nothing_released_is_taken_away():
    assert breaks(RELEASED, surface()) == []


def test_the_baseline_holds_names_parameters_and_flags():
    assert RELEASED["bchp.schedule"] == {"request": {"required": True, "place": 0}}
    assert RELEASED["bchp_schemas.ScheduleRequest"]["plant"] == {"required": True}
    assert RELEASED["$ bchp schedule"]["--example"]["takes_value"]
    assert {"bchp.Client.schedule", "bchp.examples.load"} <= RELEASED.keys()


@pytest.mark.parametrize(
    ("now", "found"),
    [
        ({}, ["f is gone"]),
        ({"f": {}}, ["f: a is gone"]),
        ({"f": {"a": {"required": True, "place": 0}}}, ["f: a is now required"]),
        ({"f": {"a": {"required": False, "place": 1}}}, ["f: a changed its place"]),
        ({"f": {"a": {"required": False}}}, ["f: a changed its place"]),
        (
            {"f": {"a": {"required": False, "place": 0}, "b": {"required": True}}},
            ["f: b is now required"],
        ),
        ({"f": {"a": {"required": False, "place": 0}, "b": {"required": False}}, "g": {}}, []),
    ],
)
def test_each_kind_of_break_is_seen(now, found):
    assert breaks({"f": {"a": {"required": False, "place": 0}}}, now) == found
