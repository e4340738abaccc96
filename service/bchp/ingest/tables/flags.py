"""Which status and quality columns speak for a value, and the gaps that they make."""

import re
from bisect import bisect
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

from bchp.ingest.files.cells import Cell
from bchp.ingest.tables.flag_codes import FLAG_WORDS, flag_words, verdicts
from bchp.ingest.tables.meanings import marked_roles, may_be_quantity, meanings_of
from bchp.ingest.tables.table import Table, cell_text, words_of
from bchp_schemas.basics.wording import counted, shown

# Beside these, a flag is about the reading and not about some machine.
_GENERAL_WORDS = {
    *("sensor", "comm", "comms", "communication", "device", "signal", "connection", "main"),
    *("trend", "reading", "read", "data", "value", "point", "meter", "code", "is", "method"),
    *("record", "log", "sample", "interval", "opc", "of", "indicator", "type", "row", "cur"),
    *("bms", "bas", "logger", "gateway", "network", "link", "power", "energy", "measurement"),
}
_OF_THE_CLOCK = {"dst", "repeated", "summer", "holiday", "peak"}
_REMARKS = re.compile(r"(remark|note|comment)s?")
_MOST_FLAGS = 8  # For one column.
_INLINE = re.compile(r"(.*?) ?(\{[^{}]*\})(?: @ \w+)?")  # As Niagara writes "512 kW {down}".


class _Flags(NamedTuple):
    stems: dict[int, set[str]]  # By flag, the words that tie it to a column.
    placed: dict[int, list[int]]  # By column, the flags that only their place ties to it.
    loose: list[int]  # Remarks, and the flags that are named after no column.


def without_bad(table: Table, index: int, notes: list[str]) -> list[Cell]:
    """The column's cells, empty where a flag says that the value is no measurement."""
    cells, among = table.column(index), _flags_among(tuple(table.names))
    own = [at for at, stem in among.stems.items() if _speaks_for(stem, table.names[index])]
    own += among.placed.get(index, ())
    columns = [at for at in (*own, *among.loose) if at != index][:_MOST_FLAGS]
    flags = {at: list(map(cell_text, table.column(at))) for at in columns}
    if any("{" in str(cell) for cell in cells[:20]):
        parts = [_INLINE.fullmatch(cell_text(cell)[:200]) for cell in cells]
        flags[index] = [found[2] if found else "" for found in parts]
        cells = [found[1] if found else cell for found, cell in zip(parts, cells, strict=True)]
    for at, texts in flags.items():
        judged = verdicts(texts, "Status" if at == index else table.names[at])
        if at in among.loose:  # It may be about something else, so it makes no gap.
            judged = {text: "doubtful" if one == "bad" else "good" for text, one in judged.items()}
        for verdict, outcome in ("doubtful", "read all the same"), ("bad", "taken as gaps"):
            rows = [r for r, text in enumerate(texts) if judged[text] == verdict and cells[r] != ""]
            if rows:
                notes.append(
                    f"Column {shown(table.names[at])} flags {counted(len(rows), 'row')}, "
                    f"{outcome}; the first has {shown(texts[rows[0]])}, on line "
                    f"{table.lines[rows[0]]}."
                )
            for row in rows if verdict == "bad" else ():
                cells[row] = ""
    return cells


def is_flag(name: str) -> bool:
    words = flag_words(name)
    return bool(words & FLAG_WORDS) and not words & _OF_THE_CLOCK


def _speaks_for(stem: set[str], name: str) -> bool:
    """By its words, or by the same series in others, as `CHW status` does for `Cooling`."""
    if stem <= set(words_of(name).split()):
        return True
    loads = meanings_of("loads", ())
    return len(stem) == 1 and bool(marked_roles(min(stem), loads) & marked_roles(name, loads))


@lru_cache(maxsize=1)
def _flags_among(names: tuple[str, ...]) -> _Flags:
    flags = {at: words_of(name) for at, name in enumerate(names) if is_flag(name)}
    uses = Counter(re.sub(r"[ \d]", "", words) for words in flags.values())
    found = _Flags({}, {}, [])
    beside = []
    for at, words in flags.items():
        stem = flag_words(names[at]) - FLAG_WORDS - _GENERAL_WORDS
        if all(map(str.isdigit, stem)) and uses[re.sub(r"[ \d]", "", words)] > 1:
            beside.append(at)  # Each value has its own "Status".
        else:
            found.stems[at] = stem
    others = [at for at in range(len(names)) if at not in flags]
    # A flag follows its value, unless the first has none to follow and the last has one after it.
    is_leading = bool(beside) and others[-1:] > beside[-1:]
    is_leading = is_leading and not any(map(may_be_quantity, names[: beside[0]]))
    for at in beside:
        place = bisect(others, at) - (not is_leading)
        found.placed.setdefault(others[place] if place >= 0 else -1, []).append(at)
    for at, stem in list(found.stems.items())[:_MOST_FLAGS]:
        if not any(_speaks_for(stem, names[other]) for other in others):
            found.loose.append(at)
    found.loose.extend(at for at in others if _REMARKS.fullmatch(words_of(names[at])))
    return found
