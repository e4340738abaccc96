"""Times one solver in a fresh process. Each imports only its own library, for a true peak."""

import multiprocessing
import os
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import bchp  # Loads nothing until it is used.
from benchmarks.memory import peak_memory_mb
from benchmarks.peers.plans import Answer, Plan, Step
from benchmarks.peers.ranking import ask
from tests.reference.problem import Problem

PIECES = (1, 2, 3, 4, 5, 6, 8, 12, 16, 24, 32, 48, 64)
_LEAST_SECONDS = 2

THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class Solver(NamedTuple):
    name: str
    pieces: int = 0

    def __str__(self) -> str:
        return f"{self.name}, {self.pieces} pieces" if self.pieces else self.name


PRODUCT, SCIP, SOLPH = Solver("bchp"), Solver("SCIP"), Solver("oemof.solph")


class Run(NamedTuple):
    seconds: float
    peak_mb: float
    answer: Answer


def apart(function: Callable, *arguments: object) -> Any:
    """In a fresh process, on one thread."""
    os.environ.update(dict.fromkeys(THREAD_LIMITS, "1"))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def measure(solver: Solver, request: dict, ranked: bool, runs: int) -> Run:
    return apart(_measure_here, solver, request, ranked, runs)


def _measure_here(solver: Solver, request: dict, ranked: bool, runs: int) -> Run:
    problem = Problem(request)
    if solver == PRODUCT:
        seconds, _ = _timed(lambda: bchp.schedule(request).model_dump_json(), runs)
        answer = _product_answer(request, problem, ranked)
    else:
        build = _peer(solver)
        seconds, answer = _timed(lambda: ask(build(problem), problem, ranked), runs)
    return Run(seconds, peak_memory_mb(), answer)


def _timed(work: Callable, runs: int) -> tuple:
    result, seconds = work(), []
    # A few quick runs would all fall into one slow or fast spell of a shared machine.
    while len(seconds) < runs or sum(seconds) < _LEAST_SECONDS:
        began = time.process_time()
        result = work()
        seconds.append(time.process_time() - began)
    return statistics.median(seconds), result


def _peer(solver: Solver) -> Callable:
    if solver == SCIP:
        from benchmarks.peers.scip import TrueCurves

        return TrueCurves
    if solver == SOLPH:
        from benchmarks.peers.solph import StraightLines

        return StraightLines
    from benchmarks.peers.highs import StepByStep
    from benchmarks.peers.pieces import Tuning

    return partial(StepByStep, tuning=Tuning(solver.pieces, orders_convex=False))


def _product_answer(request: dict, problem: Problem, ranked: bool) -> Answer:
    def plan(stated) -> Plan:
        steps = []
        for step in stated.steps:
            groups = [step.equipment[group.id] for group in problem.groups]
            steps.append(Step(tuple(g.units_on for g in groups), [g.part_load for g in groups]))
        return Plan(stated.cost.total, steps)

    result = bchp.schedule(request)
    if not ranked:
        return Answer(plan(result.optimal), None, {})
    costs = {problem.units(c.combination): c.cost for c in result.combinations if c.feasible}
    return Answer(plan(result.optimal), plan(result.recommended), costs)
