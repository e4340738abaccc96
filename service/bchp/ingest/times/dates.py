"""Parses the dates in a column or a title.

The order of day and month must be shown by the dates themselves, or be given.
"""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import pairwise

from bchp.ingest.files.cells import Cell, refusal
from bchp.ingest.times.stamp_text import split_stamp
from bchp_schemas.basics.wording import either, shown
from bchp_schemas.ingest.tables import TableOptions

_DAY_0 = date(1970, 1, 1).toordinal()
# How the months begin in English, German, French, Spanish, Italian, Dutch and Portuguese.
_MONTHS = (
    "jan ene gen|feb fév fev|mar mär mrz mrt maa|apr avr abr|may mai mag mei|jun juin giu|"
    "jul juil lug|aug aoû ago|sep set|oct okt ott out|nov|dec dez déc dic"
)
MONTH_NAMES = [names[:3] for names in _MONTHS.split("|")]
_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

Days = dict[str, int]  # Days since 1970, by the text of the date.

_MONTH = r"(?:jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[^\W\d]{0,6}"
DATE_IN_TEXT = re.compile(
    rf"(?<![\d:])(?:\d{{1,4}}[-/.]\d\d?[-/.]\d{{2,4}}|\d\d?[-. ]+{_MONTH}[-., ]+\d{{2,4}}"
    rf"|{_MONTH}\.? \d\d?(?:st|nd|rd|th)?,? \d{{4}})",
    re.IGNORECASE,
)
_OF_THE_FILE = re.compile(
    r"creat|publish|issue|print|generated|updat|export|download|emisi|erstellt|\brun\b", re.I
)


def day_number(day: date) -> int:
    """Counts the days from 1 January 1970 to a date."""
    return day.toordinal() - _DAY_0


def has_year(text: str) -> bool:
    """Tells whether a date as written includes its year."""
    return len(_fields(text)[0]) > 2


def read_dates(
    lines: Mapping[str, int],
    options: TableOptions,
    wanted: tuple[date, date] | None,
    has_clock: bool,
    notes: list[str],
) -> Days:
    """Converts each distinct date, as written, to its day number. Raises `InputError`.

    `lines` maps each date, in the file's order, to its first line. `wanted` has the horizon's first
    and last day, which may settle a missing year or the order of day and month.
    """
    days = _ordered(lines, options, wanted, has_clock, notes)
    if not all(map(has_year, lines)):
        return days
    dates = {text: date.fromordinal(day + _DAY_0) for text, day in days.items()}
    in_year = {(one.month, one.day) for one in dates.values()}
    # A typical year takes each month from another year.
    if 365 <= len(in_year) == len(dates) and len({one.year for one in dates.values()}) > 2:
        bare = {text: f"{one.day} {MONTH_NAMES[one.month - 1]}" for text, one in dates.items()}
        moved = _ordered({bare[text]: lines[text] for text in lines}, options, wanted, True, notes)
        return {text: moved[bare[text]] for text in lines}
    if options.year:
        raise refusal("no_effect", "The dates have a year; leave out the year option.")
    return days


def _ordered(
    lines: Mapping[str, int],
    options: TableOptions,
    wanted: tuple[date, date] | None,
    has_clock: bool,
    notes: list[str],
) -> Days:
    """Tries each order of day, month and year, and picks the one that the dates support."""
    year = _year(lines, options, wanted, notes)
    orders = [options.date_order] if options.date_order else ["mdy", "dmy", "ymd"]
    tried = {order: _read(lines, order, year) for order in orders}
    whole = {order: days for order, days in tried.items() if len(days) == len(lines)}
    runs = {order: _run(days) if has_clock else 0 for order, days in whole.items()}
    if not options.date_order and runs.get("ymd") == 0:
        # With two digits, a year comes first too rarely to raise a doubt.
        del whole["ymd"], tried["ymd"]
    if not whole:
        text = list(lines)[max(map(len, tried.values()))]
        how = f"with the {_WORDS[orders[0]]}" if options.date_order else "like those above it"
        raise refusal(
            "bad_time",
            f"Line {lines[text]} has {shown(text)}, which is no date {how}; correct it, or "
            "check the date_order option.",
        )
    best = {o: days for o, days in whole.items() if runs[o] == max(runs.values())}
    first = next(iter(best.values()))
    # Rows that run on through midnight into the next day are proof enough.
    if all(days == first for days in best.values()):
        return first
    text = next(text for text in lines if len({days[text] for days in best.values()}) > 1)
    if wanted:
        low, high = map(day_number, wanted)
        fit = [o for o, days in best.items() if any(low <= day <= high for day in days.values())]
        if len(fit) == 1:
            notes.append(
                f"Dates such as {shown(text)} were read with the {_WORDS[fit[0]]}, since only "
                "then do they meet the horizon; the date_order option settles it."
            )
            return best[fit[0]]
    if "." in text and "dmy" in best:
        notes.append(f"Dates such as {shown(text)} were read day first; see the date_order option.")
        return best["dmy"]
    choices = " or ".join(
        f"{order} for {date.fromordinal(days[text] + _DAY_0)}" for order, days in best.items()
    )
    raise refusal(
        "ambiguous_date",
        f"Line {lines[text]} has the date {shown(text)}, and nothing shows which is the day and "
        f"which the month; set the date_order option to {choices}.",
    )


