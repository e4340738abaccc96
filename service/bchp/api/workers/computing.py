"""From a request's bytes to its answer's bytes: all the work of a route that computes.

Nothing here knows the web framework, and what goes in and out can be pickled, so the work can
run in a thread or in another process.
"""

from collections.abc import Callable
from email.message import Message
from typing import Any, NamedTuple, get_type_hints

from pydantic import BaseModel

from bchp.answer.flat import with_warnings
from bchp.api.formats.form import read_form
from bchp.api.formats.negotiation import Wanted
from bchp.api.formats.problems import PROBLEM_MEDIA_TYPE, problem_for
from bchp.api.formats.schedule_csv import schedule_csv
from bchp.ingest.assembly.inputs import Inputs
from bchp.ingest.files.documents import read_document, syntax_of
from bchp.model.plant.known import parse_request
from bchp_schemas import (
    EvaluateRequest,
    InputError,
    ScheduleAnswer,
    ScheduleRequest,
    SetpointsAnswer,
    SetpointsRequest,
    TimeLimitError,
    parse,
)

# A module-level function whose one parameter, `request`, is annotated with the body's model, or
# with `Inputs` for a form. Its answer has `warnings`, or is flat.
Operation = Callable[[Any], BaseModel]


class Reply(NamedTuple):
    """An HTTP response, ready to send."""

    body: bytes
    status: int
    media_type: str


def compute(
    operation: Operation,
    body: bytes,
    content_type: str = "",
    wanted: Wanted | None = None,
    on_parsed: Callable[[BaseModel], None] = lambda _: None,
) -> Reply:
    """Parse the body, run the operation on it, and serialise its answer or its refusal."""
    types = get_type_hints(operation)
    try:
        as_csv = (wanted or Wanted()).is_csv(route_has_csv=types["return"] is ScheduleAnswer)
        answer = _answer(operation, types["request"], body, content_type, on_parsed)
    except (InputError, TimeLimitError) as error:
        problem = problem_for(error)
        return Reply(problem.model_dump_json().encode(), problem.status, PROBLEM_MEDIA_TYPE)
    if as_csv and isinstance(answer, ScheduleAnswer):
        return Reply(schedule_csv(answer).encode(), 200, "text/csv")
    return Reply(answer.model_dump_json().encode(), 200, "application/json")


def _answer(
    operation: Operation,
    model: Any,
    body: bytes,
    content_type: str,
    on_parsed: Callable[[BaseModel], None],
) -> BaseModel:
    if model is Inputs:
        return operation(read_form(body, content_type))
    header = Message()
    header["Content-Type"] = content_type
    data, warnings = read_document(body, "The request", syntax_of(header.get_content_type()))
    is_one_horizon = model in (ScheduleRequest, SetpointsRequest, EvaluateRequest)
    request = parse_request(model, data) if is_one_horizon else parse(model, data)
    on_parsed(request)
    answer = operation(request)
    if isinstance(answer, SetpointsAnswer):
        return with_warnings(answer, warnings)
    if warnings:
        return answer.model_copy(update={"warnings": [*warnings, *dict(answer)["warnings"]]})
    return answer
