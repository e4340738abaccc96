"""Numbers with a unit."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from bchp_schemas.quantities.units import read_unit

# What a step takes from several values that fall into it.
Merge = Literal["mean", "lowest", "highest"]


@dataclass(frozen=True, slots=True)
class Quantity:
    """One number with its unit."""

    value: float
    unit: str

    @property
    def base(self) -> float:
        """The value in kW, kWh, hours or °C, or in money or kg per one of those."""
        unit = read_unit(self.unit)
        return self.value * unit.factor + unit.offset

    @property
    def currency(self) -> str | None:
        """None for what is not money, and for cents, which are of the request's currency."""
        return read_unit(self.unit).currency

    def __str__(self) -> str:
        return f"{repr(self.value).removesuffix('.0')} {self.unit}"


@dataclass(frozen=True, slots=True)
class Timing:
    """When the values of a series begin: at `timestamps`, or every `step_minutes` from `start`."""

    timestamps: tuple[datetime, ...] | None
    start: datetime | None
    step_minutes: float | None
    merge: Merge = "mean"


@dataclass(frozen=True, slots=True)
class Series:
    """One mean value for each step, or a single number that holds in every step.

    A series has a `timing` only until a request puts it on the steps of its horizon.
    """

    values: tuple[float, ...] | float
    unit: str
    timing: Timing | None = None

    @property
    def length(self) -> int | None:
        """The number of steps, or None for a single number and for a series with its own times."""
        return len(self.values) if isinstance(self.values, tuple) and not self.timing else None

    @property
    def currency(self) -> str | None:
        """As `Quantity.currency`."""
        return read_unit(self.unit).currency

    def base(self, steps: int) -> list[float]:
        """The value of each step, in the units of `Quantity.base`."""
        unit = read_unit(self.unit)
        values = self.values if isinstance(self.values, tuple) else (self.values,) * steps
        if len(values) != steps:
            raise ValueError(f"the series has {len(values)} values, not {steps}")
        return [value * unit.factor + unit.offset for value in values]
