"""What must hold within any answer, whatever the optimum is."""

import math

import numpy as np

from tests.reference.audit import audit, unmet_kwh
from tests.reference.rules import Rules
from tests.reference.stores import final_level_breaches

CENT = 0.0101


def answer_faults(request, answer):
    """The audits of both plans, and every way in which the answer contradicts itself."""
    faults = [
        f"{name}: {fault}"
        for name in ("recommended", "optimal")
        for fault in audit(request, answer[name])
    ]
    rules = Rules(request)
    return [*faults, *_status(request, rules, answer), *_ranking(rules, answer)]


def gap_money(plan):
    """How far above the true optimum a plan admits that it may be."""
    return plan["gap"] * max(abs(plan["cost"]["total"]), 1)


def _ratio_differs(stated, cost, optimum):
    if abs(optimum) < CENT:  # Rounding hides on which side of zero the optimum lies.
        return False
    if optimum < 0 or stated is None:
        return (optimum < 0) != (stated is None)
    return abs(stated - cost / optimum) > 1e-6 + CENT * (1 + stated) / optimum


def _penalty(name, entry, cost, optimum):
    if _ratio_differs(entry["cpr"], cost, optimum):
        yield f"{name}: cpr is {entry['cpr']} for {cost} over {optimum}"
    if entry["cpr"] is not None and entry["cpr"] < 1:
        yield f"{name}: cpr is {entry['cpr']}, below 1"
    if abs(entry["extra_cost"] - (cost - optimum)) > 2 * CENT:
        yield f"{name}: extra_cost is {entry['extra_cost']} for {cost} over {optimum}"


def _status(request, rules, answer):
    status, optimum = answer["status"], answer["optimal"]["cost"]["total"]
    for name in ("recommended", "optimal"):
        plan = answer[name]
        if any(unmet_kwh(request, plan).values()) != (status == "loads_not_met"):
            yield f"{name} leaves {unmet_kwh(request, plan)} kWh unmet under status {status}"
        if plan["gap"] < 0:
            yield f"{name} has a gap of {plan['gap']}"
        if status != "loads_not_met":
            yield from _penalty(name, plan, plan["cost"]["total"], optimum)
    changes = answer["recommended"]["changes"]
    broken = rules.breaches(rules.sequence(answer["recommended"]))
    broken += final_level_breaches(rules.problem, answer["recommended"])
    if bool(broken) != any(warning["code"] == "rule_broken" for warning in answer["warnings"]):
        yield f"recommended breaks {broken}, and the warnings say otherwise"
    if status != "loads_not_met" and bool(broken) != (status == "rules_broken"):
        yield f"recommended breaks {broken} under status {status}"
    is_over = changes > rules.problem.max_changes
    if status in ("ok", "needs_changes") and is_over != (status == "needs_changes"):
        yield f"recommended makes {changes} changes under status {status}"


def _reason(rules, row):
    held = (rules.problem.units(row["combination"]),) * rules.problem.steps
    broken = [(rule, step) for rule, _, step, _ in rules.breaches(held)]
    if row["feasible"] and broken:
        yield f"{row['combination']} is called feasible, and breaks {broken}"
    if rules.problem.stores:  # Whether a held combination can fill them takes a solver to say.
        broken.append(("final_level", rules.problem.steps - 1))
    if any(rules.problem.is_limited(group) for group, _ in rules.problem.running(held[0])):
        broken += [("fuel_limits", step) for step in range(rules.problem.steps)]  # So does this.
    reason = row.get("reason")
    if reason and (reason["code"], reason["step"]) not in broken and not (reason["kw"] or 0) > 0:
        yield f"{row['combination']} is ruled out by {reason}"


def _ranking(rules, answer):
    problem = rules.problem
    rows, optimum = answer["combinations"], answer["optimal"]["cost"]["total"]
    if sorted(problem.units(row["combination"]) for row in rows) != problem.combinations():
        yield "the ranking does not list each combination once"
    order = [row["cost"] if row["feasible"] else math.inf for row in rows]
    if order != sorted(order):
        yield "the ranking is not the feasible combinations by cost, then the rest"
    for row in rows:
        if row["feasible"]:
            yield from _penalty(row["combination"], row, row["cost"], optimum)
        yield from _reason(rules, row)
    costs = [cost for cost in order if cost < math.inf]
    recommended = answer["recommended"]["cost"]["total"]
    # Where the first change counts, holding a combination can itself take a change.
    can_hold = costs and (problem.max_changes or not problem.count_first_change)
    if can_hold and answer["status"] != "ok":
        yield f"a combination is feasible under status {answer['status']}"
    if can_hold and not problem.max_changes and abs(recommended - costs[0]) > 2 * CENT:
        yield f"recommended costs {recommended}, the first combination {costs[0]}"
    yield from _statistics(answer["cpr_statistics"], len(rows), costs, optimum)


def _statistics(stated, possible, costs, optimum):
    if (stated["possible"], stated["feasible"]) != (possible, len(costs)):
        yield f"cpr_statistics counts {stated['feasible']} of {stated['possible']}"
    if not costs:
        return
    quartiles = np.quantile(costs, [0, 0.25, 0.5, 0.75, 1])
    figures = dict(zip(("min", "q1", "median", "q3", "max"), quartiles, strict=True))
    for name, cost in (figures | {"mean": np.mean(costs)}).items():
        if _ratio_differs(stated[name], float(cost), optimum):
            yield f"cpr_statistics.{name} is {stated[name]} for {cost:.2f} over {optimum}"