def _year(
    lines: Mapping[str, int],
    options: TableOptions,
    wanted: tuple[date, date] | None,
    notes: list[str],
) -> int:
    text = next((text for text in lines if not has_year(text)), None)
    if text is None:
        return 0
    if options.year:
        return options.year
    if wanted is None:
        detail = (
            f"Line {lines[text]} has the date {shown(text)}, with no year; set the year option."
        )
        raise refusal("missing_year", detail)
    notes.append(f"The dates have no year and were put in {wanted[0].year}; see the year option.")
    return wanted[0].year


def _run(days: Days) -> int:
    """Counts the dates that follow another by exactly one day."""
    return sum(late - early == 1 for early, late in pairwise(sorted(set(days.values()))))


def _read(lines: Mapping[str, int], order: str, year: int) -> Days:
    """The dates up to the first that cannot be read in this order."""
    days: Days = {}
    last_month = 0
    for text in lines:
        fields, forced = _fields(text)
        own = forced or order
        if forced == "dmy" and order == "ymd" and len(fields[-1]) == 2 and len(fields) == 3:
            own = order
        if len(fields) == 2:
            own = own.replace("y", "")
        try:
            part = dict(zip(own, map(int, fields), strict=True))
            if "y" not in part:
                year += {(12, 1): 1, (1, 12): -1}.get((last_month, part["m"]), 0)
            full = part.get("y", year)
            full += 0 if full > 99 else 2000 if full < 70 else 1900
            if not 1900 <= full <= 2200:
                break
            days[text], last_month = day_number(date(full, part["m"], part["d"])), part["m"]
        except ValueError:
            break
    return days


def _fields(text: str) -> tuple[list[str], str | None]:
    """The numbers of a date, and their order if the form of the date shows it."""
    if re.fullmatch(r"\d{8}", text):
        return [text[:4], text[4:6], text[6:]], "ymd"
    tokens = re.findall(r"\d+|[^\W\d]{3,}", text)
    if tokens and not tokens[0].isdigit() and (len(tokens) > 3 or not _month(tokens[0])):
        del tokens[0]  # The day of the week.
    fields = [token if token.isdigit() else str(_month(token)) for token in tokens]
    if not tokens or (len(tokens[0]) == 4 and tokens[0].isdigit()):
        return fields, "ymd"
    if not tokens[0].isdigit():
        return fields, "mdy"
    return fields, None if tokens == fields else "dmy"


def _month(word: str) -> int:
    starts = enumerate(_MONTHS.split("|"), 1)
    return next((number for number, names in starts if word.startswith(tuple(names.split()))), 0)


def title_date(titles: Sequence[list[Cell]], line: int) -> str | None:
    """Finds the date in the titles above rows that have none.

    The date on which the file was made is ignored. Raises `InputError` if several others remain.
    """
    found: dict[str, None] = {}
    for row in titles:
        before = ""
        for cell in row:
            text = str(cell)[:500]
            is_labelled = _OF_THE_FILE.search(before) and not DATE_IN_TEXT.search(before)
            if not (is_labelled or _OF_THE_FILE.search(text)):
                stamp = split_stamp(cell)
                if stamp and stamp.date and has_year(stamp.date):
                    found[stamp.date] = None
                else:
                    found |= dict.fromkeys(map(str.lower, DATE_IN_TEXT.findall(text)))
            before = text
    if len(found) > 1:
        raise refusal(
            "ambiguous_date",
            f"The rows from line {line} have no date, and the title above them could mean "
            f"{either(map(shown, list(found)[:5]))}; keep one, or add a column of dates.",
        )
    return next(iter(found), None)
