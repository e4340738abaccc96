"""The client's calls on kept sites. Only the service knows a site's plant, so it checks them."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any, TypeVar
from urllib.parse import quote

from pydantic import BaseModel
from pydantic_core import to_json

from bchp_schemas import (
    Ledger,
    Outage,
    Plant,
    ReadingsReceipt,
    SeriesReceipt,
    Site,
    SiteDescription,
    SiteList,
    SiteOverview,
    SitePlan,
    SiteReading,
    SiteSeries,
    SiteSetpoints,
    parse,
)

AnswerT = TypeVar("AnswerT", bound=BaseModel)
File = str | os.PathLike[str] | bytes
_Reading = SiteReading | Mapping[str, Any]

_JSON = {"Content-Type": "application/json"}
_WORK_S = 120.0  # The first plan of a day, or a month of the ledger


class SiteCalls(ABC):
    """Each raises `InputError`, or `ServiceError` with a status: 404 for an unknown site."""

    @abstractmethod
    def _ask(
        self, model: type[AnswerT], method: str, path: str, work_s: float, **more: Any
    ) -> AnswerT: ...

    @abstractmethod
    def _fetch(self, method: str, path: str, work_s: float) -> bytes: ...

    @abstractmethod
    def _form(self, fields: Mapping[str, Any]) -> object: ...

    def sites(self) -> SiteList:
        """Every site of the service."""
        return self._ask(SiteList, "GET", "/v1/sites", 0.0)

    def site(self, site: str) -> Site:
        """Its description, its outages, and how fresh its inputs are."""
        return self._ask(Site, "GET", _path(site), 0.0)

    def put_site(self, site: str, description: SiteDescription | Mapping[str, Any]) -> Site:
        """Creates the site, or changes it and keeps its history."""
        return self._ask(
            Site, "PUT", _path(site), _WORK_S, **_body(parse(SiteDescription, description))
        )

    def put_site_files(
        self, site: str, plant: Plant | SiteDescription | Mapping[str, Any] | File, **fields: Any
    ) -> SeriesReceipt:
        """As `put_site` and `post_series` in one, from files. The fields are as for `assemble`."""
        files = self._form({"plant": plant, **fields})
        return self._ask(SeriesReceipt, "POST", _path(site, "files"), _WORK_S, files=files)

    def delete_site(self, site: str) -> None:
        """Removes it with all its history."""
        self._fetch("DELETE", _path(site), 0.0)

    def post_series(self, site: str, series: SiteSeries | Mapping[str, Any]) -> SeriesReceipt:
        """Adds history, weather or prices."""
        body = _body(parse(SiteSeries, series))
        return self._ask(SeriesReceipt, "POST", _path(site, "series"), _WORK_S, **body)

    def post_series_files(self, site: str, **fields: Any) -> SeriesReceipt:
        """The same from tables: `loads`, `weather` and `prices`, with their options."""
        files = self._form(fields)
        return self._ask(SeriesReceipt, "POST", _path(site, "series"), _WORK_S, files=files)

    def post_reading(self, site: str, reading: _Reading) -> SiteSetpoints:
        """What to run now. NaN is sent as a value that was not read."""
        return self._ask(SiteSetpoints, "POST", _path(site, "readings"), _WORK_S, **_body(reading))

    def post_past_readings(self, site: str, readings: Iterable[_Reading]) -> ReadingsReceipt:
        """Readings that could not be sent in time, each with its `at`. They move no plan."""
        body = _body({"readings": list(readings)})
        return self._ask(ReadingsReceipt, "POST", _path(site, "past-readings"), _WORK_S, **body)

    def site_setpoints(self, site: str, at: datetime | str | None = None) -> SiteSetpoints:
        """The kept plan's step, by default the present one."""
        return self._ask(SiteSetpoints, "GET", _path(site, "setpoints"), 0.0, **_query(at=at))

    def site_plan(self, site: str) -> SitePlan:
        """The latest plan, with its request and its forecast."""
        return self._ask(SitePlan, "GET", _path(site, "plan"), _WORK_S)

    def site_overview(self, site: str, at: datetime | str | None = None) -> SiteOverview:
        """The setpoints, the day as measured and planned, the forecast and the peaks."""
        return self._ask(SiteOverview, "GET", _path(site, "overview"), 0.0, **_query(at=at))

    def site_ledger(
        self, site: str, first_month: str | None = None, last_month: str | None = None
    ) -> Ledger:
        """What each day and month cost, against the optimum. A month is written as 2026-07."""
        query = _query(first_month=first_month, last_month=last_month)
        return self._ask(Ledger, "GET", _path(site, "ledger"), _WORK_S, **query)

    def put_outage(self, site: str, name: str, outage: Outage | Mapping[str, Any]) -> Site:
        """Takes units out of service, under a name of your choice."""
        body = _body(parse(Outage, outage))
        return self._ask(Site, "PUT", _path(site, "outages", name), _WORK_S, **body)

    def delete_outage(self, site: str, name: str) -> Site:
        """Puts them back."""
        return self._ask(Site, "DELETE", _path(site, "outages", name), _WORK_S)

    def export_site(self, site: str) -> bytes:
        """The whole site as a file for `import_site`."""
        return self._fetch("GET", _path(site, "export"), _WORK_S)

    def import_site(self, site: str, data: bytes, replace: bool = False) -> Site:
        """Makes a site from an export. One that exists is a 409, unless it may be replaced."""
        body = {"content": data, "headers": _JSON, **_query(replace="true" if replace else None)}
        return self._ask(Site, "POST", _path(site, "import"), _WORK_S, **body)


def _path(*parts: str) -> str:
    # Dots too, or an id of ".." would lead to another route.
    return "/v1/sites/" + "/".join(
        quote(part, safe="").replace(".", "%2E") or "%20" for part in parts
    )


def _body(given: object) -> dict[str, Any]:
    if isinstance(given, BaseModel):
        given = given.model_dump(mode="json", exclude_unset=True)
    content = to_json(given, inf_nan_mode="null", fallback=lambda number: number.item())  # NumPy's
    return {"content": content, "headers": _JSON}


def _query(**given: datetime | str | None) -> dict[str, Any]:
    texts = {n: v.isoformat() if isinstance(v, datetime) else v for n, v in given.items()}
    return {"params": {name: text for name, text in texts.items() if text is not None}}
