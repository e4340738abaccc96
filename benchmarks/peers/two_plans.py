"""bchp against the quickest HiGHS model found for the optimum and the best held combination."""

import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import bchp
from benchmarks.peers.highs import StepByStep, WholeDay
from benchmarks.peers.pieces import Tuning
from benchmarks.peers.plans import Plan
from benchmarks.peers.ranking import ask
from benchmarks.peers.timing import PIECES
from benchmarks.speed import CASES
from tests.fixtures import load_case
from tests.reference.problem import Problem

ALLOWED_ERRORS = (0.0005, 0.002)
HEADS = (
    "Day",
    "bchp, whole answer",
    "bchp, setpoints",
    "bchp's gap",
    "HiGHS within",
    "Its optimum",
    "Its best held",
    "Both ÷ whole answer",
    "Both ÷ setpoints",
)
METHOD = """\
HiGHS finds two plans: the optimum, and the best combination to hold. bchp's whole answer adds the
ranking, marginal costs and more; its setpoints need just those two plans. For each plan HiGHS gets,
with hindsight, the fewest pieces whose stated cost is that close to bchp's, and the quickest of
several formulations, gaps and settings. Its plans are not corrected to balance on the true curves.
The solvers take turns in one process, and each time is the median of {runs} turns."""

Way = Callable[[Problem, Tuning], Plan | None]
_MOST_SECONDS = 20


class Tuned(NamedTuple):
    seconds: float
    name: str
    way: Way
    tuning: Tuning

    def __str__(self) -> str:
        return f"{self.name}, {self.tuning.pieces} pieces"


def harder_days() -> dict[str, dict]:
    return {
        "Summer day with a tank": CASES["hospital-tank"](),
        "Small hospital, demand charge": load_case("core/small-hospital-peak-day").request,
        "Steam campus": CASES["steam-campus-fixture"](),
    }


def ways(problem: Problem) -> tuple[dict[str, Way], dict[str, Way]]:
    """To the optimum, and to the best held combination."""
    free: dict[str, Way] = {"one model": lambda *given: WholeDay(*given).optimum()}
    held: dict[str, Way] = {
        "in turn": lambda *given: WholeDay(*given).best_held_in_turn(),
        "one model": lambda *given: WholeDay(*given).best_held_at_once(),
    }
    if not (problem.stores or problem.demand_charges):
        free["step by step"] = lambda *given: StepByStep(*given).optimum()
        held["step by step"] = lambda *given: ask(StepByStep(*given), problem, True).best_fixed
    return free, held


def tune(problem: Problem, options: dict[str, Way], cost: float, error: float) -> Tuned:
    """The fewest pieces that do, and then one setting at a time."""

    def tried(name: str, tuning: Tuning, seconds: float = _MOST_SECONDS) -> Iterator[Tuned]:
        work = partial(options[name], problem, tuning._replace(most_seconds=seconds))
        with suppress(TimeoutError):
            took, plan = _timed(work)
            if plan and abs(plan.stated_cost / cost - 1) <= error:
                yield Tuned(min(took, _timed(work)[0]), name, options[name], tuning)

    first = next(iter(options))
    starts = (Tuning(n, gap, orders_convex=False) for n in PIECES for gap in (error, error / 5))
    best = next(found for tuning in starts for found in tried(first, tuning))
    changes = [{"heuristics": True}, {"orders_convex": True}, {"gap": 5 * error}]
    changes.append({"pieces": best.tuning.pieces + 1, "gap": error})
    for change in ({}, *changes):
        for name in options:
            others = tried(name, best.tuning._replace(**change), 2 * best.seconds + 0.1)
            best = min([best, *others], key=lambda found: found.seconds)
    return best


def rows(day: str, request: dict, runs: int) -> list[tuple[str, ...]]:
    """Under HEADS, one for each allowed error."""
    problem, answer = Problem(request), bchp.schedule(request)
    plans = answer.optimal, answer.recommended
    timed = {"start": "2026-07-15T00:00Z"} | request

    def row(error: float) -> tuple[str, ...]:
        tuned = [
            tune(problem, options, plan.cost.total, error)
            for options, plan in zip(ways(problem), plans, strict=True)
        ]
        works = [
            lambda: bchp.schedule(request).model_dump_json(),
            lambda: bchp.setpoints(timed).model_dump_json(),
            *(partial(one.way, problem, one.tuning) for one in tuned),
        ]
        turns = [[_warm(work) for work in works] for _ in range(runs)]
        whole, setpoints, *peer = map(statistics.median, zip(*turns, strict=True))
        return (
            day,
            f"{1000 * whole:,.0f} ms",
            f"{1000 * setpoints:,.0f} ms",
            f"{max(plan.gap for plan in plans):.3%}",
            f"{error:.2%}",
            *(f"{1000 * took:,.0f} ms: {one}" for took, one in zip(peer, tuned, strict=True)),
            f"{sum(peer) / whole:.1f}×",
            f"{sum(peer) / setpoints:.1f}×",
        )

    return list(map(row, ALLOWED_ERRORS))


def _timed(work: Callable) -> tuple:
    began = time.process_time()
    result = work()
    return time.process_time() - began, result


def _warm(work: Callable) -> float:
    """A quick run is repeated, since the one before has emptied the processor's caches."""
    seconds = _timed(work)[0]
    return _timed(work)[0] if seconds < 0.1 else seconds
