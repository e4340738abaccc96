"""Coincident peaks: a charge that an hour may set is, in expectation, a price on its import."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bchp.arrays import Floats
from bchp_schemas import CoincidentPeak, InputError, ScheduleRequest
from bchp_schemas.basics.base import Flaw, Path
from bchp_schemas.reading.reporting import to_faults
from bchp_schemas.requests.alignment import zone_of
from bchp_schemas.times.clock import TimeError, instant

_HOUR_SECONDS = 3600


@dataclass(frozen=True)
class CoincidentCharge:
    """A charge on the import in the hours of the utility's own peak, which are not yet known."""

    id: str
    rate_per_kw: float
    weights: Floats  # The share of each step's import in the expected kW that is billed

    def expected_kw(self, import_kw: Floats) -> float:
        return float(self.weights @ import_kw)


def coincident_charges(request: ScheduleRequest) -> list[CoincidentCharge]:
    """A request's coincident-peak charges. Raises `InputError` if an hour cannot be placed."""
    prices, found = request.prices, list[CoincidentCharge]()
    if not prices.coincident_peaks:
        return found
    if request.start is None:
        text = "is missing; prices.coincident_peaks needs it to place its hours"
        raise InputError(to_faults([Flaw(("start",), "missing", text)], None))
    seconds = 60 * request.step_minutes
    edges = request.start.timestamp() + seconds * np.arange(request.steps + 1)
    for index, peak in enumerate(prices.coincident_peaks):
        weights = np.zeros(request.steps)
        for begins, chance in _hours(request, peak, ("prices", "coincident_peaks", index)):
            if edges[0] - _HOUR_SECONDS < begins < edges[-1]:
                inside = np.diff(edges.clip(begins, begins + _HOUR_SECONDS))
                weights += chance / peak.hours_counted * inside / _HOUR_SECONDS
        found.append(CoincidentCharge(prices.coincident_ids[index], peak.rate.base, weights))
    return found


def coincident_per_kwh(request: ScheduleRequest) -> Floats | float:
    """What the coincident-peak charges add to each step's price of import, in expectation."""
    per_kw = sum(charge.rate_per_kw * charge.weights for charge in coincident_charges(request))
    return per_kw * 60 / request.step_minutes


def _hours(request: ScheduleRequest, peak: CoincidentPeak, path: Path) -> list[tuple[float, float]]:
    """When each candidate hour begins, in seconds since 1970, with its chance."""
    zone, begins, flaws = zone_of(request), {}, []
    for index, hour in enumerate(peak.hours):
        try:
            begins[index] = instant(hour.start, zone)
        except TimeError as error:
            flaws.append(Flaw((*path, "hours", index, "start"), error.code, error.text))
    for first, second in pairwise(sorted(begins, key=begins.__getitem__)):
        if begins[second] - begins[first] < _HOUR_SECONDS:
            text = f"lies within hours[{first}]; name each hour once"
            flaws.append(Flaw((*path, "hours", second, "start"), "contradiction", text))
    if flaws:
        raise InputError(to_faults(flaws, None))
    return [(seconds, peak.hours[index].chance) for index, seconds in begins.items()]
