"""Exports a whole site as one JSON file, and imports it.

Every later release must read each version that was released.
"""

import json
from collections.abc import Iterator
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from bchp.model.case.build import build_case
from bchp.sites.intake.description import read_description
from bchp.sites.planning.planner import PLAN, STEPS
from bchp.sites.planning.stored_plan import StoredPlan
from bchp.sites.records.events import StoredEvents
from bchp.sites.records.setup import Setup
from bchp.sites.records.state import SiteState
from bchp.sites.storing.descriptions import earlier_names, starts_s, waiting_names
from bchp.sites.storing.events import EVENTS
from bchp.sites.storing.tables import FIRST_S, LAST_S
from bchp.sites.storing.unit_of_work import StoredReading, UnitOfWork
from bchp.timeseries.series import TimeSeries, joined, on_edges
from bchp_schemas import Fault, InputError, ScheduleRequest, SiteSetpoints, parse

FORMAT, VERSION = "bchp-site", 1
_MOST_BLOCKS = 200_000
_Instant = Annotated[float, Field(ge=FIRST_S, le=LAST_S)]


class _Part(BaseModel):
    model_config = ConfigDict(extra="ignore", allow_inf_nan=False)


class _Run(_Part):
    """Values of equal length that follow each other."""

    start_epoch_s: _Instant
    step_s: int = Field(ge=1, le=7 * 24 * 3600)
    values: list[float] = Field(min_length=1)


class _Reading(_Part):
    at_epoch_s: _Instant
    values: dict[str, float]


class _File(_Part):
    format: Literal["bchp-site"]
    version: Literal[1]
    description: dict[str, Any]
    earlier_descriptions: list[dict[str, Any]]  # For `state.described_s`
    waiting_descriptions: list[dict[str, Any]] = []  # For `state.waiting_s`
    events: StoredEvents = StoredEvents()
    state: SiteState
    plan: StoredPlan | None
    steps: list[dict[str, Any]]  # The plan's flat form
    # The stored series, by name
    tracks: dict[Annotated[str, Field(pattern="^[A-Za-z0-9._-]{1,128}$")], list[_Run]]
    readings: list[_Reading]


class Contents(NamedTuple):
    """Everything of a site that an export holds."""

    setup: Setup
    state: SiteState
    series: dict[str, TimeSeries]
    readings: list[StoredReading]
    documents: dict[str, bytes]


def contents(work: UnitOfWork) -> Contents:
    """Reads the site, without what can be worked out again: forecast models and ledger costs."""
    names = [PLAN, STEPS, EVENTS, *earlier_names(work.state), *waiting_names(work.state)]
    return Contents(
        work.setup,
        work.state,
        work.series(None, FIRST_S, LAST_S),
        work.readings(FIRST_S, LAST_S),
        {name: data for name in names if (data := work.document(name))},
    )


def written(site: Contents) -> bytes:
    """The export file of a site."""
    documents = site.documents
    fields = {
        "format": FORMAT,
        "version": VERSION,
        "description": site.setup.fields(),
        "earlier_descriptions": [json.loads(documents[n]) for n in earlier_names(site.state)],
        "waiting_descriptions": [json.loads(documents[n]) for n in waiting_names(site.state)],
        "events": json.loads(documents.get(EVENTS, b"{}")),
        "state": site.state.model_dump(mode="json"),
        "plan": json.loads(documents.get(PLAN, b"null")),
        "steps": list(map(json.loads, documents.get(STEPS, b"").splitlines())),
        "tracks": {name: list(_runs(series)) for name, series in sorted(site.series.items())},
        "readings": [{"at_epoch_s": at_s, "values": values} for at_s, values, _ in site.readings],
    }
    return json.dumps(fields, separators=(",", ":")).encode()


def _runs(series: TimeSeries) -> Iterator[dict[str, Any]]:
    lengths_s = series.ends - series.starts
    breaks = np.flatnonzero((np.diff(lengths_s) != 0) | (series.starts[1:] != series.ends[:-1])) + 1
    for first, end in zip([0, *breaks], [*breaks, len(series)], strict=True):
        start_s, step_s = int(series.starts[first]), int(lengths_s[first])
        yield {
            "start_epoch_s": start_s,
            "step_s": step_s,
            "values": series.values[first:end].tolist(),
        }


