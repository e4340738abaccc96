"""A client of the REST service, with the same calls and errors as the library."""

import os
import random
import re
import ssl
import time
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from pathlib import Path
from typing import Any, Self, TypeVar
from urllib.parse import quote

import httpx
from pydantic import BaseModel, RootModel, ValidationError
from pydantic_core import to_json

from bchp.http_waits import asked_wait_s
from bchp.ingest.assembly.fields import FIELDS, FILE
from bchp_schemas import (
    AssembleAnswer,
    BchpError,
    EvaluateAnswer,
    EvaluateRequest,
    FitAnswer,
    FitRequest,
    ForecastAnswer,
    ForecastRequest,
    InputError,
    Ledger,
    LookupAnswer,
    LookupRequest,
    Outage,
    PeriodAnswer,
    PeriodRequest,
    Plant,
    PlantCheck,
    Problem,
    ReadingsReceipt,
    RiskAnswer,
    RiskRequest,
    ScheduleAnswer,
    ScheduleRequest,
    SeriesReceipt,
    SetpointsAnswer,
    SetpointsRequest,
    Site,
    SiteDescription,
    SiteList,
    SiteOverview,
    SitePlan,
    SiteReading,
    SiteSeries,
    SiteSetpoints,
    TargetsAnswer,
    TargetsRequest,
    TimeLimitError,
    parse,
)
from bchp_schemas.basics import limits
from bchp_schemas.sites.equipment import SiteEquipment
from bchp_schemas.sites.events import EventList, SiteEvent
from bchp_schemas.sites.history import Correction, SiteHistory
from bchp_schemas.studies.bills import BillsAnswer, BillsRequest

AnswerT = TypeVar("AnswerT", bound=BaseModel)
File = str | os.PathLike[str] | bytes
_Reading = SiteReading | Mapping[str, Any]

_JSON = {"Content-Type": "application/json"}
_CONNECT_TIMEOUT_S = 5.0
_SITE_WORK_S = 120.0  # The first plan of a day, or a month of the ledger
_ANSWER_MARGIN_S = 30.0
# The limit is on an estimate, and the service may be slower or busy.
_STUDY_S = 5.0 * limits.MAX_HTTP_STUDY_SECONDS
_FIRST_WAIT_S = 0.5
_LONGEST_WAIT_S = 30.0
_BUSY_STATUSES = {429, 502, 503, 504}
# A slow answer is not among these: asking again would only add to the service's work.
_LOST_CONNECTION = (httpx.NetworkError, httpx.ConnectTimeout, httpx.RemoteProtocolError)


