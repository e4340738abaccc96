"""Units that are out of service for a span of time."""

from datetime import datetime
from typing import Annotated

from bchp_schemas.basics import limits
from bchp_schemas.basics.base import AnswerModel, RequestModel
from bchp_schemas.basics.scalars import Id, Name, between
from bchp_schemas.sites.fields import TIME, about, optional
from bchp_schemas.times.clock import Time

_END = "2026-07-15T14:00:00-04:00"


class Outage(RequestModel):
    """Takes units out of every step that the span touches. Outages of one group add up."""

    equipment: Id = about("The group's id.", "engine")
    units: Annotated[int, between(1, limits.MAX_UNITS_PER_GROUP, whole=True)] | None = optional(
        "How many of its units are out; by default all.", 1
    )
    start: Time | None = optional("With its UTC offset, or in local time; by default now.", TIME)
    end: Time | None = optional("When they are back; by default once this is deleted.", _END)
    note: Name | None = optional("Why, for people.", "Oil change")


class KeptOutage(AnswerModel):
    """An outage that has not ended."""

    id: str = about("Its name in the path.", "oil-change")
    equipment: str = about("The group's id.", "engine")
    units: int = about("How many units are out.", 1)
    start: datetime = about("When it begins.", TIME)
    end: datetime | None = about("When it ends; null if it is open.", _END)
    note: str | None = about("Why, for people.", "Oil change")
