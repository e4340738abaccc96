import pytest

from bchp import examples
from bchp_schemas import InputError, ScheduleRequest, parse


def test_the_examples_begin_with_the_papers_seven_plants():
    requests = [parse(ScheduleRequest, examples.load(name)) for name in examples.names()]
    assert [request.plant.combinations for request in requests] == [
        54,
        24,
        36,
        36,
        6,
        72,
        18,
        72,
        96,
    ]
    assert [request.plant.name for request in requests] == examples.names()
    assert all(request.steps == 24 and request.start for request in requests)
    assert sum(len(request.prices.demand_charges) for request in requests) == 2


def test_editing_an_example_leaves_the_next_copy_alone():
    examples.load("large-hotel")["plant"].clear()
    assert examples.load("large-hotel")["plant"]["name"] == "large-hotel"


@pytest.mark.parametrize("function", [examples.load, examples.describe])
def test_an_unknown_name_lists_the_known_ones(function):
    with pytest.raises(InputError, match="large-hospital, small-hospital"):
        function("../py.typed")
