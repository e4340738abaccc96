"""The state of the plant between two horizons: `initial_state` in, `end_state` out."""

from typing import Annotated

from pydantic import Field

from bchp_schemas.basics import limits
from bchp_schemas.basics.base import RequestModel
from bchp_schemas.basics.scalars import Share, UnitCount
from bchp_schemas.quantities.values import Quantity
from bchp_schemas.reading.field_types import Age
from bchp_schemas.reading.listed import OneOrList

_Ages = Annotated[Quantity | list[Quantity], OneOrList(Age, limits.MAX_UNITS_PER_GROUP)]


class UnitState(RequestModel):
    """How many units of a group run, and for how long each has been as it is."""

    units_on: UnitCount = Field(description="The number of running units.", examples=[2])
    unchanged_for: _Ages | None = Field(
        default=None,
        description="How long the units have been running or off: one duration for all, or a list "
        "with one for each unit of the group, the running ones first. If left out, long enough "
        "for any minimum time.",
        examples=[["3 h", "1 h"]],
    )


class StoreState(RequestModel):
    """How full a store is and must end, as shares of its capacity."""

    level: Share = Field(default=0.5, description="The level at the start.", examples=[0.5])
    final_level: Share | None = Field(
        default=None,
        description="The least level at the horizon's end; if left out, that at the start.",
        examples=[0.5],
    )


class InitialState(RequestModel):
    """The plant as a horizon begins. A plan's `end_state` has the same form."""

    equipment: dict[str, UnitState] = Field(
        default_factory=dict,
        max_length=limits.MAX_GROUPS,
        description="The state of each group, by id. A group left out has been off for long.",
        examples=[{"engine": {"units_on": 2, "unchanged_for": "1 h"}}],
    )
    storage: dict[str, StoreState] = Field(
        default_factory=dict,
        max_length=limits.MAX_STORES,
        description="The state of each store, by id. A store left out starts half full.",
        examples=[{"tank": {"level": 0.2, "final_level": 0.5}}],
    )
