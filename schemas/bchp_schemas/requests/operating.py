"""Operating rules that a request sets for its horizon, and their checks against the plant."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

from pydantic import Field

from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw, Path, RequestModel
from bchp_schemas.basics.scalars import Share, UnitCount, between
from bchp_schemas.basics.wording import counted, either, encodable, nearest
from bchp_schemas.plant.plant import Plant
from bchp_schemas.quantities.values import Series
from bchp_schemas.reading.field_types import ElectricSeries
from bchp_schemas.reading.listed import OneOrList
from bchp_schemas.requests.state import InitialState

_Loss = Literal["grid", "largest_unit", "grid_and_largest_unit"]


class ElectricReserve(RequestModel):
    """Generators to keep running, so that the site rides through a loss of supply."""

    loss_of: Annotated[_Loss | list[_Loss], OneOrList(_Loss, 3)] = Field(
        description="`grid`: the running generators alone must be able to carry the load. "
        "`largest_unit`: all but the largest of them, with the most that may be imported. "
        "`grid_and_largest_unit`: all but the largest, alone. A list asks for each.",
        examples=["grid"],
    )
    critical_load: ElectricSeries | None = Field(
        default=None,
        description="All that must stay powered. If left out, it is `loads.electric`, with the "
        "plant's running pumps and its electric equipment at their least load.",
        examples=["900 kW"],
    )

    @property
    def losses(self) -> tuple[str, ...]:
        """Each loss that is asked for, once."""
        named = self.loss_of
        return tuple(dict.fromkeys(named)) if isinstance(named, list) else (named,)

    def _check_there_is_a_loss(self) -> Iterator[Flaw]:
        if not self.loss_of:
            yield Flaw(("loss_of",), "empty", "is empty; name a loss, or leave the reserve out")


UnitCounts = Annotated[int | list[int], OneOrList(UnitCount, limits.MAX_SERIES_VALUES)]
Changes = Annotated[int, between(0, limits.MAX_CHANGES, whole=True)]
DailyChanges = Annotated[int | list[int], OneOrList(Changes, limits.MAX_STEPS // 24 + 2)]


class Reserve(RequestModel):
    """Running capacity to keep above the forecast, as a share of each step's load."""

    cooling: Share = Field(
        default=0.0,
        description="With 0.1, the running chillers must be rated for 110% of the cooling load.",
        examples=[0.1],
    )
    heating: Share = Field(
        default=0.0,
        description="With 0.1, the running boilers and prime movers must be able to supply 110% "
        "of the heating load, beside what running absorption chillers draw at their least load.",
        examples=[0.1],
    )
    steam: Share = Field(
        default=0.0,
        description="The same for the steam load, from what feeds that header or a hotter one.",
        examples=[0.1],
    )
    high_pressure_steam: Share = Field(
        default=0.0, description="The same for the high-pressure steam load.", examples=[0.1]
    )
    electric: ElectricReserve | None = Field(
        default=None,
        description="Generators to keep running against the loss of the grid or of a unit.",
        examples=[{"loss_of": "grid", "critical_load": "900 kW"}],
    )


# The checks below also see requests with faulty parts, which are absent or of another type.


def _counts(given: object, steps: int) -> list[int]:
    return given if isinstance(given, list) else [given] * steps if isinstance(given, int) else []


def group_sizes(plant: Plant) -> dict[str, int]:
    return {g.id: getattr(g, "count", limits.MAX_UNITS_PER_GROUP) for g in plant.equipment}


def unknown_id_flaws(by_id: Mapping[str, object], plant: Plant, path: Path) -> Iterator[Flaw]:
    ids = {name.lower(): name for name in group_sizes(plant)}
    for name in by_id:
        if name not in ids.values():
            guess = nearest(name, ids)
            advice = f"did you mean {ids[guess]}?" if guess else f"use {either(ids.values())}"
            text = f"is not the id of any equipment; {advice}"
            yield Flaw((*path, encodable(name)), "unknown_id", text)


