"""Writes steps, times, lists and money in the sentences of an answer."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from itertools import groupby
from typing import TypeVar

from pydantic import BaseModel

from bchp.answer.figures import cents
from bchp.answer.rated_units import RatedUnits
from bchp_schemas import Notice, ScheduleRequest, SetpointsAnswer

_SIGNS = {"$": "$", "EUR": "€", "GBP": "£"}

AnswerT = TypeVar("AnswerT", bound=BaseModel)


class Wording:
    """How one request's answer names its steps and times, and its currency and display units."""

    def __init__(self, request: ScheduleRequest) -> None:
        self.steps, self.minutes = request.steps, request.step_minutes
        self.currency = request.currency
        self.units = RatedUnits(request)
        # One more than the steps: the last is the horizon's end.
        self.times = request.step_starts
        self._repeated = _repeated_steps(self.times or [])

    def start_of(self, step: int) -> datetime | None:
        return self.times[step] if self.times else None

    def clock_time(self, step: int) -> str:
        """A step's start as "07:00", with the day if needed and the offset in a repeated hour."""
        if not self.times:
            return f"step {step}"
        is_long = self.steps * self.minutes > 25 * 60
        time = self.times[step]
        clock = f"{time:%d %b %H:%M}" if is_long else f"{time.hour:02}:{time.minute:02}"
        return f"{clock} {time:%Z}" if step in self._repeated else clock

    def step_name(self, step: int) -> str:
        """Names one step, as "step 7 (07:00)"."""
        return f"step {step} ({self.clock_time(step)})" if self.times else f"step {step}"

    def step_names(self, steps: Sequence[int], most_spans: int = 4) -> str:
        """Names several steps, as "steps 3 to 5 and 9"."""
        if len(steps) == 1:
            return self.step_name(steps[0])
        runs = [[s for _, s in run] for _, run in groupby(enumerate(steps), lambda p: p[1] - p[0])]
        spans = [f"{run[0]} to {run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs]
        if len(spans) > most_spans:
            spans[most_spans - 1 :] = [f"{sum(map(len, runs[most_spans - 1 :]))} more"]
        if self.times and len(runs) == 1:
            spans[0] += f" ({self.clock_time(steps[0])} to {self.clock_time(steps[-1] + 1)})"
        return f"steps {listed(spans)}"

    def horizon_name(self) -> str:
        """Names the whole horizon, as "all 24 hours"."""
        minutes = self.steps * self.minutes
        if minutes <= 60:
            return "the hour" if minutes == 60 else f"the {minutes} minutes"
        return f"all {round(minutes / 60, 2):g} hours"


def _repeated_steps(times: Sequence[datetime]) -> set[int]:
    """The steps whose date and time on the clock another step has too."""
    if len({time.tzinfo for time in times}) < 2:
        return set()
    shown = [time.replace(tzinfo=None) for time in times]
    counts = Counter(shown)
    return {step for step, time in enumerate(shown) if counts[time] > 1}


def listed(words: Sequence[str]) -> str:
    """Joins words as "a, b and c"."""
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def money(amount: float, currency: str) -> str:
    """Writes an amount with its currency, as "$1,250". Only amounts under 100 show cents."""
    digits = f"{abs(amount):,.0f}" if abs(amount) >= 100 else f"{abs(amount):,.2f}"
    text = f"{_SIGNS[currency]}{digits}" if currency in _SIGNS else f"{digits} {currency}"
    return f"-{text}" if cents(amount) < 0 else text


def with_warnings(answer: AnswerT, warnings: Sequence[Notice]) -> AnswerT:
    """A copy of the answer with more warnings ahead of its own, such as those on reading a file.

    A flat answer takes them as a count and a text. One with no place for warnings is unchanged.
    """
    if warnings and isinstance(answer, SetpointsAnswer):
        text = " ".join([*(warning.message for warning in warnings), answer.warning_text]).strip()
        count = len(warnings) + answer.warning_count
        return answer.model_copy(update={"warning_count": count, "warning_text": text})
    if warnings and "warnings" in type(answer).model_fields:
        return answer.model_copy(update={"warnings": [*warnings, *dict(answer)["warnings"]]})
    return answer
