"""A tariff's true monthly bills. Days are priced at the margin, which misses tiers and ratchets."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from bchp.arrays import Floats
from bchp.model.pricing.account import Account
from bchp.model.pricing.charges import month_bills
from bchp.studies.period.strategies import PlannedDay


class Bills:
    def __init__(self, account: Account) -> None:
        self._account = account
        self._import_kw: dict[str, Floats] = defaultdict(lambda: np.zeros(len(account.starts) - 1))
        self._priced: dict[tuple[str, str], float] = defaultdict(float)

    def add(self, planned: PlannedDay) -> None:
        for name, found in planned.strategies.items():
            import_kw, case = found.plan.balance.import_kw, found.case
            self._import_kw[name][planned.day.steps] = import_kw
            if prices := case.account and case.account.prices:
                energy = (prices.import_per_kwh * import_kw).sum() * case.step_hours
                priced = energy + prices.demand.costs(import_kw).sum()
                self._priced[f"{planned.day.date:%Y-%m}", name] += float(priced)

    def corrections(self) -> Iterator[tuple[str, str, float]]:
        """For each month and strategy, what the bill adds to the sum of the days."""
        tariff, starts, billing = self._account.tariff, self._account.starts, self._account.billing
        # Peaks set before the period are not its cost.
        before = next(month_bills(tariff, starts, billing, np.zeros(len(starts) - 1)))
        sunk = before.demand if billing.peak_kw else 0.0
        for name, import_kw in self._import_kw.items():
            for month, energy, demand in month_bills(tariff, starts, billing, import_kw):
                if (month, name) in self._priced:
                    billed = energy + demand - sunk * (month == before.month)
                    yield month, name, billed - self._priced[month, name]