def unknown_store_flaws(by_id: Mapping[str, object], plant: Plant, path: Path) -> Iterator[Flaw]:
    ids = [store.id for store in plant.storage]
    for name in by_id:
        if name not in ids:
            advice = f"use {either(ids)}" if ids else "plant.storage lists none"
            yield Flaw(
                (*path, encodable(name)), "unknown_id", f"is not the id of a store; {advice}"
            )


def length_flaws(given: object, steps: int, path: Path) -> Iterator[Flaw]:
    if isinstance(given, list) and steps and len(given) != steps:
        text = f"has {counted(len(given), 'value')}, the loads have {steps}"
        yield Flaw(path, "wrong_length", text)


def excess_flaws(given: object, size: int | None, path: Path) -> Iterator[Flaw]:
    """A flaw at the first count that is above the size of its group."""
    for step, units in enumerate(_counts(given, 1)):
        if size is not None and units > size:
            place = (*path, step) if isinstance(given, list) else path
            text = f"is {units}, but the group has only {counted(size, 'unit')}"
            yield Flaw(place, "contradiction", text)
            return


def count_flaws(by_id: Mapping[str, object], plant: Plant, steps: int, name: str) -> Iterator[Flaw]:
    yield from unknown_id_flaws(by_id, plant, (name,))
    sizes = group_sizes(plant)
    for group, given in by_id.items():
        yield from length_flaws(given, steps, (name, group))
        yield from excess_flaws(given, sizes.get(group), (name, group))


def must_run_flaws(
    must_run: Mapping[str, object], available: Mapping[str, object], steps: int
) -> Iterator[Flaw]:
    for group, least in must_run.items():
        pairs = zip(_counts(least, steps), _counts(available.get(group), steps), strict=False)
        for step, (needed, there) in enumerate(pairs):
            if needed > there:
                place: Path = (group, step) if isinstance(least, list) else (group,)
                text = f"is {needed}, but available_units allows only {there} in step {step}"
                yield Flaw(("must_run_units", *place), "contradiction", text)
                break


def import_limit_flaws(limit: Series | None, plant: Plant) -> Iterator[Flaw]:
    least = plant.grid.min_import
    for step, limit_kw in enumerate(limit.base(limit.length or 1) if limit else ()):
        if limit_kw < least.base:
            text = f"is {limit_kw:g} kW in step {step}, below plant.grid.min_import, {least}"
            yield Flaw(("import_limit",), "contradiction", text)
            return


def daily_changes_flaws(
    given: int | list[int], max_changes: int, is_taken: bool, has_start: bool
) -> Iterator[Flaw]:
    path = ("options", "daily_changes")
    if not is_taken:
        yield Flaw(path, "contradiction", "is only for a schedule or setpoints; use max_changes")
    elif given == []:
        yield Flaw(path, "empty", "is empty; list the limit of each day, from the first")
    elif max_changes:
        yield Flaw(path, "contradiction", "and max_changes both limit the changes; give only one")
    elif not has_start:
        yield Flaw(("start",), "missing", "is missing; options.daily_changes needs the local days")


def state_flaws(state: InitialState, plant: Plant) -> Iterator[Flaw]:
    path, sizes = ("initial_state", "equipment"), group_sizes(plant)
    yield from unknown_id_flaws(state.equipment, plant, path)
    for group, units in state.equipment.items():
        size, ages = sizes.get(group), getattr(units, "unchanged_for", None)
        yield from excess_flaws(getattr(units, "units_on", None), size, (*path, group, "units_on"))
        if size and isinstance(ages, list) and len(ages) != size:
            yield Flaw(
                (*path, group, "unchanged_for"),
                "wrong_length",
                f"has {counted(len(ages), 'duration')}, but the group has {counted(size, 'unit')}; "
                "list one for each unit, the running ones first, or give one duration for all",
            )
