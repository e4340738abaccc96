"""How the configuration names a point of the BAS, and what the point's value counts for."""

import re
from collections.abc import Iterator, Mapping
from ipaddress import IPv4Address
from math import isclose
from typing import Annotated, ClassVar, NamedTuple

from pydantic import Field, PlainValidator
from pydantic_core import PydanticCustomError

from bchp_schemas.basics.base import Flaw, RequestModel
from bchp_schemas.basics.scalars import between, described
from bchp_schemas.basics.wording import either, shown
from bchp_schemas.quantities import units
from bchp_schemas.quantities.hydronics import WATER, Fluid, LoopLoad, loop_load, read_fluid
from bchp_schemas.quantities.units import Kind, UnitError, read_unit

_BACNET_PORT = 47808
_POINT = {"address": "192.168.1.20", "object": "AI1"}
_LAST_INSTANCE = 4_194_302
_TYPES = {
    f"{letter}{role[0]}": f"{kind}-{role}"
    for letter, kind in (("a", "analog"), ("b", "binary"), ("ms", "multi-state"))
    for role in ("input", "output", "value")
} | {"lav": "large-analog-value", "iv": "integer-value", "piv": "positive-integer-value"}
_SPELLINGS = _TYPES | {name.replace("-", ""): name for name in _TYPES.values()}
_BACNET_UNITS = {
    "watts": "W",
    "kilowatts": "kW",
    "megawatts": "MW",
    "btus-per-hour": "Btu/h",
    "kilo-btus-per-hour": "kBtu/h",
    "tons-refrigeration": "ton",
    "watt-hours": "Wh",
    "kilowatt-hours": "kWh",
    "megawatt-hours": "MWh",
    "ton-hours": "ton-h",
    "btus": "Btu",
    "kilo-btus": "kBtu",
    "mega-btus": "MMBtu",
    "therms": "therm",
    "degrees-celsius": "degC",
    "degrees-fahrenheit": "degF",
}
# Steam, gas and oil, as they are spelt before a heat content. A ton of BACnet may be any ton.
_BACNET_FLOWS = {
    f"{theirs}-per-{period}": f"{ours}/{short}"
    for theirs, ours in {
        "pounds-mass": "lb",
        "kilograms": "kg",
        "cubic-feet": "scf",
        "cubic-meters": "m3",
        "us-gallons": "gal",
        "liters": "L",
    }.items()
    for period, short in {"hour": "h", "minute": "min", "second": "s"}.items()
}


