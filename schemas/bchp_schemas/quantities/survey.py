"""Finds the quantities and series anywhere in a request, for the rules that span all of them."""

from collections.abc import Iterable, Iterator

from bchp_schemas.basics.base import Flaw, Path, RequestModel
from bchp_schemas.quantities.values import Quantity, Series

_MEASURED, _PLAIN = (Quantity, Series), (str, int, float)


def measured_values(node: object, path: Path = ()) -> Iterator[tuple[Path, Quantity | Series]]:
    """Every quantity and series below a model, list or dict, with its path."""
    children: Iterable[tuple[str | int, object]]
    if isinstance(node, dict):
        children = node.items()
    elif isinstance(node, list):
        children = enumerate(node)
    else:
        children = vars(node).items() if isinstance(node, RequestModel) else ()
    for key, child in children:
        if child is None:
            continue
        if isinstance(child, _MEASURED):
            yield (*path, key), child
        elif not isinstance(child, _PLAIN):
            yield from measured_values(child, (*path, key))


def series_of(request: object) -> Iterator[tuple[Path, Series]]:
    """Every series of a request, with its path. Its plant has none, and is long to walk."""
    parts = vars(request) | {"plant": None}
    return ((path, value) for path, value in measured_values(parts) if isinstance(value, Series))


def first_currency(node: object) -> str | None:
    """The currency of the first price below `node`, or None if there is no price."""
    return next((value.currency for _, value in measured_values(node) if value.currency), None)


def currency_flaws(node: object, currency: str | None, path: Path = ()) -> Iterator[Flaw]:
    """A flaw for each price below `node` that is not in `currency`."""
    for place, value in measured_values(node, path):
        if value.currency not in (None, currency):
            yield Flaw(
                place,
                "mixed_currencies",
                f"is in {value.currency}, other prices are in {currency}; use one currency "
                "throughout",
            )
