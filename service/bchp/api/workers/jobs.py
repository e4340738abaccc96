"""The work of one request, from the bytes of its body to the bytes of its answer.

Nothing here knows the web framework, and what goes in and out can be pickled, so the work can run
in a thread or in another process.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, get_type_hints

from pydantic import BaseModel

from bchp.answer.csv_text import schedule_csv
from bchp.answer.wording import with_warnings
from bchp.api import limits
from bchp.api.formats.form import read_form
from bchp.api.formats.media_types import RequestedFormat, read_body
from bchp.api.formats.problems import PROBLEM_MEDIA_TYPE, problem_for
from bchp.ingest.assembly.inputs import Inputs
from bchp.model.plant.known import parse_request
from bchp_schemas import (
    InputError,
    ScheduleAnswer,
    ScheduleRequest,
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
    wanted: RequestedFormat | None = None,
    on_parsed: Callable[[BaseModel], None] = lambda _: None,
) -> Reply:
    """Parse the body, run the operation on it, and serialise its answer or its refusal."""
    types = get_type_hints(operation)
    try:
        as_csv = (wanted or RequestedFormat()).is_csv(
            route_has_csv=types["return"] is ScheduleAnswer
        )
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
    data, warnings = read_body(body, content_type)
    # `parse_request` validates a plant only the first time that it comes.
    has_plant = issubclass(model, ScheduleRequest)
    request = parse_request(model, data) if has_plant else parse(model, data)
    on_parsed(request)
    return with_warnings(operation(request), warnings)


class Job(NamedTuple):
    """A request as it is sent to a worker: the endpoint to call, and the unparsed body."""

    operation: Operation
    body: bytes
    content_type: str = ""
    wanted: RequestedFormat | None = None
    is_study: bool = False

    def run(self, allow: Callable[[float], None]) -> Reply:
        """Computes the reply, and calls `allow` with the seconds that it may take from now.

        `allow` is called again once the body is parsed and its time limit is known.
        """

        def on_parsed(request: BaseModel) -> None:
            if self.is_study:  # Its time limit holds for each day.
                allow(limits.STUDY_CAP_S)
            elif isinstance(request, ScheduleRequest):
                allow(request.options.time_limit_s + limits.TIME_LIMIT_GRACE_S)

        allow(limits.UNTIMED_CAP_S)
        return compute(self.operation, self.body, self.content_type, self.wanted, on_parsed)
