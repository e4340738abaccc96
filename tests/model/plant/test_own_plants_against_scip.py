"""Every type with every form of curve, in weather, against formulas written apart and SCIP."""

from random import Random

import numpy as np
import pytest

from bchp.model.plant.build import build_groups
from bchp.solver.dispatch.sampling import CHORD_ERROR, sample
from bchp_schemas import Plant
from tests.reference.comparison import disagreements
from tests.reference.own_plants import FORMS, own_group, random_own_day
from tests.solver.planning.answers import audited_answer


@pytest.mark.parametrize("twist", ["ordinary", "negative_prices"])
@pytest.mark.parametrize("form", FORMS, ids=" ".join)
def test_every_combination_of_a_step(form, twist):
    rng = Random(f"{form} {twist}")
    while True:
        request = random_own_day(rng, 1, form, [twist])
        answer = audited_answer(request)
        assert disagreements(request, answer) == []
        if any(row["feasible"] and row["combination"]["unit0"] for row in answer["combinations"]):
            break


@pytest.mark.parametrize("seed", range(4))
def test_changing_weather_under_a_demand_charge(seed):
    request = random_own_day(Random(seed), 3, twists=["demand_charge"])
    assert disagreements(request, audited_answer(request)) == []


@pytest.mark.parametrize("form", FORMS, ids=" ".join)
def test_points_sampled_at_rated_weather_serve_in_any_other(form):
    (group,) = build_groups(Plant(equipment=[own_group(Random(str(form)), "unit", *form, 500)]))
    x = sample((group,)).part_load
    for weather_c in np.array([[[16], [-10]], [[38], [40]]], float):
        ends, middles = (
            group.flows(at, weather_c)[group.layout.energy] for at in (x, (x[1:] + x[:-1]) / 2)
        )
        stray = np.abs((ends[:, 1:] + ends[:, :-1]) / 2 - middles).max(axis=1)
        # Half of the 0.01% to which a balance must close.
        assert (stray <= 2 * CHORD_ERROR * np.abs(ends).max(axis=1) + 1e-9).all()
