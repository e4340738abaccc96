"""How a site's equipment differs from its description, as its meters show."""

from typing import Literal

from bchp_schemas.answers.schedule import Notice
from bchp_schemas.basics.base import AnswerModel
from bchp_schemas.basics.fields import about, example_of


class LearnedFactor(AnswerModel):
    """One factor of a group, and what it rests on."""

    value: float = about("What was measured over what is described. It is 1 until then.", 1.08)
    hours: int = about("The hours of running that told of it.", 412)
    source: Literal["none", "meter", "balance", "advice"] = about(
        "What told of it last: the flow's own `meter`, the `balance` of the other meters, or the "
        "output beside the `advice`.",
        "meter",
    )


class LearnedGroup(AnswerModel):
    """One group against its description."""

    id: str = about("The group's id.", "engine")
    input: LearnedFactor = about(
        "Its fuel, electricity or heat at the same output.", example_of(LearnedFactor)
    )
    recovered_heat: LearnedFactor | None = about(
        "Its recovered heat at the same output; null if it recovers none.",
        example_of(LearnedFactor),
    )
    max_output: LearnedFactor = about(
        "The most output that it reaches.", {"value": 1.0, "hours": 96, "source": "advice"}
    )
    cost_per_month: float | None = about(
        "What the difference adds to the least running cost of a month like the last seven days, "
        "without demand charges. Null if those days cannot be priced, or not yet.",
        2140.0,
    )


class SiteEquipment(AnswerModel):
    """What a site has learned of its equipment."""

    equipment_factors: Literal["use", "show", "off"] = about(
        "Whether plans use the factors, as the description's options say.", "use"
    )
    currency: str = about("The currency of the costs.", "$")
    groups: list[LearnedGroup] = about("In the plant's order.", [example_of(LearnedGroup)])
    warnings: list[Notice] = about("The groups that have drifted.", [])
