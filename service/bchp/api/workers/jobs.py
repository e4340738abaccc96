"""One request's work, and how long a worker may spend on it."""

from collections.abc import Callable
from typing import NamedTuple

from pydantic import BaseModel

from bchp.api import limits
from bchp.api.formats.negotiation import Wanted
from bchp.api.workers.computing import Operation, Reply, compute
from bchp_schemas import ScheduleRequest


class Job(NamedTuple):
    operation: Operation
    body: bytes
    content_type: str = ""
    wanted: Wanted | None = None
    is_study: bool = False

    def run(self, allow: Callable[[float], None]) -> Reply:
        """Tells `allow` the seconds from now within which it will end, whenever it learns them."""

        def on_parsed(request: BaseModel) -> None:
            if self.is_study:  # Its time limit holds for each day.
                allow(limits.STUDY_CAP_S)
            elif isinstance(request, ScheduleRequest):
                allow(request.options.time_limit_s + limits.TIME_LIMIT_GRACE_S)

        allow(limits.UNTIMED_CAP_S)
        return compute(self.operation, self.body, self.content_type, self.wanted, on_parsed)
