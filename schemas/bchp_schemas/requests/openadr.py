"""Fills the series of a request from an OpenADR 3 event."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Protocol, get_args

from pydantic_core import PydanticCustomError

from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw, Path
from bchp_schemas.basics.scalars import described
from bchp_schemas.basics.wording import either, shown
from bchp_schemas.plant.plant import Plant
from bchp_schemas.quantities.survey import first_currency
from bchp_schemas.quantities.units import UnitError, read_unit
from bchp_schemas.quantities.values import Series
from bchp_schemas.reading.field_types import ElectricityPrices, ElectricLimits, GridEmissions
from bchp_schemas.reading.measured import Measured
from bchp_schemas.requests.alignment import Timed, replace, steps_of, zone_of
from bchp_schemas.requests.openadr_event import (
    Event,
    EventError,
    Payload,
    entries,
    interval_spans,
    payloads_by_type,
    timeline,
)
from bchp_schemas.requests.operating import import_limit_flaws
from bchp_schemas.requests.surroundings import Emissions
from bchp_schemas.times.resampling import Intervals, Steps

EXAMPLE_EVENT: Any = {
    "payloadDescriptors": [{"payloadType": "EXPORT_PRICE", "units": "KWH", "currency": "USD"}],
    "intervalPeriod": {"start": "2026-07-15T04:00:00Z", "duration": "PT3H"},
    "intervals": [{"id": 0, "payloads": [{"type": "EXPORT_PRICE", "values": [0.03, 0.04, 0.06]}]}],
}


class _Request(Timed, Protocol):
    """A request, as far as an event reads it."""

    @property
    def openadr(self) -> Any: ...
    @property
    def plant(self) -> Plant: ...
    @property
    def emissions(self) -> Emissions | None: ...
    @property
    def currency(self) -> str: ...


@dataclass(frozen=True)
class _Target:
    """The series of a request that a payload type fills."""

    path: Path
    measured: Measured


_LIMIT = "IMPORT_CAPACITY_LIMIT"
_TARGETS = {
    "PRICE": _Target(("prices", "electricity"), get_args(ElectricityPrices)[1]),
    "EXPORT_PRICE": _Target(("prices", "export"), get_args(ElectricityPrices)[1]),
    "GHG": _Target(("emissions", "grid"), get_args(GridEmissions)[1]),
    _LIMIT: _Target(("import_limit",), get_args(ElectricLimits)[1]),
}


def _event(given: object) -> dict[Any, Any]:
    if isinstance(given, list) and len(given) == 1:  # As GET /events answers.
        given = given[0]
    if not isinstance(given, Mapping):
        raise PydanticCustomError("wrong_type", f"is {shown(given)}; it must be one event, {{...}}")
    return dict(given)


OpenAdrEvent = Annotated[Any, described(_event, {"type": "object"})]


def apply_event(request: _Request) -> Iterator[Flaw]:
    """Moves the payloads that apply into the request's series. The others stay in the event."""
    if (event := request.openadr) is None:
        return
    del vars(request)["openadr"]  # While it is absent, no rule asks for what it may hold.
    if (steps := steps_of(request, request.steps)) is None:
        yield Flaw(("start",), "missing", "is missing; openadr needs the horizon's start")
        return
    try:
        by_type = payloads_by_type(event)
        filled = _fill(request, event, by_type, steps) if steps.count <= request.max_steps else []
    except EventError as error:
        yield error.flaw._replace(path=("openadr", *error.flaw.path))
        return
    rest = [
        {**interval, "payloads": [p for p in interval["payloads"] or () if p["type"] not in filled]}
        for interval in event["intervals"]
    ]
    vars(request)["openadr"] = {**event, "intervals": rest}


def _fill(
    request: _Request, event: Event, by_type: dict[str, list[Payload]], steps: Steps
) -> list[str]:
    spans, filled = interval_spans(event, steps.first, zone_of(request)), []
    for name, payloads in by_type.items():
        if _why_not(request, event, name):
            continue
        target, unit = _TARGETS[name], _unit(request, event, name)
        values = [(payload, _numbers(payload, unit)) for payload in payloads]
        intervals = timeline(event, spans, values, steps)
        if name == _LIMIT and not intervals.values:
            continue
        holder = getattr(request, str(target.path[0])) if target.path[1:] else request
        if getattr(holder, str(target.path[-1])) is not None:
            field = ".".join(map(str, target.path))
            text = f"gives {name}, and {field} is given too; leave out one of the two"
            raise EventError((), "contradiction", text)
        replace(request, target.path, _series(request, name, intervals, unit, steps))
        filled.append(name)
    return filled


def _series(request: _Request, name: str, intervals: Intervals, unit: str, steps: Steps) -> Series:
    merge = _TARGETS[name].measured.merge
    if name != _LIMIT:
        if text := intervals.missing(steps):
            raise EventError((), "not_covered", f"gives {name}, but {text}")
        return Series(intervals.per_step(steps, merge), unit)
    # A limit is usually called for a few hours; in the others it is one that never binds.
    free = limits.MAX_POWER_KW / read_unit(unit).factor
    limit = Series(intervals.per_step(steps, merge, free), unit)
    for _, code, text in import_limit_flaws(limit, request.plant):
        raise EventError((), code, f"gives an {_LIMIT} that {text}")
    return limit


def _descriptor(event: Event, name: str) -> tuple[Path, Event]:
    found = [e for e in entries(event, "payloadDescriptors", ()) if e[1].get("payloadType") == name]
    for path, other in found[1:]:
        if any(other.get(key) != found[0][1].get(key) for key in ("units", "currency")):
            raise EventError(path, "contradiction", f"gives {name} a second unit or currency")
    return found[0] if found else (("payloadDescriptors",), {})


def _why_not(request: _Request, event: Event, name: str) -> str | None:
    """Why a payload type cannot be applied, whatever its times."""
    if name not in _TARGETS:
        return f"it is none of {either(_TARGETS)}"
    if name == "GHG":
        return None if request.emissions else "it needs emissions.fuel beside it"
    units = str(_descriptor(event, name)[1].get("units")).upper()
    if units in ("KVA", "KVAH", "KVAR", "KVARH", "AMPS"):
        return f"it is in {units}, and the plant's model knows only real power"
    return "it is in THERMS, so not of electricity" if units == "THERMS" else None


def _unit(request: _Request, event: Event, name: str) -> str:
    path, descriptor = _descriptor(event, name)
    units, kind = descriptor.get("units"), _TARGETS[name].measured.kind
    if name == "GHG" and units in (None, "", "GHG", "KWH"):  # The standard fixes this unit.
        return "g/kWh"
    usual = "GHG" if name == "GHG" else "KW" if name == _LIMIT else "KWH"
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


def _money(request: _Request, given: object, path: Path) -> str:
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


def _numbers(payload: Payload, unit: str) -> tuple[float, ...]:
    series, flaws = _TARGETS[payload.type].measured.read({"unit": unit, "values": payload.values})
    for path, code, text in flaws:
        raise EventError((*payload.path, *path), code, text)
    assert isinstance(series, Series)
    assert isinstance(series.values, tuple)
    return series.values


def unapplied_payloads(request: _Request) -> dict[str, str]:
    """The payload types that are left in a parsed request's event, each with the reason."""
    event = request.openadr or {}
    return {
        name: _why_not(request, event, name) or "it lies outside the horizon"
        for name in (payloads_by_type(event) if event else ())
    }
