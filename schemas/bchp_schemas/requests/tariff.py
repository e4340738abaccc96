"""A utility tariff, as typed rates or a record of the Utility Rate Database, and its billing."""

import re
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, WithJsonSchema
from pydantic_core import PydanticCustomError

from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw, RequestModel
from bchp_schemas.basics.scalars import between
from bchp_schemas.basics.wording import shown
from bchp_schemas.reading.field_types import ElectricPower
from bchp_schemas.requests.cycles import MAX_READ_DATES, read_date_flaws
from bchp_schemas.requests.month import MONTH, MONTH_ADVICE, MonthEnergy, month_flaws
from bchp_schemas.requests.rates import EXAMPLE_RATES, TypedRates

EXAMPLE_BILLING: Any = {"month": "2026-07", "energy_so_far": "182000 kWh", "peak_so_far": "900 kW"}
EXAMPLE_RECORD: Any = {"flatdemandstructure": [[{"rate": 12.5}]], "flatdemandmonths": [0] * 12}
# A record's periods and its flat charge in three seasons, typed lines, and a contract's excess.
_MAX_CHARGES = limits.MAX_TARIFF_PERIODS + 3 + limits.MAX_DEMAND_CHARGES + 1
_MAX_CYCLE_DAYS = 45


def _month(value: object) -> object:
    if not (isinstance(value, str) and re.fullmatch(MONTH, value)):
        raise PydanticCustomError("bad_time", f"is {shown(value)}; {MONTH_ADVICE}")
    return value


def read_date(value: object) -> date:
    """Validates a field that holds an ISO 8601 date, such as a holiday."""
    try:
        day = date.fromisoformat(value.strip()) if isinstance(value, str) else value
    except ValueError:
        day = None
    if not isinstance(day, date) or isinstance(day, datetime):
        raise PydanticCustomError("bad_time", f"is {shown(value)}; write a date as '2026-07-04'")
    return day


def _record(value: object) -> dict[Any, Any]:
    if not isinstance(value, Mapping):
        text = f"is {shown(value)}; it must be the record itself, {{...}}, not its label or file"
        raise PydanticCustomError("wrong_type", text)
    return dict(value)


_Month = Annotated[
    str, BeforeValidator(_month), WithJsonSchema({"type": "string", "pattern": MONTH})
]
_Record = Annotated[Any, BeforeValidator(_record), WithJsonSchema({"type": "object"})]


class Billing(RequestModel):
    """What the meter has recorded as a horizon begins. A plan's `end_billing` has the same form."""

    month: _Month | None = Field(
        default=None,
        description="The billing cycle that these figures are of, named by the month in which it "
        "begins; by default that of `start`. If it is over by then, its peak joins the earlier "
        "ones and the new cycle begins at zero.",
        examples=["2026-07"],
    )
    energy_so_far: MonthEnergy | None = Field(
        default=None,
        description="The month's import so far, which selects the energy tier.",
        examples=["182000 kWh"],
    )
    peak_so_far: ElectricPower | None = Field(
        default=None,
        description="The month's highest import so far at any hour, for the flat demand charge.",
        examples=["900 kW"],
    )
    period_peaks: dict[str, ElectricPower] = Field(
        default_factory=dict,
        max_length=_MAX_CHARGES,
        description="The month's highest import so far in each time-of-use demand period, by the "
        "period's place in the record's `demandratestructure`, from 0, or by a typed line's id.",
        examples=[{"1": "750 kW"}],
    )
    daily_peaks: dict[str, dict[str, ElectricPower]] = Field(
        default_factory=dict,
        max_length=_MAX_CYCLE_DAYS,
        description="The highest import so far under each daily demand charge, by local date and "
        "then by the line's id. A plan needs only the day on which it begins.",
        examples=[{"2026-07-15": {"as-used": "800 kW"}}],
    )
    earlier_peaks: dict[str, ElectricPower] = Field(
        default_factory=dict,
        max_length=limits.MAX_EARLIER_PEAKS,
        description="The highest import of earlier months, by month, for a ratchet.",
        examples=[{"2026-06": "1100 kW"}],
    )

    def _check_earlier_months(self) -> Iterator[Flaw]:
        yield from month_flaws("earlier_peaks", self.earlier_peaks)

    def _check_days(self) -> Iterator[Flaw]:
        for day in self.daily_peaks:
            try:
                read_date(day)
            except PydanticCustomError:
                yield Flaw(("daily_peaks", day), "bad_time", "is no date; write '2026-07-04'")

    def _check_periods_are_within_the_peak(self) -> Iterator[Flaw]:
        for period, peak in self.period_peaks.items():
            if self.peak_so_far and peak.base > self.peak_so_far.base + 0.01:
                text = f"is {peak}, above the month's peak_so_far of {self.peak_so_far}"
                yield Flaw(("period_peaks", period), "contradiction", text)


