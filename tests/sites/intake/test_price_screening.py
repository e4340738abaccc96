"""Prices that are not out yet are set aside, and real ones that look like them are not."""

import numpy as np
import pytest

from bchp.sites.intake.price_screening import placeholders
from bchp.timeseries.series import TimeSeries
from tests.sites.plant import timed

MARKET = [round(0.14 + 0.03 * np.sin(1.7 * hour), 5) for hour in range(336)]
WORKDAY = [0.06] * 8 + [0.2] * 12 + [0.06] * 4
TIME_OF_USE = (WORKDAY * 5 + [0.06] * 48) * 2


@pytest.mark.parametrize(
    ("prices", "count"),
    [
        (MARKET + [0] * 48, 48),
        (MARKET + [0] * 12, 12),
        (MARKET + [0] * 24 + MARKET[:24], 24),
        (MARKET + [0.15] * 24, 24),
        (TIME_OF_USE + [0] * 24, 24),
        (MARKET + MARKET[:6] + [0] * 13 + MARKET[:5], 0),  # A sunny Sunday
        (MARKET + [-0.01] * 24, 0),
        (MARKET + [9.0] * 72, 0),  # The market's cap
        ([0.14] * 400, 0),
        ([0.14] * 336 + [0.15] * 48, 0),
        (TIME_OF_USE + [0.06] * 24, 0),  # A holiday
        ((WORKDAY * 5 + [0] * 48) * 2, 0),  # Free weekends
        ([0] * 100 + [1] * 4 + [0] * 100, 0),  # An event on top of a tariff
        ([0] * 48, 0),
        ([], 0),
    ],
)
def test_which_hours_are_placeholders(prices, count):
    assert placeholders(TimeSeries.regular(0, 3600, prices)).sum() == count


@pytest.mark.parametrize("constant", [None, "0.01 $/kWh"])
def test_a_plan_continues_the_last_day_and_warns_until_the_prices_come(site, constant):
    site.describe(constant)
    site.post(prices={"electricity": timed("2026-07-01", MARKET, "$/kWh")})
    receipt = site.post(prices={"electricity": timed("2026-07-15", [0] * 48, "$/kWh")})
    assert "prices.electricity: set aside 48 values" in receipt.warnings[0].message
    flat = site.read(electric_load_kw=1200)
    assert "prices.electricity" in flat["warning_text"]
    assert flat["inputs_stale"] == (constant is None)
    assert site.plan().request["prices"]["electricity"]["values"][:24] == MARKET[-24:]
    site.post(prices={"electricity": timed("2026-07-15", MARKET[:48], "$/kWh")})
    flat = site.read(5, electric_load_kw=1200)
    assert ("prices.electricity" in flat["warning_text"], flat["inputs_stale"]) == (False, 0)
