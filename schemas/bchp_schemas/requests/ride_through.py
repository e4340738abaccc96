"""The electric reserve: what the running generators must be able to make up for."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from bchp_schemas.basics.base import Flaw, RequestModel
from bchp_schemas.reading.field_types import ElectricSeries
from bchp_schemas.reading.listed import OneOrList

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