class ServiceError(BchpError):
    """The service gave no usable answer. `status` is the HTTP status, if a response came."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class Client:
    """Calls a running service. Close it, or use it in a `with` block.

    `timeout_s` is how long to wait for each answer: by default 30 s beyond the request's
    `options.time_limit`, and 10 minutes more for a study. A lost connection or a busy service is
    tried `retries` more times, which is safe because a call that is repeated does nothing twice.

    `api_key` is sent as `Authorization: Bearer`. `ca_file` is a PEM file of the authorities to
    trust for https, in place of the usual ones.

    The calls on kept sites raise `InputError`, or `ServiceError` with a status: 404 for an unknown
    site. Only the service knows a site's plant, so it is the service that checks a reading.
    """

    def __init__(
        self,
        base_url: str = "http://127.0.0.1:8000",
        *,
        timeout_s: float | None = None,
        retries: int = 2,
        api_key: str | None = None,
        ca_file: str | os.PathLike[str] | None = None,
    ) -> None:
        if not base_url.lower().startswith(("http://", "https://")):
            raise ValueError("base_url must start with http:// or https://")
        if timeout_s is not None and not timeout_s > 0:
            raise ValueError(f"timeout_s must be above zero, not {timeout_s}")
        if retries < 0:
            raise ValueError(f"retries cannot be negative, but is {retries}")
        # Checked here, since the HTTP library's own complaint would quote the key.
        if api_key is not None and not re.fullmatch("[!-~]+", api_key):
            raise ValueError("api_key must be one word of printable ASCII characters")
        self._http = httpx.Client(
            base_url=base_url,
            headers={"Authorization": f"Bearer {api_key}"} if api_key else None,
            verify=True if ca_file is None else ssl.create_default_context(cafile=ca_file),
        )
        self._timeout_s = timeout_s
        self._retries = retries

    def schedule(self, request: ScheduleRequest | Mapping[str, Any]) -> ScheduleAnswer:
        """As `bchp.schedule`. Raises `InputError`, `TimeLimitError` or `ServiceError`."""
        return _read(ScheduleAnswer, self._search("/v1/schedule", parse(ScheduleRequest, request)))

    def setpoints(self, request: SetpointsRequest | Mapping[str, Any]) -> SetpointsAnswer:
        """As `bchp.setpoints`. Raises `InputError`, `TimeLimitError` or `ServiceError`."""
        response = self._search("/v1/setpoints", parse(SetpointsRequest, request))
        return _read(SetpointsAnswer, response)

    def evaluate(self, request: EvaluateRequest | Mapping[str, Any]) -> EvaluateAnswer:
        """As `bchp.evaluate`. Raises `InputError`, `TimeLimitError` or `ServiceError`."""
        return _read(EvaluateAnswer, self._search("/v1/evaluate", parse(EvaluateRequest, request)))

    def peak_targets(self, request: TargetsRequest | Mapping[str, Any]) -> TargetsAnswer:
        """As `bchp.peak_targets`. Raises as `study_period`."""
        return _read(TargetsAnswer, self._study("/v1/peak-targets", parse(TargetsRequest, request)))

    def study_period(self, request: PeriodRequest | Mapping[str, Any]) -> PeriodAnswer:
        """As `bchp.study_period`. Raises as `schedule`, also for a study too large for HTTP."""
        return _read(PeriodAnswer, self._study("/v1/studies/period", parse(PeriodRequest, request)))

    def lookup_table(self, request: LookupRequest | Mapping[str, Any]) -> LookupAnswer:
        """As `bchp.lookup_table`. Raises as `study_period`."""
        response = self._study("/v1/studies/lookup-table", parse(LookupRequest, request))
        return _read(LookupAnswer, response)

    def study_risk(self, request: RiskRequest | Mapping[str, Any]) -> RiskAnswer:
        """As `bchp.study_risk`. Raises as `schedule`, also for a study too large for HTTP."""
        return _read(RiskAnswer, self._search("/v1/studies/risk", parse(RiskRequest, request)))

    def bills(self, request: BillsRequest | Mapping[str, Any]) -> BillsAnswer:
        """As `bchp.bills`. Raises `InputError` or `ServiceError`."""
        return _read(BillsAnswer, self._post("/v1/bills", parse(BillsRequest, request)))

    def check_plant(self, plant: Plant | Mapping[str, Any]) -> PlantCheck:
        """As `bchp.check_plant`. Raises `InputError` or `ServiceError`."""
        return _read(PlantCheck, self._post("/v1/plants/check", parse(Plant, plant)))

    def fit_curve(self, request: FitRequest | Mapping[str, Any]) -> FitAnswer:
        """As `bchp.fit_curve`. Raises `InputError` or `ServiceError`."""
        return _read(FitAnswer, self._post("/v1/curves/fit", parse(FitRequest, request)))

    def forecast(self, request: ForecastRequest | Mapping[str, Any]) -> ForecastAnswer:
        """As `bchp.forecast`. Raises `InputError` or `ServiceError`."""
        return _read(ForecastAnswer, self._post("/v1/forecast", parse(ForecastRequest, request)))

    def assemble(self, plant: Plant | Mapping[str, Any] | File, **fields: Any) -> AssembleAnswer:
        """A request made from files, with the fields of POST /v1/requests/assemble.

        A file is a path or its bytes, and a plant or tariff may be a dictionary. Give a list for
        a field that repeats. Raises `InputError`, `ServiceError`, or `OSError` for a path.
        """
        parts = self._form({"plant": plant, **fields})
        return _read(AssembleAnswer, self._send("/v1/requests/assemble", 0.0, files=parts))

    def sites(self) -> SiteList:
        """Every site of the service."""
        return self._ask(SiteList, "GET", "/v1/sites", 0.0)

    def site(self, site: str) -> Site:
        """Its description, its outages, and how fresh its inputs are."""
        return self._ask(Site, "GET", _site_path(site), 0.0)

    def put_site(
        self,
        site: str,
        description: SiteDescription | Mapping[str, Any],
        effective: date | str | None = None,
    ) -> Site:
        """Creates the site, or changes it and keeps its history.

        The description holds from the local date or time `effective`, by default from now.
        """
        more = _body(parse(SiteDescription, description)) | _query(effective=effective)
        return self._ask(Site, "PUT", _site_path(site), _SITE_WORK_S, **more)

    def site_description(self, site: str, at: date | str | None = None) -> dict[str, Any]:
        """The description that holds at a past or future time, by default the one in force."""
        response = self._send(_site_path(site, "description"), 0.0, "GET", **_query(at=at))
        return _read(RootModel[dict[str, Any]], response).root

    def withdraw_description(self, site: str, effective: date | str) -> Site:
        """Removes the description that waits for this date or time."""
        path, query = _site_path(site, "description"), _query(effective=effective)
        return self._ask(Site, "DELETE", path, _SITE_WORK_S, **query)

    def put_site_files(
        self, site: str, plant: Plant | SiteDescription | Mapping[str, Any] | File, **fields: Any
    ) -> SeriesReceipt:
        """As `put_site` and `post_series` in one, from files.

        The fields are as for `assemble`, and `effective` as for `put_site`.
        """
        path, query = _site_path(site, "files"), _query(effective=fields.pop("effective", None))
        files = self._form({"plant": plant, **fields})
        return self._ask(SeriesReceipt, "POST", path, _SITE_WORK_S, files=files, **query)

    def delete_site(self, site: str) -> None:
        """Removes it with all its history."""
        self._fetch("DELETE", _site_path(site), 0.0)

    def post_series(self, site: str, series: SiteSeries | Mapping[str, Any]) -> SeriesReceipt:
        """Adds history, weather or prices."""
        body = _body(parse(SiteSeries, series))
        return self._ask(SeriesReceipt, "POST", _site_path(site, "series"), _SITE_WORK_S, **body)

    def post_series_files(self, site: str, **fields: Any) -> SeriesReceipt:
        """The same from tables: `loads`, `weather` and `prices`, with their options."""
        files = self._form(fields)
        return self._ask(
            SeriesReceipt, "POST", _site_path(site, "series"), _SITE_WORK_S, files=files
        )

    def post_reading(self, site: str, reading: _Reading) -> SiteSetpoints:
        """What to run now. NaN is sent as a value that was not read."""
        return self._ask(
            SiteSetpoints, "POST", _site_path(site, "readings"), _SITE_WORK_S, **_body(reading)
        )

    def post_past_readings(self, site: str, readings: Iterable[_Reading]) -> ReadingsReceipt:
        """Readings that could not be sent in time, each with its `at`. They move no plan."""
        body = _body({"readings": list(readings)})
        return self._ask(
            ReadingsReceipt, "POST", _site_path(site, "past-readings"), _SITE_WORK_S, **body
        )

    def site_setpoints(self, site: str, at: datetime | str | None = None) -> SiteSetpoints:
        """The kept plan's step, by default the present one."""
        return self._ask(SiteSetpoints, "GET", _site_path(site, "setpoints"), 0.0, **_query(at=at))

    def site_plan(self, site: str) -> SitePlan:
        """The latest plan, with its request and its forecast."""
        return self._ask(SitePlan, "GET", _site_path(site, "plan"), _SITE_WORK_S)

    def site_overview(self, site: str, at: datetime | str | None = None) -> SiteOverview:
        """The setpoints, the day as measured and planned, the forecast and the peaks."""
        return self._ask(SiteOverview, "GET", _site_path(site, "overview"), 0.0, **_query(at=at))

    def site_ledger(
        self, site: str, first_month: str | None = None, last_month: str | None = None
    ) -> Ledger:
        """What each day and month cost, against the optimum. A month is written as 2026-07."""
        query = _query(first_month=first_month, last_month=last_month)
        return self._ask(Ledger, "GET", _site_path(site, "ledger"), _SITE_WORK_S, **query)

    def site_equipment(self, site: str) -> SiteEquipment:
        """Each group against its description, with what the difference costs a month."""
        return self._ask(SiteEquipment, "GET", _site_path(site, "equipment"), _SITE_WORK_S)

    def site_fit(
        self,
        site: str,
        group: str,
        start: datetime | str | None = None,
        end: datetime | str | None = None,
    ) -> FitAnswer:
        """As `fit_curve`, on the site's own readings of a group: by default the last year's."""
        path, query = _site_path(site, "equipment", group, "fit"), _query(start=start, end=end)
        return self._ask(FitAnswer, "GET", path, _SITE_WORK_S, **query)

    def site_history(
        self,
        site: str,
        start: datetime | str | None = None,
        end: datetime | str | None = None,
        series: str | Iterable[str] = (),
        step_minutes: int | None = None,
    ) -> SiteHistory:
        """The stored series over a span: by default all, on the day of the latest reading."""
        wanted = series if isinstance(series, str) else ",".join(series)
        query = _query(start=start, end=end, series=wanted or None, step_minutes=step_minutes)
        return self._ask(SiteHistory, "GET", _site_path(site, "history"), _SITE_WORK_S, **query)

    def correct_history(
        self, site: str, series: str, correction: Correction | Mapping[str, Any]
    ) -> Site:
        """Replaces a span of one series. Peaks, forecasts, the plan and the ledger follow."""
        path, body = _site_path(site, "history", series), _body(parse(Correction, correction))
        return self._ask(Site, "PUT", path, _SITE_WORK_S, **body)

    def delete_history(
        self,
        site: str,
        series: str,
        start: datetime | str,
        end: datetime | str,
        restore_readings: bool = False,
    ) -> Site:
        """Removes a span of one series. With `restore_readings`, its readings count again."""
        query = _query(start=start, end=end, restore_readings="true" if restore_readings else None)
        return self._ask(Site, "DELETE", _site_path(site, "history", series), _SITE_WORK_S, **query)

    def put_outage(self, site: str, name: str, outage: Outage | Mapping[str, Any]) -> Site:
        """Takes units out of service, under a name of your choice."""
        body = _body(parse(Outage, outage))
        return self._ask(Site, "PUT", _site_path(site, "outages", name), _SITE_WORK_S, **body)

    def delete_outage(self, site: str, name: str) -> Site:
        """Puts them back."""
        return self._ask(Site, "DELETE", _site_path(site, "outages", name), _SITE_WORK_S)

    def put_event(self, site: str, name: str, event: SiteEvent | Mapping[str, Any]) -> Site:
        """Calls a demand response event, under a name of your choice."""
        body = _body(parse(SiteEvent, event))
        return self._ask(Site, "PUT", _site_path(site, "events", name), _SITE_WORK_S, **body)

    def site_events(self, site: str) -> EventList:
        """Its events, past ones too, with what each has earned."""
        return self._ask(EventList, "GET", _site_path(site, "events"), 0.0)

    def delete_event(self, site: str, name: str) -> Site:
        """Cancels the event, and takes it out of the ledger."""
        return self._ask(Site, "DELETE", _site_path(site, "events", name), _SITE_WORK_S)

    def export_site(self, site: str) -> bytes:
        """The whole site as a file for `import_site`."""
        return self._fetch("GET", _site_path(site, "export"), _SITE_WORK_S)

    def import_site(self, site: str, data: bytes, replace: bool = False) -> Site:
        """Makes a site from an export. One that exists is a 409, unless it may be replaced."""
        body = {"content": data, "headers": _JSON, **_query(replace="true" if replace else None)}
        return self._ask(Site, "POST", _site_path(site, "import"), _SITE_WORK_S, **body)

    def close(self) -> None:
        """Close the connections."""
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _ask(
        self, model: type[AnswerT], method: str, path: str, work_s: float, **more: Any
    ) -> AnswerT:
        return _read(model, self._send(path, work_s, method, **more))

    def _fetch(self, method: str, path: str, work_s: float) -> bytes:
        return _content(self._send(path, work_s, method))

    def _form(self, fields: Mapping[str, Any]) -> object:
        return [
            (name, _form_part(name, value))
            for name, given in fields.items()
            for value in (given if isinstance(given, list | tuple) and _repeats(name) else [given])
            if value is not None
        ]

    def _search(self, path: str, request: ScheduleRequest) -> httpx.Response:
        return self._post(path, request, request.options.time_limit_s)

    def _study(self, path: str, request: ScheduleRequest) -> httpx.Response:
        return self._post(path, request, _STUDY_S + request.options.time_limit_s)

    def _post(self, path: str, request: BaseModel, work_s: float = 0.0) -> httpx.Response:
        body = request.model_dump_json(exclude_unset=True)
        return self._send(path, work_s, content=body, headers=_JSON)

    def _send(self, path: str, work_s: float, method: str = "POST", **body: Any) -> httpx.Response:
        answer_s = self._timeout_s or work_s + _ANSWER_MARGIN_S
        timeout = httpx.Timeout(answer_s, connect=min(answer_s, _CONNECT_TIMEOUT_S))
        attempt = 0
        while True:
            is_last = attempt >= self._retries
            try:
                response = self._http.request(method, path, timeout=timeout, **body)
            except httpx.RequestError as error:
                if is_last or not isinstance(error, _LOST_CONNECTION):
                    # Not the whole URL, which may hold a password.
                    place = self._http.base_url.netloc.decode()
                    raise ServiceError(f"No answer from the service at {place}: {error}") from error
                wait_s = _backoff_s(attempt)
            else:
                if is_last or not _is_busy(response):
                    return response
                wait_s = max(asked_wait_s(response.headers, time.time()), _backoff_s(attempt))
                if wait_s > _LONGEST_WAIT_S:
                    return response
            time.sleep(wait_s)
            attempt += 1


