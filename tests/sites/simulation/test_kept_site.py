"""A kept site's whole loop, for a day or less on the simulated plant."""

from contextlib import closing
from datetime import timedelta

import numpy as np
import pytest

import bchp
from bchp.answer.flat import flat_step
from bchp.sites.intake.description import read_description
from bchp.sites.replaying import AdvisingSite
from bchp.sites.simulation.realism import IDEAL, MeterFault, Realism
from bchp.sites.simulation.running import simulate
from bchp.timeseries.series import DAY, HOUR, TimeSeries
from bchp_schemas import ScheduleRequest, parse
from tests.sites.plant import CHILLER, TANK, description, local

START_S = local("2026-07-15").timestamp()


def daily(values):
    """The same day for two weeks before the start, and for two days from it."""
    return TimeSeries.regular(START_S - 14 * DAY, HOUR, np.tile(values, 16))


def wavy(mean_kw):
    return daily(mean_kw * (1 + 0.02 * np.sin(np.arange(24))))


def advised(site, history, realism, hours=24):
    setup, _ = read_description(site, START_S)
    with closing(AdvisingSite(site, history, START_S, realism)) as adviser:
        return simulate(setup, history, (START_S, START_S + hours * HOUR), adviser, realism)


@pytest.mark.parametrize("example", ["large-hospital", "campus-steam-turbines"])
def test_the_controls_leave_a_sound_plan_alone_and_carry_noise_around_it(example):
    request = bchp.examples.load(example)
    given, answer = parse(ScheduleRequest, request), bchp.schedule(request)
    site = {"plant": request["plant"], "time_zone": "UTC", "prices": {"electricity": "0.1 $/kWh"}}
    site["prices"] |= {n: price for n, price in request["prices"].items() if n.startswith("fuel")}
    setup, _ = read_description(site, START_S)
    history = {
        f"loads.{name}": TimeSeries.regular(START_S, HOUR, load.base(24))
        for name, load in given.loads
        if load
    }
    for name, weather in given.weather:
        if weather:
            history[f"weather.{name}"] = TimeSeries.regular(START_S, HOUR, weather.base(24))
    steps = answer.recommended.steps

    def plan(at_s, reading):
        return flat_step(answer, given.start + timedelta(seconds=at_s - START_S))

    ideal, real = (
        simulate(setup, history, (START_S, START_S + DAY), plan, r) for r in (IDEAL, Realism())
    )
    planned_kw = [step.grid_import_kw for step in steps]
    assert ideal.values["grid_import_kw"] == pytest.approx(planned_kw, abs=1)
    assert (ideal.rescued, sum(ideal.unmet_kwh.values()), sum(real.unmet_kwh.values())) == (0, 0, 0)
    assert real.cost == pytest.approx(ideal.cost, rel=0.02)


def test_engines_follow_the_price_on_a_plant_that_lags():
    prices = daily([0.05] * 8 + [0.30] * 12 + [0.05] * 4)
    history = {"loads.electric": wavy(1200), "prices.electricity": prices}
    found = advised(description(None), history, Realism(reading_s=300))
    # At best 12 hours at 60 $, and 12 at 100 + 60 $. Five minutes late twice would add 21 $.
    assert 2640 - 10 < found.cost < 2640 + 30
    assert (found.rescued, found.changes_a_day) == (0, 2)


def test_a_tank_moves_cooling_into_the_cheap_hours():
    prices = daily([0.05] * 4 + [0.30] * 20)
    history = {"loads.cooling": wavy(400), "prices.electricity": prices}
    site = description(None, [CHILLER], storage=[TANK])
    found = advised(site, history, Realism(reading_s=900), hours=5)
    assert found.values["tank_level_percent"][4 * 12] > 90
    assert found.unmet_kwh["cooling"] == 0


@pytest.mark.parametrize("kind", ["zeros", "clock_ahead", "clock_reset"])
def test_a_short_fault_of_all_readings_stops_no_engine(kind):
    fault = MeterFault(kind, START_S + HOUR, START_S + HOUR + 600)
    found = advised(description(), {"loads.electric": wavy(1200)}, Realism(faults=(fault,)), 3)
    assert found.values["engine_units_on"].min() == 2


def test_prices_that_are_not_out_reach_the_site_as_zeros_and_are_mended():
    history = {"loads.electric": wavy(1200), "prices.electricity": daily([0.3] * 24)}
    realism = Realism(faults=(MeterFault("no_prices", START_S, START_S + HOUR),))
    with closing(AdvisingSite(description(None), history, START_S, realism)) as site:
        posted = []
        for at_s in (START_S, START_S + HOUR):
            site(at_s, {"electric_load_kw": 1200})
            stored = site.work().series(["prices.electricity"], START_S, START_S + DAY)
            posted += stored["prices.electricity"].at(np.array([START_S + 5 * HOUR])).tolist()
    assert posted == [0, 0.3]
