"""The bridge's configuration file. Every later release must read version 1 as it is here."""

import re
from collections.abc import Iterator
from ipaddress import IPv4Address
from typing import Annotated, NamedTuple

from pydantic import Field, PlainValidator
from pydantic_core import PydanticCustomError

from bchp_schemas import Quantity
from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw, RequestModel
from bchp_schemas.basics.scalars import Id, Name, between, described, repeated_ids
from bchp_schemas.basics.wording import shown
from bchp_schemas.quantities import units
from bchp_schemas.reading.measured import Measured

_BACNET_PORT = 47808
_LAST_INSTANCE = 4_194_302
_READABLE = re.compile(r"((?:analog|binary)-(?:input|output|value))\s*[,:]\s*([0-9]{1,7})")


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


def _object(given: object) -> str:
    found = _READABLE.fullmatch(str(given).strip().lower())
    if not found or int(found[2]) > _LAST_INSTANCE:
        text = "give an analog or binary input, output or value, such as 'binary-input,3'"
        raise PydanticCustomError("bad_object", f"is {shown(given)}; {text}")
    return f"{found[1]},{int(found[2])}"


def _version(given: object) -> int:
    if given != 1 or isinstance(given, bool):
        raise PydanticCustomError("out_of_range", f"is {shown(given)}; this release reads only 1")
    return 1


_Address = Annotated[Endpoint, PlainValidator(_endpoint)]
_Number = Annotated[int, between(1, 9999, whole=True)]


class Service(RequestModel):
    url: str = "http://127.0.0.1:8000"
    api_key_env: Name | None = None
    api_key_file: str | None = None
    ca_file: str | None = None

    def _check_one_key(self) -> Iterator[Flaw]:
        if self.api_key_env and self.api_key_file:
            yield Flaw(("api_key_file",), "contradiction", "is given with api_key_env; give one")

    def _check_url(self) -> Iterator[Flaw]:
        url = self.url.lower()
        if not url.startswith(("http://", "https://")):
            yield Flaw(("url",), "bad_text", "must start with http:// or https://")
        elif self.ca_file and url.startswith("http://"):
            yield Flaw(("ca_file",), "contradiction", "is given, but url is not https://")


class Device(RequestModel):
    address: _Address = Field(examples=["192.168.1.50:47808"])
    instance: Annotated[int, between(0, _LAST_INSTANCE, whole=True)] = Field(examples=[260001])
    name: Id = "bchp"


class Source(RequestModel):
    """A point of the BAS."""

    address: _Address = Field(examples=["192.168.1.20:47808"])
    object: Annotated[str, described(_object, {"type": "string"})] = Field(
        examples=["binary-input,3"]
    )


class GroupPoints(RequestModel):
    number: _Number = Field(examples=[1])
    running: list[Source] = Field(default_factory=list, max_length=limits.MAX_UNITS_PER_GROUP)


class StorePoints(RequestModel):
    number: _Number = Field(examples=[9])
    level_percent: Source | None = None

    def _check_level_is_analog(self) -> Iterator[Flaw]:
        if self.level_percent and not self.level_percent.object.startswith("analog"):
            yield Flaw(("level_percent", "object"), "bad_object", "must be an analog point")


class Config(RequestModel):
    version: Annotated[int, described(_version, {"const": 1})] = Field(examples=[1])
    request_file: str = Field(examples=["site.json"])
    state_file: str | None = None
    service: Service = Field(default_factory=Service)
    device: Device = Field(examples=[{"address": "192.168.1.50:47808", "instance": 260001}])
    equipment: dict[Id, GroupPoints] = Field(examples=[{"engine": {"number": 1}}])
    storage: dict[Id, StorePoints] = Field(default_factory=dict)
    replan_every: Annotated[Quantity, Measured(units.DURATION, 1 / 60, 24)] = Quantity(15.0, "min")
    max_request_age: Annotated[Quantity, Measured(units.DURATION, 1 / 60, 8760)] = Quantity(
        24.0, "h"
    )
    settling_time: Annotated[Quantity, Measured(units.DURATION, 0, 24)] = Quantity(10.0, "min")

    def _check_ids_and_numbers(self) -> Iterator[Flaw]:
        entries = [("equipment", name, points.number) for name, points in self.equipment.items()]
        entries += [("storage", name, points.number) for name, points in self.storage.items()]
        for index, text in repeated_ids(name for _, name, _ in entries):
            yield Flaw(entries[index][:2], "duplicate_id", text)
        owners: dict[int, str] = {}
        for part, name, number in entries:
            if (owner := owners.setdefault(number, name)) != name:
                text = f"is {number}, as that of {owner} is; give each its own"
                yield Flaw((part, name, "number"), "duplicate_id", text)


def seconds(duration: Quantity) -> float:
    return duration.base * 3600
