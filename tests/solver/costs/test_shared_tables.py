"""Cost tables share their solves between a day's states, and nothing else."""

import numpy as np
import pytest

from bchp.model.case.build import build_case
from bchp.solver.costs.prepared import Tables
from bchp.solver.deadline import Deadline
from bchp_schemas import ScheduleRequest
from tests.reference.builders import boiler, demand_charge, engine, site


def day(peak_so_far=0, heating=0, price=0.01):
    """Import is so cheap that only a cap makes the engine run above its least load."""
    demand = demand_charge(10, peak_so_far)
    request = site(
        engine(), boiler(), electric=[1200], heating=[heating], price=price, demand=demand
    )
    return build_case(ScheduleRequest.model_validate(request))


@pytest.mark.parametrize(("heating", "unmet_kw"), [(0, 0), (2500, 500)])
def test_a_table_keeps_its_case_and_deadline_when_another_is_asked_for(heating, unmet_kw):
    first, early = day(100, heating), Deadline(60)
    tables = Tables([first], early)
    before = tables.prepared(0, first, early)
    after = tables.prepared(0, day(700, heating), Deadline(60))
    for table in before.asked, before.served:
        assert table.case.demand.peaks_so_far_kw.tolist() == [100]
        assert table.deadline is early
    assert after.served.case.demand.peaks_so_far_kw.tolist() == [700]
    assert after.unmet_kw.sum() == pytest.approx(unmet_kw, abs=1)
    assert (after.served is after.asked) == (unmet_kw == 0)


def test_a_solve_under_a_cap_serves_every_state_of_the_day():
    tables = Tables([day()], Deadline(60))
    one, other = (tables.asked(0, day(kw), Deadline(60)) for kw in (100, 700))
    engine_alone, cap_kw = np.array([np.ravel_multi_index((1, 0), one.shape)]), np.array([400.0])
    assert other.look_up(engine_alone, cap_kw)[1].tolist() == [0]
    one.solve(engine_alone, cap_kw)
    # The engine makes the other 800 kW from 2043.74 kW of fuel.
    assert other.look_up(engine_alone, cap_kw)[0] == pytest.approx(4 + 2043.74 * 0.04, abs=0.02)


def test_other_prices_share_no_solves():
    tables = Tables([day()], Deadline(60))
    cheap, dear = (tables.asked(0, day(price=price), Deadline(60)) for price in (0.01, 0.03))
    assert [cheap.bound[0, 0], dear.bound[0, 0]] == pytest.approx([12, 36], abs=0.01)
