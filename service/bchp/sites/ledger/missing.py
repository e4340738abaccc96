"""Says which spans the ledger's costs leave out, and why."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from bchp.answer.flat import flat_key
from bchp.arrays import Bools, Floats
from bchp.sites.ledger.observed import Observed
from bchp.sites.records import names
from bchp.sites.records.local_time import LocalTime
from bchp.timeseries.filters import runs
from bchp_schemas.basics.wording import either
from bchp_schemas.sites.ledger import MissingCause, MissingSpan

LOADS_NOT_MET = "The units that were running could not have met the loads within the grid's limits."
_MESSAGES: dict[MissingCause, str] = {
    "load_not_credible": "No meter could give the value of {}.",
    "no_load": "There is no value of {}.",
    "no_units": "There is no value of {}, and no metered output to stand in for it.",
    "no_level": "There is no value of {}.",
}


class LeftOut(NamedTuple):
    """A span that no cost covers, with its cause."""

    first_s: float
    last_s: float
    cause: MissingCause
    message: str


def left_out(edges_s: Floats, steps: Bools, cause: MissingCause, message: str) -> Iterator[LeftOut]:
    """Each run of the marked steps, as a span with this cause."""
    for first, last in zip(*runs(steps), strict=True):
        yield LeftOut(float(edges_s[first]), float(edges_s[last]), cause, message)


def not_observed(observed: Observed) -> Iterator[LeftOut]:
    """Each step that lacks a load, a count of units or a level, with the first of its causes."""
    setup, loads_kw = observed.setup, observed.loads_kw
    is_absent = {name: np.isnan(observed.mean(names.load(name))) for name in loads_kw}
    units = zip(setup.groups, observed.lacks_units, strict=True)
    levels = zip(setup.description.plant.storage, observed.lacks_level, strict=True)
    lacking: dict[MissingCause, dict[str, Bools]] = {
        "load_not_credible": {
            f"{name}_load_kw": np.isnan(kw) & ~is_absent[name] for name, kw in loads_kw.items()
        },
        "no_load": {f"{name}_load_kw": steps for name, steps in is_absent.items()},
        "no_units": {flat_key(name, "units_on"): steps for name, steps in units},
        "no_level": {flat_key(store.id, "level_percent"): steps for store, steps in levels},
    }
    for step in np.flatnonzero(~observed.is_known).tolist():
        first_s, last_s = observed.edges_s[step : step + 2].tolist()
        for cause, by_key in lacking.items():
            if keys := [key for key, steps in by_key.items() if steps[step]]:
                yield LeftOut(first_s, last_s, cause, _MESSAGES[cause].format(either(keys)))
                break
        else:
            yield LeftOut(first_s, last_s, "no_load", "There is no value of any load.")


def missing_spans(parts: Iterable[LeftOut], time: LocalTime) -> list[MissingSpan]:
    """The spans in the order of time. Neighbours that have the same cause become one."""
    spans: list[LeftOut] = []
    for part in sorted(parts):
        if spans and (spans[-1].last_s, spans[-1].message) == (part.first_s, part.message):
            spans[-1] = spans[-1]._replace(last_s=part.last_s)
        else:
            spans.append(part)
    return [
        MissingSpan(start=time.at(first_s), end=time.at(last_s), cause=cause, message=message)
        for first_s, last_s, cause, message in spans
    ]
