"""Units that are out of service for a span of time."""

from collections.abc import Iterator
from datetime import datetime
from typing import Annotated

from bchp_schemas.basics import limits
from bchp_schemas.basics.base import AnswerModel, Flaw, RequestModel
from bchp_schemas.basics.fields import TIME, about, optional
from bchp_schemas.basics.scalars import Id, Name, between
from bchp_schemas.times.clock import Time

_END = "2026-07-15T14:00:00-04:00"


class Outage(RequestModel):
    """Takes units out of every step that the span touches. Outages of one group add up."""

    equipment: Id | None = optional("The group's id.", "engine")
    fuel: Id | None = optional(
        "In place of `equipment`: a fuel that is curtailed. That of `prices.fuel` is `fuel`.",
        None,
        "fuel",
    )
    units: Annotated[int, between(1, limits.MAX_UNITS_PER_GROUP, whole=True)] | None = optional(
        "How many of its units are out; by default all.", 1
    )
    start: Time | None = optional("With its UTC offset, or in local time; by default now.", TIME)
    end: Time | None = optional("When they are back; by default once this is deleted.", _END)
    note: Name | None = optional("Why, for people.", "Oil change")

    def _check_what_is_out(self) -> Iterator[Flaw]:
        if self.equipment is None and self.fuel is None:
            yield Flaw(("equipment",), "missing", "is missing; give the id of a group, or a fuel")
        elif self.fuel and (self.equipment or self.units):
            yield Flaw(("fuel",), "contradiction", "cannot be given with equipment or units")


class KeptOutage(AnswerModel):
    """An outage that has not ended."""

    id: str = about("Its name in the path.", "oil-change")
    equipment: str = about("The group's id, or else the fuel's name.", "engine")
    is_fuel: bool = about("Whether a fuel is curtailed.", False)
    units: int = about("How many units are out; 0 for a fuel.", 1)
    start: datetime = about("When it begins.", TIME)
    end: datetime | None = about("When it ends; null if it is open.", _END)
    note: str | None = about("Why, for people.", "Oil change")
