"""What status and quality columns say of the values beside them."""

import re
from typing import Literal

import numpy as np

from bchp.arrays import Bools
from bchp.ingest.tables.table import Table, cell_text, words_of
from bchp_schemas.basics.wording import counted, shown

Verdict = Literal["good", "doubtful", "bad"]

_FLAG_WORDS = {
    *("status", "quality", "flag", "flags", "reliability", "qc", "qual", "validity", "valid"),
    *("good", "questionable", "substituted", "estimated", "qualität", "qualite", "qualité"),
    *("isvalid", "isgood"),
}
_GENERAL_WORDS = {
    *("trend", "reading", "read", "data", "value", "point", "meter", "code", "is", "method"),
    *("record", "log", "sample", "interval", "opc", "of", "indicator", "type"),
}
_OF_THE_CLOCK = {"dst", "repeated", "summer", "holiday", "peak"}
_BAD = re.compile(
    r"\b(down|faulty?|stale|disabled|null|bad|invalid|err(or)?|fail(ed|ure)?|off ?line|missing"
    r"|unreliable|hidden|timeout|disconnected|no (data|sensor|output|value|response|comms?)"
    r"|out of service|(over|under) ?range|(open|shorted) loop|not (connected|valid|available|good)"
    r"|comm\w* (loss|lost)|fehler|ungültig|gestört)\b"
)
_DENIED = re.compile(r"\bno (fault|error|alarm)s?( detected)?\b")
_GOOD = re.compile(
    r"(ok|okay|good|normal|valid|validated|verified|actual|a|measured|metered|raw|reliable|final"
    r"|online|start|on|off|running|stopped|active|inactive|true|false|y|yes|none|gültig|w| |\d)*"
)
_NO = ("false", "n", "no", "0")
_OPC_GOOD, _OPC_UNCERTAIN = 192, 64


def bad_rows(table: Table, index: int, notes: list[str]) -> Bools:
    """The rows in which a flag says that this column's value is no measurement."""
    is_bad = np.zeros(len(table.rows), dtype=bool)
    has_value = np.array([str(row[index]).strip() != "" for row in table.rows])
    for flag in _flag_columns(table, index):
        cells = [cell_text(cell) for cell in table.column(flag)]
        words, texts = set(words_of(table.names[flag]).split()), set(cells)
        verdicts = {text: _verdict(text, words, texts) for text in texts}
        for verdict, outcome in ("bad", "taken as gaps"), ("doubtful", "read all the same"):
            rows = np.flatnonzero(
                np.array([verdicts[cell] == verdict for cell in cells]) & has_value
            )
            if len(rows):
                notes.append(
                    f"Column {shown(table.names[flag])} flags {counted(len(rows), 'row')}, "
                    f"{outcome}; the first has {shown(cells[rows[0]])}, on line "
                    f"{table.lines[rows[0]]}."
                )
                is_bad[rows] |= verdict == "bad"
    return is_bad


def is_flag(name: str) -> bool:
    words = set(words_of(name).split())
    return bool(words & _FLAG_WORDS) and not words & _OF_THE_CLOCK


def _flag_columns(table: Table, index: int) -> list[int]:
    """Those named after this column, and those named after none that stand for it."""
    own, found = set(words_of(table.names[index]).split()), []
    flags = [at for at, name in enumerate(table.names) if at != index and is_flag(name)]
    stems = {
        at: set(words_of(table.names[at]).split()) - _FLAG_WORDS - _GENERAL_WORDS for at in flags
    }
    bare = {at: re.sub(r"[ \d]", "", words_of(table.names[at])) for at in flags}
    for at in flags:
        if all(map(str.isdigit, stems[at])) and list(bare.values()).count(bare[at]) > 1:
            # Each value has its own "Status", to its right.
            is_own = at > index and all(between in stems for between in range(index + 1, at))
        else:
            is_own = stems[at] <= own
        if is_own:
            found.append(at)
    return found


def _verdict(text: str, header: set[str], texts: set[str]) -> Verdict:
    words = _DENIED.sub("", words_of(text[:200]))
    if not words:
        return "good"
    if header & {"valid", "good", "isvalid", "isgood"} and words in _NO:
        return "bad"
    if header & {"questionable", "substituted", "estimated"}:
        return "good" if words in _NO else "doubtful"
    # BACnet's four bits: in alarm, fault, overridden, out of service.
    if bits := re.fullmatch(
        r"([01tf]) ?([01tf]) ?([01tf]) ?([01tf])", re.sub("rue|alse", "", words)
    ):
        alarm, fault, overridden, out = (bit in "1t" for bit in bits.groups())
        return "bad" if fault or out else "doubtful" if alarm or overridden else "good"
    if words.isdigit():
        if str(_OPC_GOOD) in texts:
            code = int(words)
            return "good" if code >= _OPC_GOOD else "doubtful" if code >= _OPC_UNCERTAIN else "bad"
        # Each maker has its own codes, but a load's quality is not expected to change.
        is_mixed = sum(map(str.isdigit, texts)) > 1 and "status" not in header
        return "doubtful" if is_mixed and words != "0" else "good"
    if _BAD.search(words) or (words in ("n", "m") and texts & {"A", "a"}):
        return "bad"
    return "good" if words in _NO or _GOOD.fullmatch(words[:24]) else "doubtful"
