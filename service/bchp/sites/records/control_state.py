"""What a site has seen of the plant's own controls. It is stored, so a new field needs a default.

Instants are seconds since 1970 UTC.
"""

from typing import NamedTuple

from pydantic import Field

from bchp.sites.replanning.history import Saved


class UnadvisedStart(NamedTuple):
    """The latest start of a group's unit that the controls made against the advice."""

    at_s: float
    units: int  # That ran after it
    starts: int  # Such starts in a row, each within a day of the one before


class HeldLimit(NamedTuple):
    """An import limit at which the advice has planned the import, with room to hold it."""

    kw: float
    since_s: float


class EarlyImport(NamedTuple):
    """An import above the limit that was read before the plant could act on the advice."""

    kw: float
    limit_kw: float
    at_s: float
    until_s: float | None = None  # The next reading, once it has shown that the plant did act


class ControlState(Saved):
    """How the plant has followed the advice."""

    overrides: dict[str, UnadvisedStart] = Field(default_factory=dict)  # By group
    held: HeldLimit | None = None
    excesses_kw: tuple[float, ...] = ()  # Of the latest demand windows, over a limit to be held
    early_imports: tuple[EarlyImport, ...] = ()  # Of this month and the last
