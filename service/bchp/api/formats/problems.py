"""Turns errors into RFC 9457 problem documents, for the service and the command alike."""

from http import HTTPStatus
from typing import Any

from bchp_schemas import InputError, Problem, TimeLimitError

PROBLEM_MEDIA_TYPE = "application/problem+json"

_TITLES = {
    401: "An API key is needed",
    404: "Not found",
    405: "The method is not allowed",
    408: "The request came too slowly",
    413: "The request is too large",
    422: "The request is not valid",
    500: "The service failed",
    503: "The service cannot answer now",
}


def problem_with(status: int, detail: str) -> Problem:
    """The document for an HTTP status, under that status's usual title."""
    title = _TITLES.get(status, HTTPStatus(status).phrase)
    return Problem(title=title, status=status, detail=detail)


def problem_for(error: InputError | TimeLimitError) -> Problem:
    """The document that tells a caller about an error of the library."""
    if isinstance(error, TimeLimitError):
        return Problem(title="The time limit passed", status=503, detail=str(error))
    detail = str(error)
    if len(error.errors) > 1:
        detail = f"{len(error.errors)} faults were found. The first: {error.errors[0].detail}"
    return Problem(title=_TITLES[422], status=422, detail=detail, errors=error.errors)


def documented(description: str, example: Problem) -> dict[str, Any]:
    """Describes an error for a route's OpenAPI `responses`. `create_app` sets its media type."""
    content = {"application/json": {"example": example.model_dump()}}
    return {"model": Problem, "description": description, "content": content}
