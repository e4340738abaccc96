"""Runs the same days through bchp, SCIP, HiGHS and oemof.solph, and prints Markdown tables.

python -m benchmarks.peers [--runs N] [--only PART]
"""

import argparse
import platform
from importlib.metadata import PackageNotFoundError, version

from benchmarks.peers import report
from benchmarks.peers.timing import PIECES, PRODUCT, SCIP, SOLPH, Run, Solver, apart, measure
from tests.fixtures import load_case
from tests.reference.problem import Problem

USUAL_PIECES = 8
TASKS = {"full ranking": True, "hourly optimum alone": False}
PACKAGES = ("bchp", "pyscipopt", "highspy", "oemof.solph", "pyomo")
METHOD = """\
Times are processor time on one thread, each solver in a process of its own, after a warm-up and
without imports: the median of at least {runs} runs (SCIP: one) and two seconds.
Peak memory is the whole process's.
The full ranking is the hourly optimum plus the cost of every feasible fixed combination.
Peers start from parsed numbers, build one model a request (timed), change only bounds and prices
in it, and skip combinations that capacity rules out. They stop at numbers in memory.

| Solver | What it computes |
|---|---|
| bchp | Its whole answer in both tasks, from validation to JSON: it has no call for the optimum \
alone |
| SCIP | Each step on the true curves, to a gap of 0.001%. Errors are measured against it |
| HiGHS | Each step as a mixed-integer program on straight pieces, to its default gap of 0.01%, \
with no binaries inside a convex curve: with {usual} pieces a curve, and with the fewest found to \
come within {allowed:.2%} on that day |
| oemof.solph | The day with one straight line a unit, in a persistent HiGHS: a mixed-integer \
program for the optimum, then a warm linear one for each combination |

On the true curves a plan's setpoints are run as given, and the grid supplies what power is
missing. A plan that is off balance exports power or misses a load, so it can cost less than the
optimum."""


def plain_days() -> dict[str, dict]:
    return {
        "Summer day": load_case("core/large-hospital-summer").request,
        "Winter day": load_case("core/large-hospital-winter-12-hours-us-units").request,
    }


def compare(request: dict, ranked: bool, runs: int) -> dict[Solver, Run]:
    found = {PRODUCT: measure(PRODUCT, request, ranked, runs)}
    found[SCIP] = measure(SCIP, request, ranked, 1)
    for pieces in PIECES:
        solver = Solver("HiGHS", pieces)
        run = measure(solver, request, ranked, runs)
        is_close = report.is_close(run, found[SCIP])
        if is_close or pieces == USUAL_PIECES:
            found[solver] = run
        if is_close:
            break
    if (usual := Solver("HiGHS", USUAL_PIECES)) not in found:
        found[usual] = measure(usual, request, ranked, runs)
    found[SOLPH] = measure(SOLPH, request, ranked, runs)
    return found


def print_rankings(runs: int) -> None:
    method = METHOD.format(runs=runs, usual=USUAL_PIECES, allowed=report.ALLOWED_ERROR)
    print(f"\n## Rankings\n\n{method}", flush=True)
    ratios = []
    for day, request in plain_days().items():
        problem = Problem(request)
        size = f"{len(problem.combinations())} combinations × {problem.steps} hours"
        for task, ranked in TASKS.items():
            found = compare(request, ranked, runs)
            print(f"\n### {day} of the large hospital ({size}): {task}\n")
            print(report.comparison(problem, found), flush=True)
            ratios.append(report.ratios(f"{day}, {task}", found))
    print(f"\n### Ratios\n\n{report.table(report.RATIO_HEADS, ratios)}")


def print_two_plans(runs: int) -> None:
    # Not before the rankings: a new process inherits this one's peak memory.
    from benchmarks.peers import two_plans

    print(f"\n## Two plans\n\n{two_plans.METHOD.format(runs=runs)}\n", flush=True)
    days = plain_days() | two_plans.harder_days()
    rows = [row for day in days.items() for row in apart(two_plans.rows, *day, runs)]
    print(report.table(two_plans.HEADS, rows))


PARTS = {"rankings": print_rankings, "two-plans": print_two_plans}


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare bchp with SCIP, HiGHS and oemof.solph.")
    parser.add_argument("--runs", type=int, default=5, help="timed runs a solver (default 5)")
    parser.add_argument("--only", choices=PARTS, help="one part of the comparison")
    arguments = parser.parse_args()
    if arguments.runs < 1:
        parser.error("--runs must be at least 1")
    try:
        versions = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    except PackageNotFoundError as missing:
        parser.error(f"{missing.name} is not installed; `make bench` installs the bench extra")
    print(f"Python {platform.python_version()} on {platform.system()}, {versions}.")
    for name in [arguments.only] if arguments.only else PARTS:
        PARTS[name](arguments.runs)


if __name__ == "__main__":
    main()
