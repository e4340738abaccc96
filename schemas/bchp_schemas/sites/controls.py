"""How a site's plant follows advice."""

from typing import Annotated

from pydantic import Field

from bchp_schemas.basics.base import RequestModel
from bchp_schemas.basics.fields import optional
from bchp_schemas.basics.scalars import Flag
from bchp_schemas.quantities import units
from bchp_schemas.quantities.values import Quantity
from bchp_schemas.reading.measured import Measured


class Controls(RequestModel):
    """What the plant's own controls can do."""

    lead_time: Annotated[Quantity, Measured(units.DURATION, 0, 1)] = Field(
        default=Quantity(5.0, "min"),
        description="How long units take to start and load, up to an hour. The advice for a demand "
        "window, an import limit or a dear hour is given this much earlier.",
        examples=["5 min"],
    )
    holds_import_limit: Flag | None = optional(
        "Whether the controls raise running prime movers or a battery to hold "
        "`grid_import_limit_kw`. If not, plans leave a margin. By default the import meter tells.",
        True,
    )
