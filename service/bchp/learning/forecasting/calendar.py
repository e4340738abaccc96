"""Gives the local hour and the kind of day, working or off, of each instant."""

from collections.abc import Container
from dataclasses import dataclass
from datetime import date, datetime, timedelta, tzinfo
from typing import NamedTuple, Self

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.timeseries.series import DAY, HOUR
from bchp_schemas.basics.errors import Fault, InputError
from bchp_schemas.basics.wording import either, nearest, shown
from bchp_schemas.learning.holidays import Holidays

_EPOCH = date(1970, 1, 1)
_EPOCH_WEEKDAY = 3
_MOST_REGIONS_NAMED = 60


class LocalHours(NamedTuple):
    """The local hour, weekday (0 is Monday) and kind of day of each of consecutive hours."""

    hour: Ints
    weekday: Ints
    is_holiday: Bools
    is_off: Bools

    @property
    def slot(self) -> Ints:
        """The hour of a working day as 0 to 23, or of a day off as 24 to 47."""
        return self.hour + 24 * self.is_off


@dataclass(frozen=True)
class Calendar:
    """A site's time zone, holidays and weekend days."""

    zone: tzinfo
    holidays: Container[date] = frozenset()
    public_holidays: Container[date] = frozenset()
    weekend: tuple[int, ...] = (5, 6)

    @classmethod
    def of(cls, zone: tzinfo, given: Holidays) -> Self:
        """Builds a calendar. Raises `InputError` for an unknown country or region."""
        if given.country is None:
            return cls(zone, frozenset(given.dates))
        import holidays  # Slow to load, and most requests list their dates.

        if given.country.upper() not in holidays.registry.EntityLoader.get_country_codes():
            text = f"is {shown(given.country)}; give an ISO 3166 code such as 'US', 'GB' or 'DE'"
            raise _refusal("country", text)
        public = holidays.country_holidays(given.country.upper())
        if given.region is not None:
            names = {**{code: code for code in public.subdivisions}, **public.subdivisions_aliases}
            known = {name.lower(): code for name, code in names.items()}
            region = given.region.lower().removeprefix(f"{given.country.lower()}-")
            if region not in known:
                choices = either(public.subdivisions[:_MOST_REGIONS_NAMED] or ["none"])
                guess = nearest(region, known)
                advice = f"did you mean {known[guess]}?" if guess else f"use {choices}"
                raise _refusal("region", f"is {shown(given.region)}, not a region there; {advice}")
            public = holidays.country_holidays(public.country, known[region])
        return cls(zone, frozenset(given.dates), public, tuple(sorted(public.weekend)))

    def offset(self, instant: float) -> float:
        """The seconds by which the clocks are ahead of UTC."""
        shift = datetime.fromtimestamp(instant, self.zone).utcoffset()
        return shift.total_seconds() if shift else 0.0

    def hour_start(self, instant: float) -> float:
        """Returns the instant at which the local hour of this instant began."""
        return instant - (instant + self.offset(instant)) % HOUR

    def local_hours(self, instants: Floats) -> LocalHours:
        """Looks up the local hour and kind of day of instants that are an hour apart."""
        # Asking the zone is slow, so single hours are asked only where a day's ends differ.
        daily = np.array([self.offset(instant) for instant in [*instants[::24], instants[-1]]])
        offsets = np.repeat(daily[:-1], 24)[: len(instants)]
        for changed in np.flatnonzero(np.diff(daily)):
            hours = slice(24 * changed, 24 * changed + 24)
            offsets[hours] = [self.offset(instant) for instant in instants[hours]]
        day, second = np.divmod((instants + offsets).astype(np.intp), DAY)
        first = int(day.min())
        dates = [_EPOCH + timedelta(number) for number in range(first, int(day.max()) + 1)]
        listed = np.array([d in self.holidays or d in self.public_holidays for d in dates])
        weekday, is_holiday = (day + _EPOCH_WEEKDAY) % 7, listed[day - first]
        is_off = is_holiday | np.isin(weekday, self.weekend)
        return LocalHours(second // HOUR, weekday, is_holiday, is_off)


def _refusal(field: str, text: str) -> InputError:
    detail = f"holidays.{field} {text}{'' if text.endswith('?') else '.'}"
    return InputError([Fault(f"/holidays/{field}", "unknown_choice", detail)])
