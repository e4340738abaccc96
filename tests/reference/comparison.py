"""An answer's ranking and unmet loads against SCIP."""

from tests.reference.problem import Problem, balance_tolerance_kw
from tests.reference.scip import least_cost, least_cost_of_sequence, least_unmet_kw

COST_TOLERANCE = 2e-4


def disagreements(request, answer):
    """The rows and unmet loads that SCIP contradicts. Meant for one step, or a few."""
    faults = row_disagreements(request, answer["combinations"])
    if answer["status"] == "loads_not_met":
        faults += _unmet_faults(Problem(request), answer["recommended"])
    return faults


def row_disagreements(request, rows):
    problem = Problem(request)
    return [f"{row['combination']}: {fault}" for row in rows for fault in _row_faults(problem, row)]


def _unmet_faults(problem, plan):
    for index, step in enumerate(plan["steps"]):
        is_in_order = True
        for name, least_kw in least_unmet_kw(problem, index).items():
            left_kw = step["unmet_kw"][name]
            slack_kw = 2 * balance_tolerance_kw(problem.loads_kw[name][index])
            if is_in_order and left_kw < least_kw - slack_kw:
                # Better than SCIP is right only as far as the balance tolerance explains it.
                least_kw = max(least_unmet_kw(problem, index, step["unmet_kw"])[name], left_kw)
            if abs(left_kw - least_kw) > slack_kw:
                is_in_order = False
                yield f"step {index} leaves {left_kw} kW of {name} unmet, SCIP {least_kw:.2f}"


def _allowance(cost):
    return 0.01 + COST_TOLERANCE * abs(cost)


def _row_faults(problem, row):
    units = problem.units(row["combination"])
    exact = least_cost(problem, units)
    if not row["feasible"]:
        if exact is not None:
            yield f"called infeasible ({row.get('reason')}), but SCIP runs it for {exact:.3f}"
    elif exact is not None and row["cost"] > exact + _allowance(exact):
        yield f"costs {row['cost']}, but SCIP runs it for {exact:.3f}"
    elif exact is None or row["cost"] < exact - _allowance(exact):
        # Better than SCIP is right only as far as the balance tolerance explains it.
        # Presolve has called feasible steps infeasible, so the second look goes without it.
        loose = least_cost_of_sequence(problem, [units] * problem.steps, loose=True, presolve=False)
        if loose is None:
            yield f"costs {row['cost']}, but SCIP proves it infeasible"
        elif row["cost"] < loose - _allowance(loose):
            yield f"costs {row['cost']}, but SCIP proves that it costs {loose:.3f} or more"
