"""One priced plan in the form of the contract."""

from typing import Any

from bchp.answer.figures import gap, parts_in_cents, penalty, rounded
from bchp.answer.horizon import Horizon
from bchp.answer.peaks import peak_fields
from bchp.answer.sequence import actions, end_state
from bchp.model.case.case import Case
from bchp.model.case.priced import Priced
from bchp.model.pricing.billing import billing_fields


def plan_fields(
    case: Case,
    horizon: Horizon,
    plan: Priced,
    steps: list[dict[str, Any]],
    bound: float,
    optimum: float,
    floor: float,
) -> dict[str, Any]:
    """No plan with its aim lies below `bound`, and none at all below `floor`."""
    ids = [group.id for group in case.groups]
    return {
        "combination": dict(zip(ids, plan.operation.units[:, 0].tolist(), strict=True)),
        "changes": plan.changes,
        **penalty(plan.total, optimum),
        "cpr_at_most": penalty(plan.total, floor)["cpr"] if floor > 0 else None,
        "gap": gap(plan.total, bound),
        "cost": parts_in_cents(plan.parts),
        "peak_import_kw": rounded(plan.balance.import_kw.max()),
        "co2_kg": co2_kg(plan),
        **peak_fields(case, plan),
        "actions": actions(case, horizon, plan.operation.units),
        "end_state": end_state(case, plan.operation),
        "end_billing": case.account and billing_fields(case.account.after(plan.balance.import_kw)),
        "steps": steps,
    }


def co2_kg(plan: Priced) -> float | None:
    return None if plan.co2_kg is None else round(plan.co2_kg, 2)
