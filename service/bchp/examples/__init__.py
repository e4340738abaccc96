"""Ready requests: the paper's seven plants, and two with steam. CREDITS.md has their sources."""

import json
from importlib.resources import files
from typing import Any

from bchp_schemas import Fault, InputError
from bchp_schemas.basics.wording import either, shown

__all__ = ["describe", "load", "names"]

_DESCRIPTIONS = {
    "large-hospital": "Two engines, boilers and chillers on a summer day at real-time prices.",
    "small-hospital": "A microturbine plant on a summer day that sets the month's demand peak.",
    "large-school": "One engine and a load that falls at night, in June at real-time prices.",
    "large-hotel": "One engine and a large heating load, on a spring day at real-time prices.",
    "small-hotel": "A microturbine and boilers, no cooling, in winter at time-of-use prices.",
    "large-office-boston": "An engine beside a microturbine, in summer at time-of-use prices.",
    "large-office-los-angeles": "Two engines and no boiler, with an afternoon demand charge.",
    "hospital-gas-turbine": "A gas turbine, a duct burner and dual-fuel steam boilers in winter.",
    "campus-steam-turbines": "Three headers, a steam turbine and chiller, and a tank, in summer.",
}


def names() -> list[str]:
    """The names of the examples, the paper's scenarios first and in their order."""
    return list(_DESCRIPTIONS)


def describe(name: str) -> str:
    """One sentence on the example. Raises `InputError` for an unknown name."""
    return _DESCRIPTIONS[_known(name)]


def load(name: str) -> dict[str, Any]:
    """A fresh copy of the example's request. Raises `InputError` for an unknown name."""
    request: dict[str, Any] = json.loads((files(__name__) / f"{_known(name)}.json").read_bytes())
    return request


def _known(name: str) -> str:
    if name not in _DESCRIPTIONS:
        detail = f"There is no example {shown(name)}; choose {either(_DESCRIPTIONS)}."
        raise InputError([Fault("", "unknown_example", detail)])
    return name
