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
        for field, value in part:
            if field == "header_kw":
                row |= {f"{name}: {header} header (kW)": kw for header, kw in value.items()}
            else:
                row[f"{name}: {_header(field, currency)}"] = value
    row |= {_header(field, currency): value for field, value in step if isinstance(value, float)}
    row |= {f"let down from {name} (kW)": kw for name, kw in (step.let_down_kw or {}).items()}
    row |= {f"unmet {load} (kW)": kw for load, kw in step.unmet_kw}
    row[f"cost ({currency})"] = row.pop("cost")
    for load, _ in step.unmet_kw:
        row[f"marginal {load} cost ({currency}/kWh)"] = getattr(step.marginal_cost_per_kwh, load)
    return row


def _header(field: str, currency: str) -> str:
    if field.endswith("_per_kwh"):
        return f"{field.removesuffix('_per_kwh').replace('_', ' ')} ({currency}/kWh)"
    *words, last = field.split("_")
    return " ".join([*words, f"({_UNITS[last]})" if last in _UNITS else last])
