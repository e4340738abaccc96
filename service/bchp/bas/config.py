"""The bridge's configuration file. Every later release must read version 1 as it is here."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field
from pydantic_core import PydanticCustomError

from bchp.bas.sources import Address, Counter, Instance, Level, Source
from bchp_schemas import Quantity
from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw, Path, RequestModel
from bchp_schemas.basics.scalars import Id, Name, between, described, repeated_ids
from bchp_schemas.basics.wording import shown
from bchp_schemas.quantities import units
from bchp_schemas.reading.measured import Measured


def _version(given: object) -> int:
    if given != 1 or isinstance(given, bool):
        raise PydanticCustomError("out_of_range", f"is {shown(given)}; this release reads only 1")
    return 1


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
    address: Address = Field(examples=["192.168.1.50:47808"])
    instance: Instance = Field(examples=[260001])
    name: Id = "bchp"
    bbmd: Address | None = None


class GroupPoints(RequestModel):
    number: _Number = Field(examples=[1])
    running: list[Counter] = Field(default_factory=list, max_length=limits.MAX_UNITS_PER_GROUP)


class StorePoints(RequestModel):
    number: _Number = Field(examples=[9])
    level_percent: Level | None = None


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

    def sources(self) -> Iterator[tuple[Path, Source]]:
        """Every point of the BAS that is read, with its place in the file."""
        for name, group in self.equipment.items():
            for index, source in enumerate(group.running):
                yield ("equipment", name, "running", index), source
        for name, store in self.storage.items():
            if store.level_percent:
                yield ("storage", name, "level_percent"), store.level_percent

    def _check_devices_can_be_found(self) -> Iterator[Flaw]:
        for path, source in self.sources():
            if source.device is not None and not self.device.bbmd:
                text = "is found by a broadcast, which needs device.bbmd; give that, or its address"
                yield Flaw((*path, "device"), "contradiction", text)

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
