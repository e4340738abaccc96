"""Finds the plan to follow under each day's limit on changes, and what that limit costs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, Self, TypeVar

from bchp.answer.flat import AnyRecommendation
from bchp.answer.wording import money
from bchp.model.case.rules import day_limits, free_steps
from bchp_schemas import Notice, ScheduleRequest
from bchp_schemas.basics.limits import MAX_CHANGES
from bchp_schemas.basics.wording import counted

AnswerT = TypeVar("AnswerT", bound=AnyRecommendation)
Schedule = Callable[[ScheduleRequest], AnswerT]

DEAR_SHARE = 0.05  # Of a day's cost
_MOST_BOUGHT_AT_ONCE = 2  # A start often pays only with its stop.
_MOST_ROUNDS = 3


@dataclass(frozen=True)
class Advice(Generic[AnswerT]):
    """The plan to follow, with the request that gave it."""

    request: ScheduleRequest  # It gives `answer`.
    answer: AnswerT
    warnings: tuple[Notice, ...] = ()  # Beyond the answer's own
    one_more_change_saves: float = 0.0  # Zero unless the limit is dear

    @property
    def cost(self) -> float:
        return self.answer.recommended.cost.total

    @property
    def limits(self) -> list[int]:
        return [day.max_changes for day in day_limits(self.request)]

    @property
    def changes(self) -> list[int]:
        """The plan's changes that count against the limit, for each day."""
        steps = {action.step for action in self.answer.recommended.actions}
        steps -= free_steps(self.request)
        days = (range(day.steps.start, day.steps.stop) for day in day_limits(self.request))
        return [len(steps.intersection(day)) for day in days]

    def noting(self, code: str, message: str) -> Self:
        return replace(self, warnings=(*self.warnings, Notice(code=code, message=message)))


def advise(
    request: ScheduleRequest, schedule: Schedule[AnswerT], worth: float | None = None
) -> Advice[AnswerT]:
    """Schedules the request, and raises a day's limit on changes where it must or where it pays.

    A change beyond today's limit is made if it saves more than `worth`, in the request's currency.
    """
    advice = _with_needed_changes(Advice(request, schedule(request)), schedule)
    for _ in range(_MOST_ROUNDS):
        if worth is None or (bought := _with_changes_that_pay(advice, schedule, worth)) is None:
            break
        advice = bought
    return _with_price_of_limit(advice, schedule)


def _under(
    advice: Advice[AnswerT], limits: list[int], schedule: Schedule[AnswerT]
) -> Advice[AnswerT]:
    limits = [min(limit, MAX_CHANGES) for limit in limits]
    options = advice.request.options.model_copy(update={"daily_changes": limits})
    request = advice.request.model_copy(update={"options": options})
    return replace(advice, request=request, answer=schedule(request))


def _with_needed_changes(advice: Advice[AnswerT], schedule: Schedule[AnswerT]) -> Advice[AnswerT]:
    """A later day that cannot keep its limit gives the plan with the fewest changes on every day,
    whatever it costs. So that day gets the changes that it needs, and today keeps its own.
    """
    (today, *later), made = advice.limits, advice.changes[1:]
    if not (needed := [count for count, most in zip(made, later, strict=True) if count > most]):
        return advice
    raised = _under(advice, [today, *map(max, later, made)], schedule)
    text = f"A later day needs {counted(max(needed), 'change')} for its loads and rules"
    return raised.noting("changes_needed_later", f"{text}, which is more than max_changes.")


def _with_more(advice: Advice[AnswerT], more: int, schedule: Schedule[AnswerT]) -> Advice[AnswerT]:
    today, *later = advice.limits
    return _under(advice, [max(today, advice.changes[0]) + more, *later], schedule)


def _with_changes_that_pay(
    advice: Advice[AnswerT], schedule: Schedule[AnswerT], worth: float
) -> Advice[AnswerT] | None:
    if advice.answer.recommended.extra_cost <= worth:
        return None
    tried = {n: _with_more(advice, n, schedule) for n in range(1, _MOST_BOUGHT_AT_ONCE + 1)}
    more, bought = min(tried.items(), key=lambda item: item[1].cost + item[0] * worth)
    if advice.cost - bought.cost <= more * worth:
        return None
    saving = money(advice.cost - bought.cost, advice.answer.currency)
    text = f"The plan makes {counted(more, 'change')} beyond max_changes to save {saving}"
    return bought.noting("change_worth", f"{text}, as options.change_worth allows.")


def _with_price_of_limit(advice: Advice[AnswerT], schedule: Schedule[AnswerT]) -> Advice[AnswerT]:
    request, plan = advice.request, advice.answer.recommended
    days = request.steps * request.step_minutes / (24 * 60)
    dear = max(DEAR_SHARE * abs(plan.cost.total - plan.cost.demand) / max(days, 1), 0.01)
    if plan.extra_cost <= dear:
        return advice
    if (saving := advice.cost - _with_more(advice, 1, schedule).cost) <= dear:
        return advice
    text = (
        f"One more change than max_changes allows would save "
        f"{money(saving, advice.answer.currency)}, which is over {DEAR_SHARE:.0%} of a day's cost."
    )
    return replace(advice, one_more_change_saves=round(saving, 2)).noting("dear_limit", text)
