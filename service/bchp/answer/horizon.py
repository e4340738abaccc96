"""The steps of a request as times and as words."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from itertools import groupby

from bchp.answer.rated_units import RatedUnits
from bchp_schemas import ScheduleRequest


class Horizon:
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
        """As "07:00", with the day on a long horizon and the offset in a repeated hour."""
        if not self.times:
            return f"step {step}"
        is_long = self.steps * self.minutes > 25 * 60
        time = self.times[step]
        clock = f"{time:%d %b %H:%M}" if is_long else f"{time.hour:02}:{time.minute:02}"
        return f"{clock} {time:%Z}" if step in self._repeated else clock

    def name(self, step: int) -> str:
        return f"step {step} ({self.clock_time(step)})" if self.times else f"step {step}"

    def names(self, steps: Sequence[int], most_spans: int = 4) -> str:
        """As "steps 3 to 5 and 9"."""
        if len(steps) == 1:
            return self.name(steps[0])
        runs = [[s for _, s in run] for _, run in groupby(enumerate(steps), lambda p: p[1] - p[0])]
        spans = [f"{run[0]} to {run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs]
        if len(spans) > most_spans:
            spans[most_spans - 1 :] = [f"{sum(map(len, runs[most_spans - 1 :]))} more"]
        if self.times and len(runs) == 1:
            spans[0] += f" ({self.clock_time(steps[0])} to {self.clock_time(steps[-1] + 1)})"
        return f"steps {listed(spans)}"

    def length(self) -> str:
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
    """As "a, b and c"."""
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)
