"""What a plan's peaks come to."""

from typing import Any

from bchp.answer.figures import cents, records, rounded
from bchp.model.case.case import Case
from bchp.model.case.priced import Priced
from bchp.model.pricing.demand import DemandCharges


def peak_fields(case: Case, plan: Priced) -> dict[str, Any]:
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
            "target_kw": [origin.target_kw for origin in demand.origins],
            "added_to_bill": rounded(demand.added_to_bills(plan.balance.import_kw)),
        }
    )
