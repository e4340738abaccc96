"""A schedule as CSV: one row a step, with the units in the headers."""

from bchp.answer.csv_text import csv_text
from bchp_schemas import ScheduleAnswer
from bchp_schemas.answers.plan import Step

_UNITS = {"kw": "kW", "kwh": "kWh"}


def schedule_csv(answer: ScheduleAnswer) -> str:
    """The recommended plan. Every row repeats the status, which a reader must not miss."""
    rows = [
        _row(step, answer.currency) | {"status": answer.status} for step in answer.recommended.steps
    ]
    return csv_text(rows)


def _row(step: Step, currency: str) -> dict[str, object]:
    row: dict[str, object] = {"step": step.index}
    if step.start is not None:
        row["start"] = step.start.isoformat()
    for name, part in (*step.equipment.items(), *step.storage.items()):
        row |= {f"{name}: {_header(field)}": value for field, value in part}
    row |= {_header(field): value for field, value in step if isinstance(value, float)}
    row |= {f"unmet {load} (kW)": kw for load, kw in step.unmet_kw}
    row[f"cost ({currency})"] = row.pop("cost")
    marginal = step.marginal_cost_per_kwh
    return row | {f"marginal {load} cost ({currency}/kWh)": cost for load, cost in marginal}


def _header(field: str) -> str:
    *words, last = field.split("_")
    return " ".join([*words, f"({_UNITS[last]})" if last in _UNITS else last])
