"""What a plan's peaks come to."""

from typing import Any

from bchp.answer.figures import cents, rounded
from bchp.model.case.case import Case
from bchp.model.case.priced import Priced


def peak_fields(case: Case, plan: Priced) -> dict[str, Any]:
    demand, import_kw = case.demand, plan.balance.import_kw
    columns = {
        "id": demand.ids,
        "peak_kw": rounded(demand.peaks_kw(import_kw)),
        "cost": rounded(plan.demand_costs),
        "target_kw": [origin.target_kw for origin in demand.origins],
        "added_to_bill": rounded(demand.added_to_bills(import_kw)),
    }
    return {
        "demand_charges": [
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ],
        "coincident_peaks": [
            {
                "id": charge.id,
                "expected_kw": round(charge.expected_kw(import_kw), 2),
                "expected_cost": cents(charge.rate_per_kw * charge.expected_kw(import_kw)),
            }
            for charge in demand.coincident
        ],
    }
