"""Rounds the figures of an answer, and turns columns of them into rows."""

from collections.abc import Hashable, Iterable, Mapping
from itertools import repeat
from typing import Any, TypeVar

from bchp.arrays import Floats
from bchp_schemas.basics.base import AnswerModel

ModelT = TypeVar("ModelT", bound=AnswerModel)


def rounded(values: Floats, decimals: int = 2) -> Any:
    """The array rounded, as nested lists with no negative zero."""
    return (values.round(decimals) + 0.0).tolist()


def records(columns: Mapping[str, Iterable[Any]]) -> list[dict[str, Any]]:
    """Turns columns of equal length into one dictionary a row."""
    return list(map(dict, map(zip, repeat(list(columns)), zip(*columns.values(), strict=True))))


def models(model: type[ModelT], columns: Mapping[str, Iterable[Hashable]]) -> list[ModelT]:
    """Turns columns into one validated model a row.

    Equal rows, such as those of a group that is off, share one object.
    """
    names, validate = list(columns), model.__pydantic_validator__.validate_python
    made: dict[tuple[Hashable, ...], ModelT] = {}
    return [
        made.get(row) or made.setdefault(row, validate(dict(zip(names, row, strict=True))))
        for row in zip(*columns.values(), strict=True)
    ]


def cents(amount: float) -> float:
    """An amount of money rounded to two decimals, with no negative zero."""
    return round(float(amount), 2) + 0.0


def penalty(total: float, optimum: float) -> dict[str, float | None]:
    """A cost's penalty ratio (CPR) and its extra cost, both against the optimum.

    The ratio is None unless the optimum costs more than zero.
    """
    ratio = round(float(total / optimum), 6) if cents(optimum) > 0 else None
    return {"cpr": ratio, "extra_cost": cents(cents(total) - cents(optimum))}


def gap(total: float, bound: float) -> float:
    """The optimality gap: how far a cost lies above its lower bound, as a share of the cost."""
    return round(max(float(total - bound), 0.0) / max(abs(float(total)), 1), 6)


def parts_in_cents(parts: dict[str, float]) -> dict[str, float]:
    """Rounds the parts of a cost and adds their total. The largest part absorbs the rounding."""
    total, shown = cents(sum(parts.values())), {name: cents(part) for name, part in parts.items()}
    largest = max(parts, key=lambda name: abs(parts[name]))
    shown[largest] = cents(shown[largest] + total - sum(shown.values()))
    return {"total": total, **shown}
