"""What a site has learned of its equipment. It is stored, so a new field needs a default."""

from typing import Literal, get_args

from bchp.sites.replanning.history import Saved

Factor = Literal["input", "recovered_heat", "max_output"]
FACTORS: tuple[Factor, ...] = get_args(Factor)
Source = Literal["none", "meter", "balance", "advice"]


def series_name(id_: str, factor: str) -> str:
    """The name of one factor of a group: in `Estimates`, and as the series of its past values."""
    return f"factors.{id_}.{factor}"


class FactorEstimate(Saved):
    """One factor of one group."""

    value: float = 1.0
    in_force: float = 1.0  # It follows `value` in steps, so that noise does not change the plant.
    hours: int = 0  # That told of it
    source: Source = "none"  # Of the latest such hour
    idle_hours: int = 0  # Since that hour
    lean: float = 0.0  # The recent mean of its errors, in standard deviations
    beyond_hours: int = 0  # In a row, in which its meter was beyond the factor's bounds
    beyond_ratio: float = 1.0  # Of that meter to the description, in the latest of them


class Estimates(Saved):
    """All that the estimator knows after some hour."""

    until_s: float
    factors: dict[str, FactorEstimate]  # By `series_name`
    covariance: list[list[float]]  # In the order of `factors`


class FactorState(Saved):
    """The estimates of each group's factors."""

    changed_since_s: float | None = None  # The history from here on has changed since it was used.
    description_crc: int | None = None  # Of the description on which they were learned
    recorded_from_s: float | None = None  # The ledger of earlier hours does not rest on them.
    # The latest come last. Those of the last midnights let a recent change be worked in quickly.
    estimates: tuple[Estimates, ...] = ()
