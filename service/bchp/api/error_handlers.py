"""Turns what the framework refuses, and what nobody expected, into problem documents."""

from collections.abc import Mapping
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from starlette.exceptions import HTTPException

from bchp.api.formats.problems import PROBLEM_MEDIA_TYPE, problem_with
from bchp.api.observing.logs import request_id
from bchp.api.observing.recording import REQUEST_ID_HEADER


def add_error_handlers(app: FastAPI) -> None:
    """Make every error of every route a problem document."""

    @app.exception_handler(HTTPException)
    async def refused(request: Request, error: HTTPException) -> Response:
        return _respond(error.status_code, _explain(request, error), error.headers)

    @app.exception_handler(Exception)
    async def failed(request: Request, error: Exception) -> Response:
        # Starlette raises the error again afterwards, so uvicorn logs its traceback and then
        # drops the connection. The header keeps a client from using that connection again.
        detail = (
            "This is a fault in bchp, not in the request. "
            f"The service's log has the cause, under request id {request_id.get()}."
        )
        return _respond(500, detail, {"Connection": "close", REQUEST_ID_HEADER: request_id.get()})


def _explain(request: Request, error: HTTPException) -> str:
    if error.detail != HTTPStatus(error.status_code).phrase:  # a route's own words
        return error.detail
    path = request.scope["path"]
    if error.status_code == 404:
        return f"There is nothing at {path}. The routes are listed at /docs."
    if error.status_code == 405:
        allowed = (error.headers or {}).get("Allow", "another method")
        return f"{path} takes {allowed}, not {request.method}."
    return error.detail


def _respond(status: int, detail: str, headers: Mapping[str, str] | None) -> Response:
    body = problem_with(status, detail).model_dump_json()
    return Response(body, status, headers, PROBLEM_MEDIA_TYPE)
