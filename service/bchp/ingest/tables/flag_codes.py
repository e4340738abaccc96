"""What the words and codes in a column of status or quality mean."""

import re
from collections import Counter
from typing import Literal

from bchp.ingest.tables.table import words_of

Verdict = Literal["good", "doubtful", "bad"]

# The words of a header, by what a yes below them says.
_OF_GOOD = {"valid", "good", "online"}
_OF_BAD = {"error", "fault", "invalid", "bad", "offline", "missing", "stale"}
_OF_DOUBT = {"questionable", "substituted", "estimated"}
# Such a column may be about anything, so only plain words of failure count.
_WEAK = {"state", "health", "condition", "stat", "comm", "comms", "q", "estado"}
FLAG_WORDS = {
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


def flag_words(name: str) -> set[str]:
    """A header's words, with `IsValid` as `valid`."""
    words = words_of(name).split()
    return {word[2:] if word[:2] == "is" and word[2:] in FLAG_WORDS else word for word in words}


def verdicts(texts: list[str], name: str) -> dict[str, Verdict]:
    """For each text in the column of that name."""
    counts, header = Counter(texts), flag_words(name)
    usual = counts.most_common(1)[0][0]
    if header & FLAG_WORDS <= _WEAK:
        return {text: "bad" if _BAD.search(_words(text, usual)) else "good" for text in counts}
    return {text: _verdict(text, header, counts, usual) for text in counts}


def _words(text: str, usual: str) -> str:
    words = _DENIED.sub("", words_of(text[:200])).strip()
    return "" if words == "n a" and text == usual else words  # It is then "not applicable".


def _verdict(text: str, header: set[str], counts: Counter[str], usual: str) -> Verdict:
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
