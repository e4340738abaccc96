"""The part of a schedule that those who only follow it need."""

from bchp_schemas import Notice, Plan, ScheduleAnswer, Status
from bchp_schemas.basics.base import AnswerModel


class Recommendation(AnswerModel):
    """As in `ScheduleAnswer`. No marginal cost is worked out, so the steps are not for showing."""

    status: Status
    complete: bool
    currency: str
    step_minutes: int
    summary: str
    recommended: Plan
    warnings: list[Notice]


Recommending = Recommendation | ScheduleAnswer
