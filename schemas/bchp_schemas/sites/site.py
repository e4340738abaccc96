"""A site as the service shows it, and the outages of its units."""

from collections.abc import Iterator
from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import Field

from bchp_schemas.answers.plant_check import PlantCheck
from bchp_schemas.answers.schedule import Notice
from bchp_schemas.basics import limits
from bchp_schemas.basics.base import AnswerModel, Flaw, RequestModel
from bchp_schemas.basics.fields import TIME, about, example_of, optional
from bchp_schemas.basics.scalars import Id, Name, between
from bchp_schemas.sites.description import SiteDescription
from bchp_schemas.sites.events import KeptEvent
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


class DescriptionSpan(AnswerModel):
    """The time in which one of a site's descriptions holds."""

    effective: datetime | None = about("When it begins; null for the first.", TIME)
    until: datetime | None = about("When the next begins; null for the last.", _END)
    status: Literal["past", "current", "waiting"] = about(
        "A waiting one takes effect with the first reading or plan from its time on.", "current"
    )


class InputStatus(AnswerModel):
    """How fresh one input is."""

    name: str = about("A key of the readings, or a series' place in a request.", "cooling_load_kw")
    kind: str = about("`reading`, or `series` for one that should reach ahead.", "reading")
    latest: datetime | None = about(
        "A reading's last usable value, or the end of a series; null if there is none.", TIME
    )
    value: float | None = about("A key's last value, if it was usable; else null.", 640.0)
    stale: bool = about("Whether it is overdue.", False)
    message: str = about("The same in a sentence.", "cooling_load_kw was last read 2 min ago.")


class SiteSummary(AnswerModel):
    """A site in a list."""

    id: str = about("Its name in the path.", "st-annes")
    name: str | None = about("Its name for people.", "St. Anne's Hospital")
    made_up: bool = about("Whether its data is marked as not real.", False)
    time_zone: str = about("Its time zone.", "America/New_York")
    last_reading_at: datetime | None = about("The time of its latest reading, if any.", TIME)
    stale: bool = about("Whether any of its inputs is overdue.", False)


class SiteList(AnswerModel):
    """The sites of a service."""

    sites: list[SiteSummary] = about("In the order of their ids.", [example_of(SiteSummary)])


class Site(SiteSummary):
    """A site with its description and the state of its inputs."""

    description: dict[str, Any] = about(
        "The one in force: a body for PUT, as it was put.", example_of(SiteDescription)
    )
    currency: str = Field(default="$", description="Of its prices.", examples=["$"])
    descriptions: list[DescriptionSpan] = Field(
        default_factory=list,
        description="When each of its descriptions holds, oldest first.",
        examples=[[example_of(DescriptionSpan)]],
    )
    ratings: PlantCheck = about("Its plant as understood.", example_of(PlantCheck))
    reading_keys: list[str] = about("The keys that a reading may have.", ["electric_load_kw"])
    inputs: list[InputStatus] = about(
        "The readings as a whole, each key that has been read, and each series that plans need.",
        [example_of(InputStatus)],
    )
    outages: list[KeptOutage] = about("By their start.", [example_of(KeptOutage)])
    events: list[KeptEvent] = Field(
        default_factory=list,
        description="The demand response events that have not ended, by their start.",
        examples=[[example_of(KeptEvent)]],
    )
    warnings: list[Notice] = about("What is unlikely in the description.", [])
