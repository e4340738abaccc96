"""Random plants with headers, `runs_with` and fuels. benchmarks/against_scip.py runs many more."""

from random import Random

import pytest

from tests.reference.comparison import disagreements
from tests.reference.equipment import STEAM_TYPES
from tests.reference.steam_plants import random_steam_day
from tests.solver.planning.answers import audited_answer


@pytest.mark.parametrize("twist", ["ordinary", "negative_prices"])
@pytest.mark.parametrize("kind", STEAM_TYPES)
def test_every_combination_of_a_step(kind, twist):
    rng = Random(f"{kind} {twist}")
    while True:
        request = random_steam_day(rng, 1, kind, [twist], max_combinations=16)
        answer = audited_answer(request)
        if any(row["feasible"] and row["combination"]["unit0"] for row in answer["combinations"]):
            break
    assert disagreements(request, answer) == []


@pytest.mark.parametrize("twist", ["demand_charge", "overload", "dump_limits"])
@pytest.mark.parametrize("seed", range(2))
def test_a_few_steps(seed, twist):
    request = random_steam_day(Random(seed), 2, twists=[twist], max_combinations=16)
    assert disagreements(request, audited_answer(request)) == []
