"""How long a replay waits for its ledger. Its figures are tested through `bchp replay`."""

from datetime import date
from itertools import count

import pytest

from bchp.sites.keeper import Sites
from bchp.sites.replaying import replay
from bchp.sites.simulation.realism import IDEAL
from bchp_schemas import Ledger, TimeLimitError
from tests.sites.plant import timed

UNFINISHED = Ledger(currency="$", complete=False, days=[], months=[], warnings=[])


@pytest.fixture
def replay_with_slow_ledger(site, monkeypatch):
    site.describe()
    site.post(loads={"electric": timed("2026-07-14", [1200, 1200])})

    def replayed(unfinished_calls):
        calls, ledger = count(), Sites.ledger
        monkeypatch.setattr(
            Sites,
            "ledger",
            lambda *given: UNFINISHED if next(calls) < unfinished_calls else ledger(*given),
        )
        return replay(site.sites, "site", date(2026, 7, 14), 1, IDEAL).replayed

    return replayed


def test_a_slow_ledger_is_asked_until_it_is_complete(replay_with_slow_ledger):
    # Two hours with both engines, at 100 $, and 200 kW bought, at 60 $
    assert replay_with_slow_ledger(99).days[0].cost == pytest.approx(320, rel=1e-3)


def test_a_ledger_that_does_not_finish_ends_the_replay(replay_with_slow_ledger):
    with pytest.raises(TimeLimitError, match="2026-07 is still not priced after 100 attempts"):
        replay_with_slow_ledger(100)
