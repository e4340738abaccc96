"""A client of the REST service, with the same calls and errors as the library."""

import os
import random
import re
import ssl
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self, TypeVar

import httpx
from pydantic import BaseModel, ValidationError
from pydantic_core import to_json

from bchp.client_sites import File, SiteCalls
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
    LookupAnswer,
    LookupRequest,
    PeriodAnswer,
    PeriodRequest,
    Plant,
    PlantCheck,
    Problem,
    RiskAnswer,
    RiskRequest,
    ScheduleAnswer,
    ScheduleRequest,
    SetpointsAnswer,
    SetpointsRequest,
    TargetsAnswer,
    TargetsRequest,
    TimeLimitError,
    parse,
)
from bchp_schemas.basics import limits

AnswerT = TypeVar("AnswerT", bound=BaseModel)

_CONNECT_TIMEOUT_S = 5.0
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


class Client(SiteCalls):
    """Calls a running service. Close it, or use it in a `with` block.

    `timeout_s` is how long to wait for each answer: by default 30 s beyond the request's
    `options.time_limit`, and 10 minutes more for a study. A lost connection or a busy service is
    tried `retries` more times, which is safe because a call that is repeated does nothing twice.

    `api_key` is sent as `Authorization: Bearer`. `ca_file` is a PEM file of the authorities to
    trust for https, in place of the usual ones.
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
        return self._send(path, work_s, content=body, headers={"Content-Type": "application/json"})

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
