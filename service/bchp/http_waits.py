"""Reads from a response's headers how long a server asks its caller to wait."""

from collections.abc import Mapping
from datetime import UTC
from email.utils import parsedate_to_datetime


def asked_wait_s(headers: Mapping[str, str], now_s: float, name: str = "Retry-After") -> float:
    """The wait that a header gives as seconds or as a date (RFC 9110, 10.2.3), or else zero.

    A date counts from the response's own `Date`, since the two clocks may differ, and without that
    from `now_s`, in seconds since 1970 UTC.
    """
    text = headers.get(name, "")
    if text.isdecimal():
        return float(text)
    if (until_s := _instant_s(text)) is None:
        return 0.0
    return max(until_s - (_instant_s(headers.get("Date", "")) or now_s), 0.0)


def _instant_s(text: str) -> float | None:
    try:
        when = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return when.replace(tzinfo=when.tzinfo or UTC).timestamp()