def read(data: bytes, now_s: float) -> Contents:
    """Checks an export file and returns the site in it. Raises `InputError`."""
    file = _validated(data)
    setup, _ = read_description(file.description, now_s)
    state, earlier, waiting = file.state, file.earlier_descriptions, file.waiting_descriptions
    texts = [read_description(given, now_s)[0].text.encode() for given in earlier + waiting]
    steps = len(state.plan.times) - 1 if state.plan else 0
    counts = len(state.described_s), len(state.waiting_s), steps, steps > 0
    if (len(earlier), len(waiting), len(file.steps), bool(file.plan)) != counts:
        raise _damaged("its state does not match its plan and descriptions")
    if not all(FIRST_S <= from_s <= LAST_S for from_s in starts_s(state)[1:]):
        raise _damaged("the date of a description is out of range")
    documents = dict(zip(earlier_names(state) + waiting_names(state), texts, strict=True))
    if file.events.by_id:
        documents[EVENTS] = file.events.model_dump_json().encode()
    if file.plan:
        try:
            file.plan.operation.in_case(build_case(parse(ScheduleRequest, file.plan.request)))
        except (InputError, ValueError):
            raise _damaged("its plan does not match its request") from None
        documents[PLAN] = file.plan.model_dump_json().encode()
        documents[STEPS] = "\n".join(map(json.dumps, file.steps)).encode()
    runs = [run for listed in file.tracks.values() for run in listed]
    if sum(run.step_s * len(run.values) for run in runs) > _MOST_BLOCKS * 7 * 24 * 3600:
        raise _damaged("its tracks span more time than a site can hold")
    series = {name: _series(name, runs) for name, runs in file.tracks.items()}
    readings = [StoredReading(reading.at_epoch_s, reading.values) for reading in file.readings]
    return Contents(setup, file.state, series, readings, documents)


def _validated(data: bytes) -> _File:
    try:
        fields = json.loads(data)
    except (ValueError, RecursionError):
        raise _damaged("it is not JSON, or is cut short") from None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        detail = "The file is not the export of a site. To describe a site, use PUT."
        raise InputError([Fault("/format", "wrong_format", detail)])
    if isinstance(version := fields.get("version"), int) and version > VERSION:
        detail = (
            f"The export has version {version}, from a later release of bchp; this one reads up to "
            f"version {VERSION}. Upgrade bchp."
        )
        raise InputError([Fault("/version", "later_version", detail)])
    try:
        file = _File.model_validate(fields)
        of_the_call = {"site": "", "at": "", "plan_age_minutes": 0, "inputs_stale": 0}
        for step in file.steps:
            SiteSetpoints.model_validate(step | of_the_call | {"replanned": 0, "reading_late": 0})
    except ValidationError as error:
        place = ".".join(str(key)[:64] for key in error.errors()[0]["loc"])
        raise _damaged(f"{place} is missing or not valid") from None
    return file


def _series(name: str, runs: list[_Run]) -> TimeSeries:
    series = joined(
        on_edges(run.start_epoch_s + run.step_s * np.arange(len(run.values) + 1.0), run.values)
        for run in runs
    )
    if (series.starts[1:] < series.ends[:-1]).any() or (series.ends > LAST_S).any():
        raise _damaged(f"the times of {name} are out of order")
    return series


def _damaged(cause: str) -> InputError:
    return InputError([Fault("", "damaged_export", f"The export is damaged: {cause}.")])


def fill(work: UnitOfWork, site: Contents) -> None:
    """Puts the contents into a new site, for the caller to commit."""
    work.state = site.state
    for name, series in site.series.items():
        work.write(name, series)
    for reading in site.readings:
        work.put_reading(reading)
    for name, data in site.documents.items():
        work.put_document(name, data)
