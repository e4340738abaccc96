"""A request to grade a plan of the operator's own."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw, Path, RequestModel
from bchp_schemas.basics.scalars import Share
from bchp_schemas.reading.field_types import ElectricSeries, StoreFlows
from bchp_schemas.reading.listed import OneOrList, spread
from bchp_schemas.requests.operating import (
    UnitCounts,
    excess_flaws,
    group_sizes,
    length_flaws,
    unknown_id_flaws,
    unknown_store_flaws,
)
from bchp_schemas.requests.schedule import ScheduleRequest

_PartLoads = Annotated[float | list[float], OneOrList(Share, limits.MAX_STEPS)]


class GroupPlan(RequestModel):
    """What one group does: each field is one number for all steps, or a list with one for each."""

    units_on: UnitCounts = Field(description="The number of running units.", examples=[[1, 2, 2]])
    part_load: _PartLoads | None = Field(
        default=None,
        description="Each running unit's output as a share of its rating; not read in steps where "
        "the group is off. Give it for every group that runs, or for none to have the cheapest "
        "setpoints chosen.",
        examples=[[1.0, 0.85, 0.9]],
    )

    def _check_running_units_are_loaded(self) -> Iterator[Flaw]:
        if self.part_load is None:
            return
        units_on = spread(self.units_on, limits.MAX_STEPS)
        part_load = spread(self.part_load, limits.MAX_STEPS)
        for step, (units, share) in enumerate(zip(units_on, part_load, strict=False)):
            if units and not share:
                path: Path = ("part_load", step) if part_load is self.part_load else ("part_load",)
                text = f"is 0, but units_on is {units} in step {step}; a unit with no load is off"
                yield Flaw(path, "contradiction", text)
                return


class EvaluateRequest(ScheduleRequest):
    """A request for a schedule, with the plan to grade against its optimum."""

    plan: dict[str, GroupPlan] = Field(
        max_length=limits.MAX_GROUPS,
        description="What each group does, by id. A group left out is off.",
        examples=[{"engine": {"units_on": 2}, "chiller": {"units_on": 1}}],
    )

    plan_storage: dict[str, StoreFlows] = Field(
        default_factory=dict,
        max_length=limits.MAX_STORES,
        description="With part loads in `plan`: what each store takes (+) or gives (−), by id. A "
        "store left out rests. Without part loads, the cheapest flows are chosen.",
        examples=[{"tank": {"unit": "kW", "values": [700, 0, -700]}}],
    )
    plan_solar: ElectricSeries | None = Field(
        default=None,
        description="With part loads in `plan`: the solar power used. If left out, all that the "
        "site can use or export.",
        examples=[{"unit": "kW", "values": [120, 310, 0]}],
    )

    def _check_flows_come_with_part_loads(self) -> Iterator[Flaw]:
        running = [group for group in self.plan.values() if any(spread(group.units_on, 1))]
        for name in ("plan_storage", "plan_solar"):
            if getattr(self, name) and any(group.part_load is None for group in running):
                text = "needs the part loads in plan too; leave it out to have it chosen with them"
                yield Flaw((name,), "contradiction", text)

    def _check_plan_storage_fits_plant(self) -> Iterator[Flaw]:
        yield from unknown_store_flaws(self.plan_storage, self.plant, ("plan_storage",))

    def _check_plan_solar_is_available(self) -> Iterator[Flaw]:
        steps = self.steps
        if self.plan_solar and all(
            s is None or s.length in (None, steps) for s in (self.plan_solar, self.solar)
        ):
            there = self.solar.base(steps) if self.solar else [0.0] * steps
            for step, (used_kw, there_kw) in enumerate(
                zip(self.plan_solar.base(steps), there, strict=True)
            ):
                if used_kw > there_kw + 0.01:
                    text = (
                        f"is {used_kw:g} kW in step {step}, but solar offers only {there_kw:g} kW"
                    )
                    yield Flaw(("plan_solar",), "contradiction", text)
                    return

    def _check_plan_fits_plant(self) -> Iterator[Flaw]:
        yield from unknown_id_flaws(self.plan, self.plant, ("plan",))
        sizes = group_sizes(self.plant)
        for name, group in self.plan.items():
            units = getattr(group, "units_on", None)
            yield from excess_flaws(units, sizes.get(name), ("plan", name, "units_on"))

    def _check_plan_lengths(self) -> Iterator[Flaw]:
        for name, group in self.plan.items():
            for field in GroupPlan.model_fields:
                given = getattr(group, field, None)
                yield from length_flaws(given, self.steps, ("plan", name, field))

    def _check_part_loads_are_all_or_none(self) -> Iterator[Flaw]:
        loaded = [name for name, group in self.plan.items() if group.part_load is not None]
        for name, group in self.plan.items() if loaded else ():
            if group.part_load is None and any(spread(group.units_on, 1)):
                yield Flaw(
                    ("plan", name, "part_load"),
                    "missing",
                    "is missing, while another group has one; give part loads for every group "
                    "that runs, or for none",
                )
