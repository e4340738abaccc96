"""What a simulated plant truly did and spent, whatever its meters said."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bchp.answer.flat import flat_key
from bchp.arrays import Bools, Floats
from bchp.model.pricing.bill import BilledCharge, bill, total
from bchp.model.pricing.billing import BillingState
from bchp.sites.planning.peaks import MeteredMonth, MeterFacts, imports
from bchp.sites.records import names
from bchp.sites.records.names import SeriesByName
from bchp.sites.records.setup import Setup
from bchp.sites.records.state import SiteState
from bchp.timeseries.series import DAY, EMPTY, HOUR, TimeSeries, clipped, joined, on_edges


class MonthSpent(NamedTuple):
    """What a plant spent in the simulated part of a billing month."""

    cost: float
    demand_cost: float  # The part of `cost` that is this span's share of the monthly demand charges
    bill: list[BilledCharge]  # With the monthly demand charges in full, and no daily ones


@dataclass(frozen=True)
class TrueRun:
    """The record of a simulation. Arrays are [ticks], and only known ticks count in a figure."""

    setup: Setup
    history: SeriesByName  # Its import before the run may have set the month's peaks.
    edges_s: Floats
    is_known: Bools
    values: dict[str, Floats]  # By the keys of a reading, whether metered or not
    last_levels: dict[str, float]  # By key, as the last tick ends
    costs: Floats  # With starts and the tariff's energy at marginal rates; no demand charges
    tariff_costs: Floats  # The part of `costs` that the bill replaces
    is_rescued: Bools
    unmet_kw: dict[str, Floats]  # By thermal load

    @property
    def rescued(self) -> float:
        """The share of the time in which the controls ran other units than those advised."""
        return float(self.is_rescued.sum(where=self.is_known) / max(self.is_known.sum(), 1))

    @property
    def changes_a_day(self) -> float:
        """How often the running units changed, on advice or not."""
        units = np.array([self.values[flat_key(name, "units_on")] for name in self.setup.groups])
        changes = np.diff(units).any(axis=0).sum(where=self.is_known[1:])
        return float(changes * DAY / (max(self.is_known.sum(), 1) * self._tick_s))

    @property
    def unmet_kwh(self) -> dict[str, float]:
        """The heat and cooling that no unit could give, by load."""
        hours = self._tick_s / HOUR
        return {n: float(kw.sum(where=self.is_known)) * hours for n, kw in self.unmet_kw.items()}

    @property
    def cost(self) -> float:
        """All that the plant spent, with the demand charges that its days bear."""
        first, last = (self.setup.time.month(at_s) for at_s in self.edges_s[[0, -2]].tolist())
        return sum(self.month(month).cost for month in range(first, last + 1))

    @property
    def _tick_s(self) -> float:
        return float(self.edges_s[1] - self.edges_s[0])

    def counted(self, first_s: float, last_s: float) -> Bools:
        """The known ticks that begin in a span."""
        return self.is_known & (self.edges_s[:-1] >= first_s) & (self.edges_s[:-1] < last_s)

    def hours(self, first_s: float, last_s: float) -> float:
        """The known hours of a span."""
        return float(self.counted(first_s, last_s).sum()) * self._tick_s / HOUR

    def running_cost(self, first_s: float, last_s: float) -> float:
        """The cost of a span within a month, as the ledger has it for a day.

        It holds the daily demand charges, but not the month's.
        """
        cost, setup = float(self.costs[self.counted(first_s, last_s)].sum()), self.setup
        if not (setup.tariff and setup.tariff.daily):
            return cost
        month, first_s = setup.time.month(first_s), max(first_s, float(self.edges_s[0]))
        stored, facts = {names.IMPORT: self.series[names.IMPORT]}, MeterFacts.of(SiteState())
        span = MeteredMonth(
            setup, facts, stored, month, imports(setup, None, stored, first_s, last_s)
        )
        lines = bill(span.rates, BillingState(month), np.nan_to_num(span.imported.kw))
        return cost + total(line for line in lines if line.kind == "daily_demand")

    def month(self, month: int, facts: MeterFacts | None = None) -> MonthSpent:
        """The cost of a month. As in the ledger, 10 days of 30 bear a third of the demand charges.

        `facts` are those of a site that knows the peaks of earlier months, for a ratchet.
        """
        setup, facts = self.setup, facts or MeterFacts.of(SiteState())
        span_s = setup.time.month_start_s(month), setup.time.month_start_s(month + 1)
        stored = {**self.history, names.IMPORT: self.series[names.IMPORT]}
        before, whole = (
            MeteredMonth.until(setup, facts, stored, at_s, month)
            for at_s in self.edges_s[[0, -1]].clip(*span_s).tolist()
        )
        edges_s, import_kw = whole.imported.edges_s, np.nan_to_num(whole.imported.kw)
        lines = bill(whole.rates, before.state, import_kw * (edges_s[:-1] >= self.edges_s[0]))
        lines = [line for line in lines if line.kind != "daily_demand"]  # A running cost
        demand = total(lines, "kW") * self.hours(*span_s) * HOUR / (span_s[1] - span_s[0])
        at_margin = float(self.tariff_costs[self.counted(*span_s)].sum())
        running = self.running_cost(*span_s) - at_margin + total(lines, "kWh")
        return MonthSpent(running + demand, demand, lines)

    @cached_property
    def series(self) -> dict[str, TimeSeries]:
        """The truth as a site's stored series, as if perfect meters had been read every tick."""
        found = {}
        for name, values in self.values.items():
            key = self.setup.keys[name]
            if key.role == "level":  # A level is stored as each step begins.
                step_s = self.setup.time.step_s
                levels = np.append(values, self.last_levels[name])[:: round(step_s / self._tick_s)]
                found[names.of_key(key)] = TimeSeries.regular(self.edges_s[0], step_s, levels)
            elif key.role != "weather" and key.stem != "solar":  # Those are the history's.
                ticks = on_edges(self.edges_s, values)
                found[names.of_key(key)] = ticks.without(~self.is_known).known()
        earlier = clipped(self.history.get(names.IMPORT, EMPTY), -np.inf, self.edges_s[0])
        found[names.IMPORT] = joined([earlier, found[names.IMPORT]])
        return found
