"""What a site remembers from one call to the next. It is stored, so a new field needs a default.

Instants are seconds since 1970 UTC.
"""

from datetime import date
from typing import Any, NamedTuple, Self

from pydantic import Field

from bchp.sites.records.control_state import ControlState
from bchp.sites.records.factor_state import FactorState
from bchp.sites.records.meter_state import MeterState
from bchp.sites.replanning.history import Saved
from bchp.sites.replanning.kept_plan import KeptPlan
from bchp_schemas import Notice


class LatestValue(NamedTuple):
    """The latest value of one key of the readings."""

    # As it was read or rebuilt, or None if set aside. `MeterCheck.usable` judges its range.
    value: float | None
    at_s: float
    same_since_s: float  # Since when the value has not changed
    usable_s: float | None  # When it last had a value to trust


class Plausibility(NamedTuple):
    """The range in which a load is believed: the stored form of the forecaster's `Plausible`."""

    usual_high_kw: float
    most_kw: float
    never_zero: bool


class StoredOutage(Saved):
    """A time in which some units of a group, or a fuel, cannot be used."""

    equipment: str  # Or the name of a fuel
    units: int  # 0 for a fuel
    start_s: float
    end_s: float | None
    note: str | None = None


class Learned(Saved):
    """What the first plan of a day works out for the others."""

    day: date
    until_s: float  # The models have seen the history before it.
    is_young: bool  # The history is so short that every step adds much to it.
    plausible: dict[str, Plausibility]
    most_import_kw: float | None
    earlier_peaks_kw: dict[str, float]  # By month
    targets: dict[str, Any]  # As `prices.peak_targets`
    targets_basis: dict[str, float] | None = None  # The figures on which they were found


class SiteState(Saved):
    """The small part of a site that every call reads: its latest values, outages and plan.

    The fields' names are the keys of the stored JSON, so they cannot change.
    """

    notices: list[Notice] = Field(default_factory=list)  # On the description
    # When each earlier description was replaced
    described_s: list[float] = Field(default_factory=list)
    waiting_s: list[float] = Field(default_factory=list)  # When each later description begins
    # The earliest change that the ledger weights by its days. The first release weighted none.
    weighted_from_s: float | None = None
    outages: dict[str, StoredOutage] = Field(default_factory=dict)
    spans_s: dict[str, tuple[float, float]] = Field(default_factory=dict)  # Of each posted series
    first_reading_s: float | None = None
    last_reading_s: float | None = None
    heard: dict[str, LatestValue] = Field(default_factory=dict)  # By key of the readings
    folded_s: float | None = None  # The readings up to this one are aggregated into series.
    thinned_s: float = 0.0  # When old readings were last removed
    learned: Learned | None = None
    must_learn: bool = False  # The history or the description has changed since `learned`.
    plan: KeptPlan | None = None
    planned_kw: dict[str, float] = Field(default_factory=dict)  # The loads of the plan's first step
    headroom_kw: float | None = None  # Of that step's import, below the nearest peak that it bills
    must_plan: bool = False  # An input has changed since the plan was made.
    answered_s: float | None = None  # The latest reading, unless a plan has been made since
    meters: MeterState = MeterState()
    factors: FactorState = FactorState()
    controls: ControlState = ControlState()

    def changed(self, **fields: object) -> Self:
        return self.model_copy(update=fields)
