"""Draws the calendar of each day's recommended combination.

Letters carry the meaning, so it can be read without its colours.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from string import ascii_uppercase
from xml.etree.ElementTree import Element

from bchp.studies.report.markup import note, section, table, table_section, tag
from bchp.studies.report.tables import (
    STATUS_WORDS,
    UNDEFINED,
    day_name,
    is_missed,
    running,
    season_table,
)
from bchp_schemas import PeriodAnswer
from bchp_schemas.studies.period_answer import StudyDay

_TINTS = 8  # As in the style sheet. Rarer combinations share a plain ground.
_UNDATED_BLOCK_DAYS = 35
_WEEKDAYS = ("Mo", "Tu", "We", "Th", "Fr", "Sa", "Su")


def calendar_sections(answer: PeriodAnswer) -> Iterator[Element]:
    """The calendar with its key, then the table of seasons with the same letters."""
    days = answer.days
    won = Counter(running(day.combination) for day in days).most_common()
    ranks = {name: rank for rank, (name, _) in enumerate(won)}
    text = "Each day shows the letter of the combination that its recommended plan begins with."
    if any(day.changes for day in days):
        text += " A plus (+) marks a plan that changes later in the day."
    if any(map(is_missed, days)):
        text += " A frame and ! mark a day on which a load or a rule is not met."
    blocks = (_block(name, list(block), ranks) for name, block in groupby(days, _block_name))
    rows = [
        (_chip(ranks[name]), name, str(count), f"{count / len(days):.1%}") for name, count in won
    ]
    yield section(
        "What to run, day by day",
        note(text),
        tag("div", *blocks, class_="calendar"),
        table(("Key", "Combination", "Days", "Share"), rows, text_columns=2),
    )
    seasons = season_table(answer)
    keys = [_chip(ranks[name]) if name in ranks else UNDEFINED for _, name, _ in seasons.rows]
    yield table_section(seasons, keys)


def _letters(rank: int) -> str:
    rounds, place = divmod(rank, len(ascii_uppercase))
    return (_letters(rounds - 1) if rounds else "") + ascii_uppercase[place]


def _tint(rank: int) -> str:
    return f"tint{rank}" if rank < _TINTS else "plain"


def _chip(rank: int) -> Element:
    return tag("b", _letters(rank), class_=f"chip {_tint(rank)}")


def _block_name(day: StudyDay) -> str:
    if day.date:
        return f"{day.date:%B %Y}"
    return f"From day {day.index - day.index % _UNDATED_BLOCK_DAYS}"


def _block(name: str, days: Sequence[StudyDay], ranks: Mapping[str, int]) -> Element:
    cells = []
    if first := days[0].date:
        cells = [tag("small", weekday) for weekday in _WEEKDAYS]
        cells += [tag("span") for _ in range(first.weekday())]
    cells += [_cell(day, ranks[running(day.combination)]) for day in days]
    return tag("div", tag("h3", name), tag("div", *cells, class_="weeks"), class_="month")


def _cell(day: StudyDay, rank: int) -> Element:
    marks = ("+" if day.changes else "") + ("!" if is_missed(day) else "")
    return tag(
        "span",
        tag("small", str(day.date.day if day.date else day.index), tag("i", marks)),
        tag("b", _letters(rank)),
        class_=f"day {_tint(rank)}" + (" missed" if is_missed(day) else ""),
        title=f"{day_name(day)}: {running(day.combination)}. {STATUS_WORDS[day.status]}.",
    )
