"""What the payments of a site's demand response events earn on a given import."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from bchp.arrays import Floats
from bchp.sites.records.events import PAYMENT, StoredEvent
from bchp.timeseries.series import HOUR


class Payment(NamedTuple):
    """A span in which each kWh by which the import stays below a baseline is paid for."""

    first_s: float
    last_s: float
    per_kwh: float
    baseline_kw: float


def payments_in(events: Iterable[StoredEvent], first_s: float, last_s: float) -> list[Payment]:
    """The payments of these events that touch a span."""
    return [
        Payment(from_s, until_s, per_kwh, event.baseline_kw or 0.0)
        for event in events
        for from_s, until_s, per_kwh in event.terms.get(PAYMENT, ())
        if from_s < last_s and first_s < until_s
    ]


def earned_and_forgone(
    payments: Iterable[Payment], edges_s: Floats, import_kw: Floats
) -> tuple[Floats, Floats]:
    """For each step, what its import earns, and the price on it by which plans count a payment."""
    earned, forgone = np.zeros((2, len(import_kw)))
    for first_s, last_s, per_kwh, baseline_kw in payments:
        per_kw = per_kwh * np.diff(edges_s.clip(first_s, last_s)) / HOUR
        earned += per_kw * (baseline_kw - import_kw).clip(0)
        forgone += per_kw * import_kw
    return earned, forgone
