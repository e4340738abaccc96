"""Writes rows, and a schedule, as CSV that a spreadsheet reads as meant.

The only text of the user's is ids, in headers or within sentences. An id starts with a letter and
has more words beside it, so a spreadsheet takes none for a formula, a number or a date.
"""

import csv
import io
from collections.abc import Mapping, Sequence

from bchp_schemas import ScheduleAnswer
from bchp_schemas.answers.plan import Step

_UNITS = {"kw": "kW", "kwh": "kWh"}


def csv_text(rows: Sequence[Mapping[str, object]]) -> str:
    """The rows as CSV. The first row's keys are the headers, and None is an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(rows[0])
    writer.writerows(map(_cell, row.values()) for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    # No exponents and no negative zero.
    return f"{value + 0.0:f}".rstrip("0").rstrip(".") if isinstance(value, float) else value


def schedule_csv(answer: ScheduleAnswer) -> str:
    """The recommended plan as CSV: one row a step, with the units in the headers.

    Every row repeats the status, which a reader must not miss.
    """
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
    row.pop("grid import limit (kW)", None)  # Only some steps have one, and rows must be alike.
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
