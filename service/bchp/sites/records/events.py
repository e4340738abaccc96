"""A demand response event as a site stores it, and the series that its events add up to.

Plans, targets and the ledger read only those series. Their names are in databases.
"""

from collections.abc import Iterable
from math import inf
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from bchp.sites.replanning.history import Saved
from bchp.timeseries.series import EMPTY, TimeSeries, clipped, merged

PREFIX = "events."
LIMIT = "events.yielding_import_limit"  # It gives way before a load does.
ADDED_PRICE = "events.added_price"
PAYMENT = "events.payment"
_MOST_S = 1e10  # Beyond any time that the contract takes


def of_input(name: str) -> str:
    """The series in which events replace a price or factor of the site, or lower a limit of it."""
    return PREFIX + name


FIRM_LIMIT = of_input("import_limit")
_LIMITS = (LIMIT, FIRM_LIMIT, of_input("export_limit"))
REPLACING = tuple(map(of_input, ("prices.electricity", "prices.export", "emissions.grid")))
PRICES = (*REPLACING[:2], ADDED_PRICE, PAYMENT)
SERIES = (*_LIMITS, *REPLACING, ADDED_PRICE, PAYMENT)


class StoredEvent(Saved):
    """What one event says at each time, in base units."""

    # The start, end and value of each interval, by the name of the series to which they go
    terms: dict[str, list[tuple[float, float, float]]] = Field(min_length=1)
    baseline_kw: float | None = None
    openadr: list[str] = Field(default_factory=list)  # The payload types behind the terms
    priority: float | None = None  # OpenADR's: the lowest number comes first, and None last.
    note: str | None = None

    @model_validator(mode="after")
    def _check_terms(self) -> Self:
        """An imported file may be damaged."""
        for name, rows in self.terms.items():
            times_s = [at_s for first_s, last_s, _ in rows for at_s in (first_s, last_s)]
            is_sound = rows and times_s == sorted(times_s) and max(map(abs, times_s)) < _MOST_S
            if name not in SERIES or not is_sound:
                raise ValueError(f"the terms of {name} are not valid")
        return self

    @property
    def span_s(self) -> tuple[float, float]:
        terms = self.terms.values()
        return min(rows[0][0] for rows in terms), max(rows[-1][1] for rows in terms)

    def series(self, name: str) -> TimeSeries:
        return TimeSeries(*np.array(self.terms[name]).T) if name in self.terms else EMPTY


class StoredEvents(Saved):
    """All of a site's events by id, in the order in which they were last put."""

    by_id: dict[str, StoredEvent] = Field(default_factory=dict)


def combined(events: Iterable[StoredEvent], name: str, first_s: float, last_s: float) -> TimeSeries:
    """One series of these events over a span.

    Where events overlap, the lowest limit holds, and added prices and payments add up. Of values
    that replace the site's own, that of the first priority holds, and then the one put last.
    """
    ranked = sorted(events, key=lambda event: -inf if event.priority is None else -event.priority)
    parts = [part for e in ranked if len(part := clipped(e.series(name), first_s, last_s))]
    if not parts:
        return EMPTY
    cuts_s = np.unique(np.concatenate([edges for p in parts for edges in (p.starts, p.ends)]))
    values = np.full(len(cuts_s) - 1, np.nan)
    for part in parts:
        own = part.at(cuts_s[:-1])
        if name in _LIMITS:
            own = np.fmin(own, values)
        elif name not in REPLACING:
            own += np.nan_to_num(values)
        values = np.where(np.isnan(own), values, own)
    return merged(TimeSeries(cuts_s[:-1], cuts_s[1:], values).known())
