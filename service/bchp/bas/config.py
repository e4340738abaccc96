"""The bridge's configuration. Every later release must read both versions as they are here."""

import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar

from pydantic import Field
from pydantic_core import PydanticCustomError

from bchp.bas.sources import (
    Address,
    Counter,
    ElectricMeter,
    HeatMeter,
    Instance,
    Level,
    Loop,
    Meter,
    Source,
    Thermometer,
)
from bchp_schemas import Quantity, parse
from bchp_schemas.basics.base import Flaw, Path, RequestModel
from bchp_schemas.basics.scalars import Id, Name, between, described, repeated_ids
from bchp_schemas.basics.wording import shown
from bchp_schemas.quantities import units
from bchp_schemas.reading.measured import Measured
from bchp_schemas.sites.limits import ID_PATTERN


def _version(given: object) -> int:
    if given not in (1, 2) or isinstance(given, bool):
        text = "this release reads only 1, with a request_file, and 2, with a site"
        raise PydanticCustomError("out_of_range", f"is {shown(given)}; {text}")
    return 1 if given == 1 else 2


def _site(given: object) -> str:
    if type(given) not in (str, int) or not re.fullmatch(ID_PATTERN, str(given)):
        text = "give the site's id: letters, digits, - and _, such as 'campus'"
        raise PydanticCustomError("bad_id", f"is {shown(given)}; {text}")
    return str(given)


_Number = Annotated[int, between(1, 9999, whole=True)]
_ENGINE = {"engine": {"number": 1}}
_ADDING_UP: Any = Field(default_factory=list, max_length=100)


class Service(RequestModel):
    """Where the service is, and how the bridge proves itself to it."""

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
    """The bridge's own identity on the BACnet network."""

    address: Address = Field(examples=["192.168.1.50:47808"])
    instance: Instance = Field(examples=[260001])
    name: Id = "bchp"
    bbmd: Address | None = None


class GroupPoints(RequestModel):
    number: _Number = Field(examples=[1])
    running: list[Counter] = _ADDING_UP


class StorePoints(RequestModel):
    number: _Number = Field(examples=[9])
    level_percent: Level | None = None


class MeteredGroup(GroupPoints):
    available: list[Counter] = _ADDING_UP
    output: list[Meter] = _ADDING_UP
    input: list[Meter] = _ADDING_UP
    recovered_heat: list[HeatMeter] = _ADDING_UP


class MeteredStore(StorePoints):
    charge: list[Meter] = _ADDING_UP
    discharge: list[Meter] = _ADDING_UP


class Meters(RequestModel):
    """The building's meters, named as the keys of a site's reading without their units."""

    electric_load: list[ElectricMeter] = _ADDING_UP
    cooling_load: list[Meter] = _ADDING_UP
    heating_load: list[HeatMeter] = _ADDING_UP
    steam_load: list[HeatMeter] = _ADDING_UP
    high_pressure_steam_load: list[HeatMeter] = _ADDING_UP
    cooling_loop: list[Loop] = _ADDING_UP
    heating_loop: list[Loop] = _ADDING_UP
    grid_import: list[ElectricMeter] = _ADDING_UP
    grid_export: list[ElectricMeter] = _ADDING_UP
    solar: list[ElectricMeter] = _ADDING_UP
    heat_dumped: list[HeatMeter] = _ADDING_UP
    outdoor_air: Thermometer | None = None
    dew_point: Thermometer | None = None
    wet_bulb: Thermometer | None = None
    condenser_water: Thermometer | None = None

    @property
    def loops(self) -> dict[str, list[Loop]]:
        """The water loops that add up to each load that has any."""
        every = {"cooling": self.cooling_loop, "heating": self.heating_loop}
        return {load: loops for load, loops in every.items() if loops}


def _sources_in(node: object, path: Path) -> Iterator[tuple[Path, Source]]:
    if isinstance(node, Source):
        yield path, node
    elif isinstance(node, RequestModel | list):
        for name, part in enumerate(node) if isinstance(node, list) else node:
            yield from _sources_in(part, (*path, name))


class Config(RequestModel):
    """The fields that both versions of the configuration have."""

    version: Annotated[int, described(_version, {"enum": [1, 2]})] = Field(examples=[1])
    state_file: str | None = None
    service: Service = Field(default_factory=Service)
    device: Device = Field(examples=[{"address": "192.168.1.50:47808", "instance": 260001}])
    equipment: dict[Id, GroupPoints] = Field(examples=[_ENGINE])
    storage: dict[Id, StorePoints] = Field(default_factory=dict)

    def sources(self) -> Iterator[tuple[Path, Source]]:
        """Every point of the BAS that is read, with its place in the file."""
        for path, holder in self._holders():
            yield from _sources_in(holder, path)

    def _holders(self) -> Iterator[tuple[Path, RequestModel]]:
        yield from ((("equipment", name), group) for name, group in self.equipment.items())
        yield from ((("storage", name), store) for name, store in self.storage.items())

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


class FileConfig(Config):
    """Version 1: the bridge plans from a request file."""

    misplaced: ClassVar[dict[str, str]] = dict.fromkeys(
        ("site", "meters", "read_every"), "it needs version: 2, which has no request_file"
    )

    request_file: str = Field(examples=["site.json"])
    replan_every: Annotated[Quantity, Measured(units.DURATION, 1 / 60, 24)] = Quantity(15.0, "min")
    max_request_age: Annotated[Quantity, Measured(units.DURATION, 1 / 60, 8760)] = Quantity(
        24.0, "h"
    )
    settling_time: Annotated[Quantity, Measured(units.DURATION, 0, 24)] = Quantity(10.0, "min")


class SiteConfig(Config):
    """Version 2: the bridge posts readings to a kept site, which plans."""

    misplaced: ClassVar[dict[str, str]] = dict.fromkeys(
        ("request_file", "replan_every", "max_request_age", "settling_time"),
        "it belongs to version 1; in version 2 the site plans",
    )

    site: Annotated[str, described(_site, {"type": "string"})] = Field(examples=["campus"])
    meters: Meters = Field(default_factory=Meters)
    equipment: dict[Id, MeteredGroup] = Field(examples=[_ENGINE])  # type: ignore[assignment]
    storage: dict[Id, MeteredStore] = Field(default_factory=dict)  # type: ignore[assignment]
    read_every: Annotated[Quantity, Measured(units.DURATION, 10 / 3600, 0.25)] = Quantity(
        1.0, "min"
    )

    def _holders(self) -> Iterator[tuple[Path, RequestModel]]:
        yield ("meters",), self.meters
        yield from super()._holders()


_LISTS = {
    name
    for model in (MeteredGroup, MeteredStore, Meters)
    for name, field in model.model_fields.items()
    if field.default_factory
}


def read_config(data: object) -> FileConfig | SiteConfig:
    """Checks a configuration of either version. Raises `InputError`."""
    given = data if isinstance(data, Mapping) else {}
    is_site = given.get("version") == 2 or (given.get("version") != 1 and "site" in given)
    data = _with_lists(data)
    return parse(SiteConfig, data) if is_site else parse(FileConfig, data)


def _with_lists(node: object, key: object = None, depth: int = 0) -> object:
    """One point or loop may stand for a list of one."""
    if not isinstance(node, Mapping) or depth > 3:
        return node
    is_entry = "object" in node or str(key).endswith("_loop")
    if key in _LISTS and is_entry and "number" not in node and depth > 1:
        return [node]
    return {name: _with_lists(part, name, depth + 1) for name, part in node.items()}


def seconds(duration: Quantity) -> float:
    return duration.base * 3600
