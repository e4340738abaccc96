import itertools
import time
from types import SimpleNamespace

import pytest


@pytest.fixture
def ticking_clock(monkeypatch):
    """Every look at the clock takes one second."""
    clock = SimpleNamespace(**vars(time) | {"monotonic": itertools.count().__next__})
    monkeypatch.setattr("bchp.solver.deadline.time", clock)