class Endpoint(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


def _endpoint(given: object) -> Endpoint:
    found = re.fullmatch(r"([0-9.]+)(?:/32)?(?::([0-9]{1,5}))?", str(given).strip())
    try:
        if found and 0 < (port := int(found[2] or _BACNET_PORT)) < 65536:
            return Endpoint(str(IPv4Address(found[1])), port)
    except ValueError:
        pass
    text = "give an IPv4 address and a port, without a subnet, such as '192.168.1.50:47808'"
    raise PydanticCustomError("bad_address", f"is {shown(given)}; {text}")


def _mac(given: object) -> bytes:
    text = str(given).strip().lower()
    if re.fullmatch(r"[0-9]{1,3}", text) and int(text) < 255:
        return bytes([int(text)])
    if re.fullmatch(r"0x([0-9a-f]{2}){1,7}|[0-9a-f]{2}([:-][0-9a-f]{2}){1,6}", text):
        return bytes.fromhex(re.sub("^0x|[:-]", "", text))
    if text.count(".") == 3:
        host, port = _endpoint(given)
        return IPv4Address(host).packed + port.to_bytes(2)
    forms = "a number from 0 to 254 on MS/TP, an IPv4 address, or bytes in quotes, as '00:1a:2b'"
    raise PydanticCustomError("bad_address", f"is {shown(given)}; give {forms}")


def _object(given: object) -> str:
    found = re.fullmatch(r"([a-z]+)[,:]?([0-9]{1,7})", re.sub(r"[\s_-]", "", str(given).lower()))
    if not found or found[1] not in _SPELLINGS or int(found[2]) > _LAST_INSTANCE:
        text = "give an analog, binary or multi-state point, such as 'binary-input,3' or 'BI3'"
        raise PydanticCustomError("bad_object", f"is {shown(given)}; {text}")
    return f"{_SPELLINGS[found[1]]},{int(found[2])}"


def _states(given: object) -> tuple[int, ...]:
    states = tuple(given) if isinstance(given, list | tuple) else (given,)
    if not all(type(state) is int and state >= 0 for state in states):
        text = f"is {shown(given)}; list the states by their numbers, such as [2, 3]"
        raise PydanticCustomError("wrong_type", text)
    return states


def _unit(given: object) -> str:
    try:
        return read_unit(str(given)[:100]).name
    except UnitError as error:
        advice = ". Write it as in a request: kW, ton, MMBtu/h or degF" * ("unknown" in str(error))
        raise PydanticCustomError("wrong_unit", f"{error}{advice}") from None


def _fluid(given: object) -> Fluid:
    try:
        return given if isinstance(given, Fluid) else read_fluid(given)
    except ValueError as error:
        raise PydanticCustomError("unknown_choice", str(error)) from None


Address = Annotated[Endpoint, PlainValidator(_endpoint)]
Instance = Annotated[int, between(0, _LAST_INSTANCE, whole=True)]


class UnusableError(Exception):
    """A point gives no value to go by. The message is the cause."""


class Source(RequestModel):
    """A point of the BAS. With `network` and `mac`, `address` is that of the router."""

    address: Address | None = None
    network: Annotated[int, between(1, 65534, whole=True)] | None = None
    mac: Annotated[bytes, PlainValidator(_mac)] | None = None
    device: Instance | None = None
    object: Annotated[str, described(_object, {"type": "string"})] = Field(
        examples=["binary-input,3"]
    )

    @property
    def place(self) -> str:
        """Its device, in words that differ for each."""
        if self.mac:
            mac = self.mac[0] if len(self.mac) == 1 else self.mac.hex(":")
            return f"{mac} on network {self.network} behind {self.address}"
        return str(self.address or f"device {self.device}")

    @property
    def has_states(self) -> bool:
        return self.object.startswith(("binary", "multi-state"))

    def meaning(self, value: float) -> float:
        """What a present value counts for. Raises `UnusableError`."""
        if not -0.5 < value < 100.5:
            raise UnusableError(f"it is {value:g}")
        return value

    def _check_one_way_there(self) -> Iterator[Flaw]:
        if self.device is not None:
            if self.address or self.network or self.mac:
                text = "is given with an address; give one of the two"
                yield Flaw(("device",), "contradiction", text)
        elif not self.address:
            text = "is missing; give that of the device or of its router, or give device"
            yield Flaw(("address",), "missing", text)
        elif bool(self.network) != bool(self.mac):
            text = "is missing; a device behind a router needs both network and mac"
            yield Flaw(("mac" if self.network else "network",), "missing", text)


class Level(Source):
    """A point that holds a number, not a state."""

    def _check_is_analog(self) -> Iterator[Flaw]:
        if self.has_states:
            yield Flaw(("object",), "bad_object", "must be an analog point")


class Meter(Level):
    """A flow or a temperature. `scale` multiplies the point's value before `unit` applies."""

    kind: ClassVar[Kind] = units.COOLING_RATE  # It takes the units of every flow.

    unit: Annotated[str, described(_unit, {"type": "string"})] = Field(examples=["kW"])
    scale: Annotated[float, between(-1e9, 1e9)] = 1.0

    def meaning(self, value: float) -> float:
        """In kW, °C or L/s. Whether a meter could give it is for the site to judge."""
        if not abs(value) < 1e30:  # Devices mark a missing value with the largest that they have.
            raise UnusableError(f"it is {value:g}")
        unit = read_unit(self.unit)
        return value * self.scale * unit.factor + unit.offset

    def disagrees_with(self, bacnet_units: str) -> bool:
        """Whether the point states another unit. Many state none, or one that is not known here."""
        if abs(self.scale) != 1:
            return False
        if flow := _BACNET_FLOWS.get(bacnet_units):
            return flow != self.unit.partition(" at ")[0]
        if (stated := _BACNET_UNITS.get(bacnet_units)) is None:
            return False
        theirs, ours = read_unit(stated), read_unit(self.unit)
        return not (self.kind.takes(theirs) and isclose(theirs.factor, ours.factor))

    def _check_unit(self) -> Iterator[Flaw]:
        kind, unit = self.kind, read_unit(self.unit)
        if not kind.takes(unit):
            is_total = unit.measure in units.COOLING_ENERGY.measures and "kW" in kind.measures
            why = ", a total; name the meter's point for the present rate" if is_total else ""
            choices = f"Give {kind.noun} in {either(kind.unit_names)}"
            text = f"is {shown(self.unit)}{why or kind.why_not(unit)}. {choices}"
            yield Flaw(("unit",), "wrong_unit", text)


class ElectricMeter(Meter):
    kind = units.ELECTRIC_POWER


class HeatMeter(Meter):
    kind = units.HEAT_RATE


class Thermometer(Meter):
    kind = units.TEMPERATURE


class FlowMeter(Meter):
    kind = units.VOLUME_FLOW

    def disagrees_with(self, bacnet_units: str) -> bool:
        """BACnet's names for volume flows, such as `liters-per-second`, are read as any unit is."""
        try:
            theirs = read_unit(bacnet_units)
        except UnitError:
            return super().disagrees_with(bacnet_units)
        return abs(self.scale) == 1 and theirs != read_unit(self.unit)


class Loop(RequestModel):
    """The points of a water loop, from which its load follows."""

    flow: FlowMeter = Field(examples=[_POINT | {"unit": "gpm"}])
    supply_temperature: Thermometer = Field(examples=[_POINT | {"unit": "degF"}])
    return_temperature: Thermometer = Field(examples=[_POINT | {"unit": "degF"}])
    fluid: Annotated[Fluid, PlainValidator(_fluid)] = WATER

    def load(self, name: str, values: Mapping[Source, float]) -> LoopLoad:
        """Its `cooling` or `heating` load, from what the sound points count for."""
        points = self.flow, self.supply_temperature, self.return_temperature
        flow_l_s, supply_c, return_c = map(values.get, points)
        return loop_load(name, flow_l_s, supply_c, return_c, self.fluid)

    def _check_two_sensors(self) -> Iterator[Flaw]:
        supply, back = self.supply_temperature, self.return_temperature
        if (supply.place, supply.object) == (back.place, back.object):
            text = "is the same point as supply_temperature, so the load would always be zero"
            yield Flaw(("return_temperature",), "contradiction", text)


class Counter(Source):
    """A point that counts units: its value, or else one while it is in any of `on_states`."""

    on_states: Annotated[tuple[int, ...], PlainValidator(_states)] = ()

    def meaning(self, value: float) -> float:
        return value in self.on_states if self.on_states else round(super().meaning(value))

    def _check_states(self) -> Iterator[Flaw]:
        path, states = ("on_states",), set(self.on_states)
        if self.object.startswith("multi-state"):
            if not states:
                text = "is missing; list the states in which a unit counts, such as [2, 3]"
                yield Flaw(path, "missing", text)
            elif 0 in states:
                yield Flaw(path, "out_of_range", "has 0, but multi-state points count from 1")
        elif self.has_states and len(states | {0, 1}) > 2:
            yield Flaw(path, "out_of_range", "must be [0] or [1] for a binary point")
