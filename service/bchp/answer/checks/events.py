"""What OpenADR events hold that the plan does not follow."""

from collections.abc import Iterator

from bchp_schemas import Notice, ScheduleRequest
from bchp_schemas.basics.wording import shown
from bchp_schemas.requests.openadr import unapplied_payloads

_MOST_TYPES = 50


def event_warnings(request: ScheduleRequest) -> Iterator[Notice]:
    reasons = unapplied_payloads(request)
    messages = [
        f"The OpenADR payload {shown(name)} is not applied: {why}."
        for name, why in reasons[:_MOST_TYPES]
    ]
    if more := len(reasons) - len(messages):
        messages.append(f"{more:,} more OpenADR payload types are not applied.")
    for message in messages:
        yield Notice(code="payload_not_applied", message=message)
