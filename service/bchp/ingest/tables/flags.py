"""What status and quality columns say of the values beside them."""

import re
from collections import Counter
from functools import lru_cache
from typing import Literal

from bchp.ingest.files.cells import Cell
from bchp.ingest.tables.table import Table, cell_text, words_of
from bchp_schemas.basics.wording import counted, shown

Verdict = Literal["good", "doubtful", "bad"]

_FLAG_WORDS = {
    *("status", "quality", "flag", "flags", "reliability", "qc", "qual", "validity", "valid"),
    *("good", "questionable", "substituted", "estimated", "qualität", "qualite", "qualité"),
    *("isvalid", "isgood"),
}
_FAULT_WORDS = {"error", "fault", "invalid"}
_WEAK_WORDS = {"state", "health"}  # Such a column may be about anything.
_GENERAL_WORDS = {
    *("sensor", "comm", "comms", "communication", "device", "signal", "connection", "main"),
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
_NO = {"false", "n", "no", "0"}
_GOOD = {
    *("ok", "okay", "good", "normal", "valid", "validated", "verified", "actual", "a", "measured"),
    *("metered", "raw", "reliable", "final", "online", "start", "on", "off", "running", "stopped"),
    *("active", "inactive", "true", "y", "yes", "none", "gültig", "w", *_NO),
}
_MOST_FLAGS = 8  # For one column.
_OPC_GOOD, _OPC_UNCERTAIN = 192, 64
_INLINE = re.compile(r"(.*?) ?(\{[^{}]*\})(?: @ \w+)?")  # As Niagara writes "512 kW {down}".


def without_bad(table: Table, index: int, notes: list[str]) -> list[Cell]:
    """The column's cells, empty where a flag says that the value is no measurement."""
    cells = table.column(index)
    flags = {at: list(map(cell_text, table.column(at))) for at in _flag_columns(table, index)}
    if any("{" in str(cell) for cell in cells[:20]):
        parts = [_INLINE.fullmatch(cell_text(cell)[:200]) for cell in cells]
        flags[index] = [found[2] if found else "" for found in parts]
        cells = [found[1] if found else cell for found, cell in zip(parts, cells, strict=True)]
    for at, texts in flags.items():
        verdicts = _verdicts(texts, set(words_of(table.names[at]).split()))
        for verdict, outcome in ("doubtful", "read all the same"), ("bad", "taken as gaps"):
            rows = [
                r for r, text in enumerate(texts) if verdicts[text] == verdict and cells[r] != ""
            ]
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
    words = set(words_of(name).split())
    return bool(words & (_FLAG_WORDS | _FAULT_WORDS | _WEAK_WORDS)) and not words & _OF_THE_CLOCK


def _flag_columns(table: Table, index: int) -> list[int]:
    """Those named after this column, and those named after none that stand for it."""
    own = set(words_of(table.names[index]).split())
    stems, owners = _flags_among(tuple(table.names))
    named = [at for at, stem in stems.items() if stem <= own and at != index]
    return [*named, *owners.get(index, ())][:_MOST_FLAGS]


@lru_cache(maxsize=1)
def _flags_among(names: tuple[str, ...]) -> tuple[dict[int, set[str]], dict[int, list[int]]]:
    """The words that tie each flag to a column, and by column the flags tied by their place."""
    flags = {at: words_of(name) for at, name in enumerate(names) if is_flag(name)}
    general = _FLAG_WORDS | _FAULT_WORDS | _WEAK_WORDS | _GENERAL_WORDS
    uses = Counter(re.sub(r"[ \d]", "", words) for words in flags.values())
    stems: dict[int, set[str]] = {}
    owners: dict[int, list[int]] = {}
    owner = -1
    for at in range(len(names)):
        if at not in flags:
            owner = at
            continue
        stem = set(flags[at].split()) - general
        if all(map(str.isdigit, stem)) and uses[re.sub(r"[ \d]", "", flags[at])] > 1:
            owners.setdefault(owner, []).append(at)  # Each value has its own "Status".
        else:
            stems[at] = stem
    return stems, owners


def _verdicts(texts: list[str], header: set[str]) -> dict[str, Verdict]:
    counts = Counter(texts)
    usual = counts.most_common(1)[0][0]
    verdicts = {text: _verdict(text, header, counts, usual) for text in counts}
    if header & _WEAK_WORDS:
        return {text: "bad" if verdict == "bad" else "good" for text, verdict in verdicts.items()}
    return verdicts


def _verdict(text: str, header: set[str], counts: Counter[str], usual: str) -> Verdict:
    words = _DENIED.sub("", words_of(text[:200])).strip()
    if not words:
        return "good"
    if header & {"valid", "good", "isvalid", "isgood"} and words in _NO:
        return "bad"
    if header & _FAULT_WORDS and words in ("1", "true", "y", "yes"):
        return "bad"
    if header & {"questionable", "substituted", "estimated"}:
        return "good" if words in _NO or words in ("a", "actual") else "doubtful"
    # BACnet's four bits: in alarm, fault, overridden, out of service.
    if re.fullmatch(r"[01tf]{4}", bits := re.sub("rue|alse| ", "", words)):
        alarm, fault, overridden, out = (bit in "1t" for bit in bits)
        return "bad" if fault or out else "doubtful" if alarm or overridden else "good"
    if re.fullmatch(r"[0-9]{1,10}", words):
        if str(_OPC_GOOD) in counts:
            code = int(words)
            return "good" if code >= _OPC_GOOD else "doubtful" if code >= _OPC_UNCERTAIN else "bad"
        if (usual, words) == ("1", "0") and "quality" in header:
            return "bad"
        return "good" if text == usual else "doubtful"  # Each maker has its own codes.
    if _BAD.search(words) or (words in ("n", "m") and ("A" in counts or "a" in counts)):
        return "bad"
    return "good" if all(word in _GOOD or word.isdigit() for word in words.split()) else "doubtful"
