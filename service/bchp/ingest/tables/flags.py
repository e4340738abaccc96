"""Interprets status and quality columns, and drops the values that they flag as bad."""

import re
from bisect import bisect
from collections import Counter
from functools import lru_cache
from typing import Literal, NamedTuple

from bchp.ingest.files.cells import Cell
from bchp.ingest.tables.keywords import keywords_for, marked_roles, may_be_quantity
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

_Quality = Literal["good", "doubtful", "bad"]

# The words of a header, by what a yes below them says.
_OF_GOOD = {"valid", "good", "online"}
_OF_BAD = {"error", "fault", "invalid", "bad", "offline", "missing", "stale"}
_OF_DOUBT = {"questionable", "substituted", "estimated"}
# Such a column may be about anything, so only plain words of failure count.
_WEAK = {"state", "health", "condition", "stat", "comm", "comms", "q", "estado"}
_FLAG_WORDS = {
    *("status", "statuscode", "quality", "flag", "flags", "reliability", "qc", "qual", "validity"),
    *("qualität", "qualite", "qualité", *_OF_GOOD, *_OF_BAD, *_OF_DOUBT, *_WEAK),
}
_BAD = re.compile(
    r"\b(down|faulty?|stale|disabled|null|bad|inv[aá]lid[oe]?|err(or)?|fail(ed|ure)?|off ?line"
    r"|missing|unreliable|hidden|timeout|disconnected|no (data|sensor|output|value|response|comms?)"
    r"|out of service|(over|under) ?range|(open|shorted) loop|nok|n a"
    r"|not (connected|valid|available|good|ok)|comm\w* (loss|lost)|fehler|ungültig|gestört)\b"
)
_DENIED = re.compile(r"\bno (fault|error|alarm)s?( detected)?\b")
_NO, _YES = {"false", "n", "no", "0"}, {"true", "y", "yes", "1"}
_GOOD = {
    *("ok", "okay", "good", "normal", "valid", "validated", "verified", "actual", "a", "measured"),
    *("metered", "raw", "reliable", "final", "online", "start", "on", "off", "running", "stopped"),
    *("active", "inactive", "none", "gültig", "w", *_NO, *_YES),
}
_OPC_GOOD, _OPC_UNCERTAIN = 192, 64


class _Flags(NamedTuple):
    stems: dict[int, set[str]]  # By flag, the words that tie it to a column.
    placed: dict[int, list[int]]  # By column, the flags that only their place ties to it.
    loose: list[int]  # Remarks, and the flags that are named after no column.


def unflagged_cells(table: Table, index: int, notes: list[str]) -> list[Cell]:
    """Returns a column's cells, emptied where a flag says that the value is no measurement."""
    cells, among = table.column(index), _flags_among(tuple(table.names))
    own = [at for at, stem in among.stems.items() if _applies_to(stem, table.names[index])]
    own += among.placed.get(index, ())
    columns = [at for at in (*own, *among.loose) if at != index][:_MOST_FLAGS]
    flags = {at: list(map(cell_text, table.column(at))) for at in columns}
    if any("{" in str(cell) for cell in cells[:20]):
        parts = [_INLINE.fullmatch(cell_text(cell)[:200]) for cell in cells]
        flags[index] = [found[2] if found else "" for found in parts]
        cells = [found[1] if found else cell for found, cell in zip(parts, cells, strict=True)]
    for at, texts in flags.items():
        judged = _flag_qualities(texts, "Status" if at == index else table.names[at])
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
    """Tells whether a header names a column of status or quality."""
    words = _flag_words(name)
    return bool(words & _FLAG_WORDS) and not words & _OF_THE_CLOCK


def _applies_to(stem: set[str], name: str) -> bool:
    """Tells whether a flag is about a column, by shared words or by naming the same series."""
    if stem <= set(words_of(name).split()):
        return True
    loads = keywords_for("loads", ())
    return len(stem) == 1 and bool(marked_roles(min(stem), loads) & marked_roles(name, loads))


@lru_cache(maxsize=1)
def _flags_among(names: tuple[str, ...]) -> _Flags:
    flags = {at: words_of(name) for at, name in enumerate(names) if is_flag(name)}
    uses = Counter(re.sub(r"[ \d]", "", words) for words in flags.values())
    found = _Flags({}, {}, [])
    beside = []
    for at, words in flags.items():
        stem = _flag_words(names[at]) - _FLAG_WORDS - _GENERAL_WORDS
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
        if not any(_applies_to(stem, names[other]) for other in others):
            found.loose.append(at)
    found.loose.extend(at for at in others if _REMARKS.fullmatch(words_of(names[at])))
    return found


def _flag_words(name: str) -> set[str]:
    """A header's words, with `IsValid` as `valid`."""
    words = words_of(name).split()
    return {word[2:] if word[:2] == "is" and word[2:] in _FLAG_WORDS else word for word in words}


def _flag_qualities(texts: list[str], name: str) -> dict[str, _Quality]:
    """Rates each text in a flag column as good, doubtful or bad."""
    counts, header = Counter(texts), _flag_words(name)
    usual = counts.most_common(1)[0][0]
    if header & _FLAG_WORDS <= _WEAK:
        return {text: "bad" if _BAD.search(_words(text, usual)) else "good" for text in counts}
    return {text: _flag_quality(text, header, counts, usual) for text in counts}


def _words(text: str, usual: str) -> str:
    words = _DENIED.sub("", words_of(text[:200])).strip()
    return "" if words == "n a" and text == usual else words  # It is then "not applicable".


def _flag_quality(text: str, header: set[str], counts: Counter[str], usual: str) -> _Quality:
    if not (words := _words(text, usual)):
        return "good"
    if (header & _OF_GOOD and words in _NO) or (header & _OF_BAD and words in _YES):
        return "bad"
    if header & _OF_DOUBT:
        return "good" if words in _NO or words in ("a", "actual") else "doubtful"
    # BACnet's four bits: in alarm, fault, overridden, out of service.
    if re.fullmatch(r"[01tf]{4}", bits := re.sub("rue|alse| ", "", words)):
        alarm, fault, overridden, out = (bit in "1t" for bit in bits)
        return "bad" if fault or out else "doubtful" if alarm or overridden else "good"
    if re.fullmatch(r"0x[0-9a-f]{8}", words):  # OPC UA has the severity in its first two bits.
        return "bad" if words[2] >= "8" else "doubtful" if words[2] >= "4" else "good"
    if re.fullmatch(r"[0-9]{1,10}", words):
        if str(_OPC_GOOD) in counts:
            code = int(words)
            return "good" if code >= _OPC_GOOD else "doubtful" if code >= _OPC_UNCERTAIN else "bad"
        if (usual, words) == ("1", "0") and "quality" in header:
            return "bad"
        if usual == "0" and "reliability" in header:  # BACnet's no-fault-detected
            return "good" if text == usual else "bad"
        return "good" if text == usual else "doubtful"  # Each maker has its own codes.
    if _BAD.search(words) or (words in ("n", "m") and ("A" in counts or "a" in counts)):
        return "bad"
    return "good" if all(word in _GOOD or word.isdigit() for word in words.split()) else "doubtful"
