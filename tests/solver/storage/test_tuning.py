"""The stopping rule, and the ranges of the storage method's tuning."""

from dataclasses import fields, replace

import pytest

from bchp.solver.planning.plans import PLANNING
from bchp.solver.storage.parameters import FULL, HELD_SEARCH, PENALTIES, PRICING, TREE, StoppingRule


def test_the_accepted_gap_widens_with_the_nodes_solved():
    rule = StoppingRule(target_gap=0.001, target_nodes=5, accepted_gaps={10: 0.01, 50: 0.02})
    assert [rule.accepted_gap(nodes) for nodes in (0, 10, 11, 99)] == [0.01, 0.01, 0.02, 0.02]
    assert rule.node_limit == 50


@pytest.mark.parametrize(
    "wrong",
    [
        {"target_gap": 0},
        {"target_gap": 0.5},
        {"target_nodes": -1},
        {"accepted_gaps": {}},
        {"accepted_gaps": {200: 0.01, 100: 0.02}},
        {"accepted_gaps": {100: 1.0}},
    ],
)
def test_a_stopping_rule_must_widen_within_its_ranges(wrong):
    with pytest.raises(ValueError, match="must rise"):
        replace(FULL, **wrong)


@pytest.mark.parametrize("parameters", [TREE, PRICING, PENALTIES, HELD_SEARCH, PLANNING])
def test_no_number_may_be_negative_or_infinite(parameters):
    for field in fields(parameters):
        for wrong in -1, float("inf"):
            with pytest.raises(ValueError, match=field.name):
                replace(parameters, **{field.name: wrong})
