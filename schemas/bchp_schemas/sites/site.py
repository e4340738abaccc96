"""A site as the service shows it."""

from datetime import datetime
from typing import Any

from bchp_schemas.answers.plant_check import PlantCheck
from bchp_schemas.answers.schedule import Notice
from bchp_schemas.basics.base import AnswerModel
from bchp_schemas.basics.fields import TIME, about, example_of
from bchp_schemas.sites.description import SiteDescription
from bchp_schemas.sites.outage import KeptOutage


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
        "A body for PUT, as it was put.", example_of(SiteDescription)
    )
    ratings: PlantCheck = about("Its plant as understood.", example_of(PlantCheck))
    reading_keys: list[str] = about("The keys that a reading may have.", ["electric_load_kw"])
    inputs: list[InputStatus] = about(
        "The readings as a whole, each key that has been read, and each series that plans need.",
        [example_of(InputStatus)],
    )
    outages: list[KeptOutage] = about("By their start.", [example_of(KeptOutage)])
    warnings: list[Notice] = about("What is unlikely in the description.", [])
