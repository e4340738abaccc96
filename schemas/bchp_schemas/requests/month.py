"""What one horizon is told of its billing month: peak targets, and hours that may set a charge."""

import re
from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field

from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw, RequestModel
from bchp_schemas.basics.scalars import Id, Share, between
from bchp_schemas.quantities import units
from bchp_schemas.quantities.values import Quantity
from bchp_schemas.reading.field_types import ElectricPower
from bchp_schemas.reading.measured import Measured
from bchp_schemas.times.clock import Time

MONTH = "^[0-9]{4}-(0[1-9]|1[0-2])$"
MONTH_ADVICE = "write the year and the month, such as '2026-07'"
MAX_COINCIDENT_PEAKS = 8
MAX_COINCIDENT_HOURS = 1_000
_MAX_TARGETS = 1_000

MonthEnergy = Annotated[Quantity, Measured(units.ELECTRIC_ENERGY, 0, limits.MAX_MONTH_KWH)]
_Rate = Annotated[Quantity, Measured(units.DEMAND_PRICE, 0, limits.MAX_PRICE_PER_KW)]

EXAMPLE_TARGETS: Any = {"peaks": {"demand-1": "950 kW"}}
_HOUR: Any = {"start": "2026-07-15T17:00:00-04:00", "chance": 0.3}
EXAMPLE_COINCIDENT: Any = {"id": "capacity", "rate": "98 $/kW", "hours": [_HOUR]}


def month_flaws(field: str, by_month: dict[str, Quantity]) -> Iterator[Flaw]:
    for month in by_month:
        if not re.fullmatch(MONTH, month):
            yield Flaw((field, month), "bad_time", f"is no month; {MONTH_ADVICE}")


class PeakTargets(RequestModel):
    """Where the billing month is going, as `POST /v1/peak-targets` returns it."""

    peaks: dict[str, ElectricPower] = Field(
        default_factory=dict,
        max_length=_MAX_TARGETS,
        description="The peak that the month will reach, by the id of each demand charge. A plan "
        "pays only for import above the higher of this and the peak so far.",
        examples=[{"tariff-2026-07-flat": "950 kW"}],
    )
    energy: dict[str, MonthEnergy] = Field(
        default_factory=dict,
        max_length=_MAX_TARGETS,
        description="The import at which each month will end, which selects a tariff's energy "
        "tier.",
        examples=[{"2026-07": "412000 kWh"}],
    )

    def _check_months(self) -> Iterator[Flaw]:
        yield from month_flaws("energy", self.energy)


class CoincidentHour(RequestModel):
    """An hour in which the grid may peak."""

    start: Time = Field(
        description="When the hour begins, in the forms of the request's `start`. An hour outside "
        "the horizon costs it nothing.",
        examples=[_HOUR["start"]],
    )
    chance: Share = Field(description="The chance that this hour counts.", examples=[0.3])


class CoincidentPeak(RequestModel):
    """A capacity or transmission charge on the site's import in the grid's own peak hours."""

    id: Id | None = Field(
        default=None,
        description="The charge's name in answers; by default coincident-1 and so on.",
        examples=["capacity"],
    )
    rate: _Rate = Field(
        description="All that a kW of mean import in the hours that count will cost: for a charge "
        "that is billed for a year, twelve months' rates.",
        examples=["98 $/kW"],
    )
    hours_counted: Annotated[int, between(1, MAX_COINCIDENT_HOURS, whole=True)] = Field(
        default=1,
        description="How many peak hours the charge averages, such as 4 or 5.",
        examples=[5],
    )
    hours: list[CoincidentHour] = Field(
        max_length=MAX_COINCIDENT_HOURS,
        description="The hours that may count, each with its chance.",
        examples=[[_HOUR]],
    )

    def _check_chances(self) -> Iterator[Flaw]:
        total = sum(hour.chance for hour in self.hours)
        if total > 1.02 * self.hours_counted:  # Rounded chances may add up to a little more.
            text = f"have chances that add up to {total:.3g}, but hours_counted is "
            yield Flaw(("hours",), "contradiction", f"{text}{self.hours_counted}")
