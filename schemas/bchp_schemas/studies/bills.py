"""A request to price an import meter's series under a tariff, and the bills that answer it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from pydantic import Field

from bchp_schemas.answers.bill import Bill
from bchp_schemas.answers.schedule import Notice
from bchp_schemas.basics.base import AnswerModel, Flaw, RequestModel
from bchp_schemas.basics.fields import about, example_of
from bchp_schemas.basics.scalars import StepMinutes
from bchp_schemas.learning.history import example_series, time_flaws
from bchp_schemas.quantities.survey import currency_flaws, first_currency
from bchp_schemas.quantities.values import Series
from bchp_schemas.reading.field_types import ElectricSeries
from bchp_schemas.reading.metered import MAX_METERED_VALUES, metered
from bchp_schemas.requests.tariff import UrdbTariff
from bchp_schemas.times.clock import ZoneName, read_zone

MAX_BILLED_DAYS = 1_100  # Three years

if TYPE_CHECKING:
    _Import = Annotated[Series, ...]
else:
    _Import = metered(ElectricSeries)

_TARIFF: Any = {"billing_day": 17, "urdb": {"energyratestructure": [[{"rate": 0.11}]]}}


class BillsRequest(RequestModel):
    """A tariff, and what the utility's meter recorded."""

    misplaced: ClassVar[dict[str, str]] = {
        "prices": "give the tariff as tariff, with any price of supply as a line of its energy",
        "loads": "give the utility meter's series as grid_import",
    }

    time_zone: ZoneName = about(
        "The site's IANA time zone, whose clocks the tariff's hours and cycles follow.",
        "America/New_York",
    )
    tariff: UrdbTariff = about(
        "As `prices.tariff` of a schedule. Its `billing` gives the peaks and the energy from "
        "before the series, for a ratchet or a cycle that has already begun.",
        _TARIFF,
    )
    grid_import: _Import = about(
        f"The metered import with its own times, and null in its gaps: at most "
        f"{MAX_METERED_VALUES:,} values over {MAX_BILLED_DAYS:,} days.",
        example_series("kW", 1180, None, 1410),
    )
    demand_window_minutes: StepMinutes | None = Field(
        default=None,
        description="The interval over whose mean import the utility takes its peaks: a divisor "
        "of 60, from 5 up. By default the tariff's, or else the meter's own interval.",
        examples=[15],
    )

    @property
    def currency(self) -> str:
        """The currency of the tariff's rates: "$" or an ISO code."""
        return first_currency(self.tariff) or "$"

    def _check_times(self) -> Iterator[Flaw]:
        yield from time_flaws(self, read_zone(self.time_zone))

    def _check_currency(self) -> Iterator[Flaw]:
        yield from currency_flaws(self, self.currency)


class BillsAnswer(AnswerModel):
    """The bill of each cycle in which the meter has a value, oldest first."""

    currency: str = about("The currency of every rate and cost.", "$")
    demand_window_minutes: int = about("The interval over which the peaks were taken.", 15)
    bills: list[Bill] = about("One for each billing cycle.", [example_of(Bill)])
    warnings: list[Notice] = about("The meter's gaps, and why the paper bill may differ.", [])
