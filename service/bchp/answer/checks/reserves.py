"""Reserves that are unusually large, or that can never bind."""

from collections.abc import Iterator

from bchp_schemas import Notice, ScheduleRequest

_MOST_RESERVE = 0.5


def reserve_warnings(request: ScheduleRequest) -> Iterator[Notice]:
    for name, share in request.reserve:
        if name == "electric" or not share:
            continue
        if name not in request.load_names:
            message = f"reserve.{name} has no effect, because the request has no such header."
            yield Notice(code="no_effect", message=message)
        elif share > _MOST_RESERVE:
            yield Notice(
                code="unlikely_limit",
                message=f"reserve.{name} is {share:g}, which asks for {1 + share:.0%} of the load "
                "in running capacity; it is the share above the load, such as 0.1.",
            )
    asked = request.reserve.electric
    has_limit = request.plant.grid.max_import or request.import_limit
    if asked and not has_limit and "largest_unit" in asked.losses:
        yield Notice(
            code="no_effect",
            message="The reserve for the loss of the largest_unit has no effect, because the grid "
            "can make up for any loss; set plant.grid.max_import.",
        )
