"""What the checks of a site's meters remember between readings. It is stored."""

from typing import Literal

from pydantic import Field

from bchp.sites.replanning.history import Saved

# Why a value is not trusted. The last two may yet prove true.
Doubt = Literal["impossible", "contradicted", "frozen", "reversed", "scaled", "disputed", "jumped"]


class MeterPast(Saved):
    """The recent past of one key of the readings."""

    raw: float  # As it was last sent
    trusted: float | None = None  # The latest value that was believed or rebuilt
    trusted_s: float = 0.0
    usual_step: float = 0.0  # The running mean of its change from one reading to the next
    repeats: int = 0  # The readings in a row in which it stood still while other meters moved
    usual_repeats: float = 12.0  # Its longest such run of late. A new meter may be a slow one.
    doubt: Doubt | None = None  # Of the latest value
    doubted_s: float | None = None  # Since when every value has been in doubt


class MeterState(Saved):
    """The standing of a site's meters."""

    from_curves: tuple[str, ...] = ()  # The keys of loads whose latest value rests on a curve
    past: dict[str, MeterPast] = Field(default_factory=dict)  # By key
    # For each load that the latest reading shows to exist and cannot size, the key that shows it
    unsized: dict[str, str] = Field(default_factory=dict)
    clock_lag_s: float = 0.0  # Of the last soundly dated reading, behind the service's clock
    reset_clock_s: float | None = None  # The latest reading's own date, if its clock was reset