def _repeats(name: str) -> bool:
    return name in FIELDS and FIELDS[name].repeats


def _form_part(name: str, value: Any) -> tuple[str | None, bytes]:
    """A file's name, or None for text, and the content."""
    if name not in FIELDS or FIELDS[name].metavar != FILE:
        return None, str(value).encode()
    if isinstance(value, bytes):
        return name, value
    if isinstance(value, str | os.PathLike):
        return Path(value).name, Path(value).read_bytes()
    if isinstance(value, BaseModel):
        return name, value.model_dump_json(exclude_unset=True).encode()
    return name, to_json(value)


def _backoff_s(attempt: int) -> float:
    # Spread out, so that the callers of a restarted service do not all return at once.
    return min(_FIRST_WAIT_S * 2.0 ** min(attempt, 10), _LONGEST_WAIT_S) * random.uniform(0.5, 1)


def _problem(response: httpx.Response) -> Problem | None:
    try:
        return Problem.model_validate_json(response.content)
    except ValidationError:  # a proxy's own page, for one
        return None


def _is_time_limit(response: httpx.Response) -> bool:
    """The service's own 503 invites no retry: the same search would run out of time again."""
    invites_retry = "Retry-After" in response.headers
    return response.status_code == 503 and not invites_retry and _problem(response) is not None


