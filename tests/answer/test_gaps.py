"""What an answer may claim while the optimum is not proven."""

import math

import pytest

from bchp.answer.summary import against_optimum
from bchp.answer.wording import Wording
from bchp_schemas import ScheduleRequest, parse
from tests.reference.builders import boiler, site

HOURLY = Wording(parse(ScheduleRequest, site(boiler(), heating=[500])))


@pytest.mark.parametrize(
    ("total", "optimum", "floor", "words"),
    [
        (1000, 1000, 999.9, "the least possible"),
        (1000, 1000, 996, "within 0.4% of the least possible"),
        (1000, 1000, -math.inf, "the least found"),
        (1012, 1000, 999.9, "1.2% above switching hourly"),
        (1012, 1000, 975, "1.2% to 3.8% above switching hourly"),
        (1012, 1000, -math.inf, "at least 1.2% above switching hourly"),
        (1012, 1000, -50, "$12.00 to $1,062 above switching hourly"),
        (-90, -100, -103, "$10.00 to $13.00 above switching hourly"),
        (-100, -100, -103, "within $3.00 of the least possible"),
        (-90, -100, -math.inf, "at least $10.00 above switching hourly"),
        (1000.2, 1000, 1000, "$0.20 above switching hourly"),
    ],
)
def test_the_sentence_allows_for_the_gap(total, optimum, floor, words):
    assert against_optimum(total, optimum, floor, HOURLY) == words
