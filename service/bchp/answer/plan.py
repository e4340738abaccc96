"""Builds one plan of an answer: its costs, peaks, starts and stops, and end state."""

from typing import Any

import numpy as np

from bchp.answer.figures import cents, gap, parts_in_cents, penalty, records, rounded
from bchp.answer.wording import Wording
from bchp.arrays import Ints
from bchp.model.case.case import Case, Operation
from bchp.model.case.priced import Priced
from bchp.model.pricing.billing import billing_fields
from bchp.model.pricing.demand import DemandCharges
from bchp_schemas import InitialState, Quantity, StoreState, UnitState
from bchp_schemas.basics import limits

_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def plan_fields(
    case: Case,
    wording: Wording,
    plan: Priced,
    steps: list[dict[str, Any]],
    bound: float,
    optimum: float,
    optimum_bound: float,
) -> dict[str, Any]:
    """The fields of the contract's `Plan` for a priced plan.

    `bound` is a lower bound on the cost of any plan under the same limit on changes. `optimum` is
    the cost of the best plan found with no such limit, and `optimum_bound` is its lower bound.
    """
    ids = [group.id for group in case.groups]
    return {
        "combination": dict(zip(ids, plan.operation.units[:, 0].tolist(), strict=True)),
        "changes": plan.changes,
        **penalty(plan.total, optimum),
        "cpr_at_most": penalty(plan.total, optimum_bound)["cpr"] if optimum_bound > 0 else None,
        "gap": gap(plan.total, bound),
        "cost": parts_in_cents(plan.parts),
        "peak_import_kw": rounded(plan.balance.import_kw.max()),
        "co2_kg": co2_kg(plan),
        **_peak_fields(case, plan),
        "actions": _actions(case, wording, plan.operation.units),
        "end_state": end_state(case, plan.operation),
        "end_billing": case.account and billing_fields(case.account.after(plan.balance.import_kw)),
        "steps": steps,
    }


def co2_kg(plan: Priced) -> float | None:
    """The plan's emissions, or None if the request gives no emission factors."""
    return None if plan.co2_kg is None else round(plan.co2_kg, 2)


def _peak_fields(case: Case, plan: Priced) -> dict[str, Any]:
    demand, import_kw = case.demand, plan.balance.import_kw
    return {
        "demand_charges": _demand_charges(demand, plan) if demand.ids else [],
        "coincident_peaks": [
            {
                "id": charge.id,
                "expected_kw": round(charge.expected_kw(import_kw), 2),
                "expected_cost": cents(charge.rate_per_kw * charge.expected_kw(import_kw)),
            }
            for charge in demand.coincident
        ],
    }


def _demand_charges(demand: DemandCharges, plan: Priced) -> list[dict[str, Any]]:
    return records(
        {
            "id": demand.ids,
            "peak_kw": rounded(demand.peaks_kw(plan.balance.import_kw)),
            "cost": rounded(plan.demand_costs),
            "target_kw": demand.targets_kw,
            "added_to_bill": rounded(demand.added_to_bills(plan.balance.import_kw)),
        }
    )


def _actions(case: Case, wording: Wording, units: Ints) -> list[dict[str, Any]]:
    """Lists the starts and stops. Within a step starts come first, so that no load is dropped."""
    moves, found = case.rules.moves(units), []
    cells = moves.nonzero()
    made = zip(cells[1].tolist(), cells[0].tolist(), moves[cells].tolist(), strict=True)
    for step, index, move in sorted(made, key=lambda cell: (cell[0], cell[2] < 0)):
        name = case.groups[index].id
        action, count = "start" if move > 0 else "stop", abs(move)
        number = _NUMBERS[count] if count < len(_NUMBERS) else count
        what = f"{number} {name}" if count == 1 else f"{number} {name} units"
        found.append(
            {
                "step": step,
                "start": wording.start_of(step),
                "equipment": name,
                "action": action,
                "units": count,
                "message": f"{wording.clock_time(step)} {action} {what}",
            }
        )
    return found


def end_state(case: Case, operation: Operation) -> InitialState:
    """The state of the units and stores after a plan, as the next request's `initial_state`."""
    rules, units, equipment = case.rules, operation.units, {}
    for group, rule, counts, available in zip(
        case.groups, rules.run_times, units.tolist(), rules.available_units.tolist(), strict=True
    ):
        ages = rule.final(counts, available)
        # Long ago has no figure: any time that covers the horizon and both rules means the same.
        long_ago = max(case.steps * rule.step_minutes, rule.min_run_minutes, rule.min_off_minutes)
        minutes = [long_ago if age == np.inf else age for age in (*ages.running, *ages.idle)]
        equipment[group.id] = UnitState.model_construct(
            units_on=counts[-1], unchanged_for=[_duration(age) for age in minutes]
        )
    storage = {}
    for store, flow_kw in zip(case.stores, operation.stored_kw, strict=True):
        level_kwh = store.levels_kwh(flow_kw, case.step_hours)[-1]
        shares = (np.array([level_kwh, store.final_kwh]) / store.capacity_kwh).clip(0, 1)
        level, final_level = rounded(shares, 6)
        storage[store.id] = StoreState(level=level, final_level=final_level)
    return InitialState.model_construct(equipment=equipment, storage=storage)


def _duration(minutes: float) -> Quantity:
    # The state must be valid as the next request's, and any age this great means the same.
    minutes = round(float(min(minutes, limits.MAX_AGE_HOURS * 60)), 6)
    return Quantity(minutes, "min") if minutes % 60 else Quantity(minutes / 60, "h")