class UrdbTariff(RequestModel):
    """A tariff that gives energy prices, export prices and demand charges by local date."""

    urdb: _Record | None = Field(
        default=None,
        description="One record of the OpenEI Utility Rate Database, bare or inside its API's "
        '`{"items": [...]}`. A warning names each term that is not applied.',
        examples=[EXAMPLE_RECORD],
    )
    rates: TypedRates | None = Field(
        default=None,
        description="The rates as a paper bill gives them, in place of `urdb` or added to it.",
        examples=[EXAMPLE_RATES],
    )
    billing_day: Annotated[int, between(1, 31, whole=True)] | None = Field(
        default=None,
        description="The day of the month at whose 00:00 a billing cycle begins, or a shorter "
        "month's last day; by default 1. A cycle is named by the month in which it begins.",
        examples=[17],
    )
    read_dates: list[Annotated[date, BeforeValidator(read_date)]] = Field(
        default_factory=list,
        max_length=MAX_READ_DATES,
        description="In place of `billing_day`: the local dates on which cycles begin, one for "
        "each month, in order. Before and after them, cycles keep the nearest one's day.",
        examples=[["2026-06-17", "2026-07-16", "2026-08-18"]],
    )
    holidays: list[Annotated[date, BeforeValidator(read_date)]] = Field(
        default_factory=list,
        max_length=limits.MAX_HOLIDAYS,
        description="Local dates that count as Sundays. Records list none.",
        examples=[["2026-07-03"]],
    )
    billing: Billing | None = Field(
        default=None,
        description="The month so far, such as the `end_billing` of the plan before. Without it "
        "the horizon sets every peak, and tiers count only its own use.",
        examples=[EXAMPLE_BILLING],
    )
    ratchet_applies_to: list[str] | None = Field(
        default=None,
        max_length=_MAX_CHARGES,
        description="The charges that a ratchet's floor applies to: `flat`, `period-N` for a "
        "record's time-of-use demand period, or a typed line's id. By default those on the peak at "
        "any hour, or without such a charge, every period.",
        examples=[["flat", "period-1"]],
    )
    later_peaks: dict[str, ElectricPower] = Field(
        default_factory=dict,
        max_length=limits.MAX_EARLIER_PEAKS,
        description="The highest import expected of later months, by month. Under a ratchet a new "
        "peak is charged with the floors that it sets above them. A month that is left out is "
        "expected to repeat the year before in `billing.earlier_peaks`.",
        examples=[{"2026-08": "1000 kW", "2026-09": "700 kW"}],
    )

    def _check_has_rates(self) -> Iterator[Flaw]:
        if self.urdb is None and self.rates is None:
            yield Flaw(("urdb",), "missing", "is missing; a tariff needs a record here, or rates")

    def _check_read_dates(self) -> Iterator[Flaw]:
        yield from read_date_flaws(self.read_dates)
        if self.read_dates and self.billing_day is not None:
            yield Flaw(("read_dates",), "contradiction", "stands in for billing_day; give only one")

    def _check_later_months(self) -> Iterator[Flaw]:
        yield from month_flaws("later_peaks", self.later_peaks)