def _is_busy(response: httpx.Response) -> bool:
    return response.status_code in _BUSY_STATUSES and not _is_time_limit(response)


def _read(model: type[AnswerT], response: httpx.Response) -> AnswerT:
    try:
        return model.model_validate_json(_content(response))
    except ValidationError as error:
        text = "The answer is not from bchp; check the URL."
        raise ServiceError(text, response.status_code) from error


def _content(response: httpx.Response) -> bytes:
    if response.is_success:
        return response.content
    status = response.status_code
    problem = _problem(response)
    if problem is not None and status == 422:
        raise InputError(problem.errors)
    detail = problem.detail if problem else response.reason_phrase
    if _is_time_limit(response):
        raise TimeLimitError(detail)
    raise ServiceError(f"The service answered HTTP {status}: {detail}", status)


def _site_path(*parts: str) -> str:
    # Dots too, or an id of ".." would lead to another route.
    return "/v1/sites/" + "/".join(
        quote(part, safe="").replace(".", "%2E") or "%20" for part in parts
    )


def _body(given: object) -> dict[str, Any]:
    if isinstance(given, BaseModel):
        given = given.model_dump(mode="json", exclude_unset=True)
    content = to_json(given, inf_nan_mode="null", fallback=lambda number: number.item())  # NumPy's
    return {"content": content, "headers": _JSON}


def _query(**given: date | str | int | None) -> dict[str, Any]:
    texts = {n: v.isoformat() if isinstance(v, date) else v for n, v in given.items()}
    return {"params": {name: text for name, text in texts.items() if text is not None}}
