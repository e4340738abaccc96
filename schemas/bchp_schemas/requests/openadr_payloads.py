"""Which series each payload type of OpenADR 3 fills, and in what unit."""

from dataclasses import dataclass
from typing import Any, Protocol, get_args

from bchp_schemas.basics.base import Path
from bchp_schemas.basics.wording import either, shown
from bchp_schemas.plant.plant import Plant
from bchp_schemas.quantities.survey import first_currency
from bchp_schemas.quantities.units import UnitError, read_unit
from bchp_schemas.quantities.values import Series
from bchp_schemas.reading.field_types import ElectricityPrices, ElectricLimits, GridEmissions
from bchp_schemas.reading.measured import Measured
from bchp_schemas.requests.alignment import Timed
from bchp_schemas.requests.openadr_event import (
    Event,
    EventError,
    Payload,
    entries,
)
from bchp_schemas.requests.surroundings import Emissions


class EventSubject(Protocol):
    """A request or a site's description, as far as the payloads of an event depend on it."""

    @property
    def time_zone(self) -> str | None: ...
    @property
    def emissions(self) -> Emissions | None: ...
    @property
    def currency(self) -> str: ...


class EventReader(Timed, EventSubject, Protocol):
    """A request, as far as an event reads it."""

    @property
    def openadr(self) -> Any: ...
    @property
    def plant(self) -> Plant: ...


@dataclass(frozen=True)
class _Target:
    """The series of a request that a payload type fills."""

    path: Path
    measured: Measured


IMPORT_LIMIT, EXPORT_LIMIT = LIMITS = "IMPORT_CAPACITY_LIMIT", "EXPORT_CAPACITY_LIMIT"
TARGETS = {
    "PRICE": _Target(("prices", "electricity"), get_args(ElectricityPrices)[1]),
    "EXPORT_PRICE": _Target(("prices", "export"), get_args(ElectricityPrices)[1]),
    "GHG": _Target(("emissions", "grid"), get_args(GridEmissions)[1]),
    IMPORT_LIMIT: _Target(("import_limit",), get_args(ElectricLimits)[1]),
    EXPORT_LIMIT: _Target(("export_limit",), get_args(ElectricLimits)[1]),
}


def _upper(descriptor: Event, key: str) -> str:
    return str(descriptor.get(key) or "").strip().upper()


def _descriptor(event: Event, name: str) -> tuple[Path, Event]:
    found = [e for e in entries(event, "payloadDescriptors", ()) if e[1].get("payloadType") == name]
    for path, other in found[1:]:
        if any(_upper(other, key) != _upper(found[0][1], key) for key in ("units", "currency")):
            raise EventError(path, "contradiction", f"gives {name} a second unit or currency")
    return found[0] if found else (("payloadDescriptors",), {})


def why_not(request: EventSubject, event: Event, name: str) -> str | None:
    """Why a payload type cannot be applied, whatever its times."""
    if name not in TARGETS:
        return f"it is none of {either(TARGETS)}"
    if name == "GHG":
        return None if request.emissions else "it needs emissions.fuel beside it"
    units = _upper(_descriptor(event, name)[1], "units")
    if units in ("KVA", "KVAH", "KVAR", "KVARH", "AMPS"):
        return f"it is in {units}, and the plant's model knows only real power"
    return "it is in THERMS, so not of electricity" if units == "THERMS" else None


def payload_unit(request: EventSubject, event: Event, name: str) -> str:
    path, descriptor = _descriptor(event, name)
    units, kind = descriptor.get("units"), TARGETS[name].measured.kind
    if name == "GHG" and _upper(descriptor, "units") in ("", "GHG", "KWH"):
        return "g/kWh"  # The standard fixes this unit.
    usual = "GHG" if name == "GHG" else "KW" if name in LIMITS else "KWH"
    if not units:
        text = f'gives no units for {name}; add {{"payloadType": "{name}", "units": "{usual}"}}'
        raise EventError(path, "missing_unit", f"{text}, or copy the descriptor of the program")
    money = _money(request, descriptor.get("currency"), path) if kind.is_money else ""
    try:
        if isinstance(units, str) and kind.takes(unit := read_unit(money + units[:64])):
            return unit.name
    except UnitError:
        pass
    raise EventError((*path, "units"), "wrong_unit", f"is {shown(units)}; give {name} in {usual}")


def _money(request: EventSubject, given: object, path: Path) -> str:
    """The head of a price's unit, as "EUR/". Without a currency it is the request's."""
    if not given:
        return f"{request.currency}/"
    try:
        unit = read_unit(given[:64]) if isinstance(given, str) else None
    except UnitError:
        unit = None
    if unit is None or unit.measure:
        text = f"is {shown(given)}; it must be a currency's code, such as 'USD'"
        raise EventError((*path, "currency"), "wrong_unit", text)
    if unit.currency and (other := first_currency(request)) not in (None, unit.currency):
        text = f"is {shown(given)}, other prices are in {other}; use one currency throughout"
        raise EventError((*path, "currency"), "mixed_currencies", text)
    return f"{unit.name}/"


def payload_numbers(payload: Payload, unit: str) -> tuple[float, ...]:
    series, flaws = TARGETS[payload.type].measured.read({"unit": unit, "values": payload.values})
    for path, code, text in flaws:
        raise EventError((*payload.path, *path), code, text)
    assert isinstance(series, Series)
    assert isinstance(series.values, tuple)
    return series.values
