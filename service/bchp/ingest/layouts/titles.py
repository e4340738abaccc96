"""The date in a title, for the rows below it that have none."""

import re
from collections.abc import Sequence

from bchp.ingest.files.cells import Cell, refusal
from bchp.ingest.times.dates import has_year
from bchp.ingest.times.stamp_text import split_stamp
from bchp_schemas.basics.wording import either, shown

_MONTH = r"(?:jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[^\W\d]{0,6}"
DATE_IN_TEXT = re.compile(
    rf"(?<![\d:])(?:\d{{1,4}}[-/.]\d\d?[-/.]\d{{2,4}}|\d\d?[-. ]+{_MONTH}[-., ]+\d{{2,4}}"
    rf"|{_MONTH}\.? \d\d?(?:st|nd|rd|th)?,? \d{{4}})",
    re.IGNORECASE,
)
_OF_THE_FILE = re.compile(
    r"creat|publish|issue|print|generated|updat|export|download|emisi|erstellt|\brun\b", re.I
)


def title_date(titles: Sequence[list[Cell]], line: int) -> str | None:
    """Not the day on which the file was made. Raises `InputError` if several are left."""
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
