"""What the forecaster tells its caller."""

from typing import NamedTuple


class Note(NamedTuple):
    """What was set aside or assumed, as a warning tells it."""

    code: str
    message: str
