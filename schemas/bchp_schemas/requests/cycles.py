"""The dates on which a meter is read, and the months after which their cycles are named."""

from calendar import monthrange
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import MAXYEAR, MINYEAR, date
from itertools import pairwise

from bchp_schemas.basics.base import Flaw

MAX_READ_DATES = 240
_CYCLE_DAYS = (15, 45)
# A read may stray this far out of the month that names its cycle, as one due on the 1st does.
_STRAY_DAYS = 10


def calendar_month(day: date) -> int:
    """The calendar month of a date, as 12 × year + month − 1."""
    return day.year * 12 + day.month - 1


def day_in_month(month: int, day: int) -> date:
    """That day of a calendar month, or the last of a shorter month."""
    year, number = min(max(month // 12, MINYEAR), MAXYEAR), month % 12 + 1
    return date(year, number, min(day, monthrange(year, number)[1]))


def first_cycle(read_dates: Sequence[date]) -> int:
    """The month that names the first read's cycle, such that most cycles begin in their month."""
    votes = Counter(calendar_month(day) - index for index, day in enumerate(read_dates))
    return votes.most_common(1)[0][0]


def read_date_flaws(read_dates: Sequence[date]) -> Iterator[Flaw]:
    """A flaw for the first read that does not follow the one before it by about a month."""
    least, most = _CYCLE_DAYS
    for index, (before, day) in enumerate(pairwise(read_dates), 1):
        if not least <= (day - before).days <= most:
            text = f"is {day}, which must be {least} to {most} days after {before}; list each "
            yield Flaw(("read_dates", index), "contradiction", f"{text}month's read, in order")
            return
    first = first_cycle(read_dates) if read_dates else 0
    for index, day in enumerate(read_dates):
        early, late = day_in_month(first + index, 1) - day, day - day_in_month(first + index, 31)
        if max(early, late).days > _STRAY_DAYS:
            text = f"is {day}, which leaves a month with two reads or none; list one for each month"
            yield Flaw(("read_dates", index), "contradiction", text)
            return
