"""A tariff as a user types it from a paper bill or a rate sheet."""

import re
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator
from pydantic_core import PydanticCustomError

from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw, RequestModel, refusal
from bchp_schemas.basics.fields import about, optional
from bchp_schemas.basics.scalars import (
    Id,
    PartLoad,
    Share,
    StepMinutes,
    between,
    described,
    is_id,
    repeated_ids,
)
from bchp_schemas.basics.wording import either, shown
from bchp_schemas.quantities import units
from bchp_schemas.quantities.values import Quantity
from bchp_schemas.reading.field_types import ElectricPower
from bchp_schemas.reading.measured import Measured
from bchp_schemas.requests.month import MonthEnergy

DAY_NAMES = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
DAY_SETS = {"all": DAY_NAMES, "weekdays": DAY_NAMES[:5], "weekends": DAY_NAMES[5:]}
QUARTERS_A_DAY = 96
_MAX_PERIODS = 24
_MAX_ENERGY_LINES = 40
_MAX_HOUR_RANGES = 12
_CLOCK = "([01]?[0-9]|2[0-4]):(00|15|30|45)"
_HOURS = f"^{_CLOCK} ?[-\u2013] ?{_CLOCK}$"
# The ids that a bill gives to a record's lines, and to the terms that have no id of their own.
_RESERVED = re.compile(
    r"(flat|period|energy|fuel-adjustment)-[0-9]+|flat|fuel-adjustment|contract-(demand|excess)"
    r"|fixed|minimum|tax|electricity"
)

EXAMPLE_RATES: Any = {
    "periods": {"peak": {"days": "weekdays", "hours": ["08:00-18:00"]}},
    "energy": [
        {"rate": "0.11 $/kWh", "period": "peak"},
        {"rate": "0.05 $/kWh", "outside": ["peak"]},
    ],
    "demand": [{"id": "facilities", "rate": "4 $/kW"}],
}


def quarters_of(hours: str) -> tuple[int, int]:
    """The quarter hours of the day, from 0 to 96, at which "08:00-18:00" begins and ends."""
    first_hour, first_minute, last_hour, last_minute = map(int, re.findall("[0-9]+", hours))
    return 4 * first_hour + first_minute // 15, 4 * last_hour + last_minute // 15


def _hours(value: object) -> str:
    advice = "write two times on the quarter hour, such as '08:00-18:00' or '22:30-06:00'"
    if isinstance(value, str) and re.fullmatch(_HOURS, value):
        first, last = quarters_of(value)
        if first == last:
            advice = "it ends as it begins, and a whole day is '00:00-24:00'"
        elif first < QUARTERS_A_DAY and last <= QUARTERS_A_DAY:
            return value
    raise PydanticCustomError("bad_time", f"is {shown(value)}; {advice}")


def _days(value: object) -> object:
    if isinstance(value, str) and value in DAY_SETS:
        return value
    is_list = isinstance(value, list | tuple) and 0 < len(value) <= len(DAY_NAMES)
    if is_list and all(day in DAY_NAMES for day in value):  # type: ignore[attr-defined]
        return value
    text = f"is {shown(value)}; it must be {either(DAY_SETS)}, or a list of {', '.join(DAY_NAMES)}"
    raise PydanticCustomError("out_of_range", text)


_DAYS_SCHEMA = {
    "anyOf": [
        {"type": "string", "enum": list(DAY_SETS)},
        {"type": "array", "items": {"type": "string", "enum": list(DAY_NAMES)}},
    ]
}
_Days = Annotated[str | list[str], described(_days, _DAYS_SCHEMA)]
_Hours = Annotated[str, described(_hours, {"type": "string", "pattern": _HOURS})]
_Months = Annotated[
    list[Annotated[int, between(1, 12, whole=True)]], Field(min_length=1, max_length=12)
]
_PER_KWH = limits.MAX_PRICE_PER_KWH
_PerKwh = Annotated[Quantity, Measured(units.ELECTRICITY_PRICE, -_PER_KWH, _PER_KWH)]
_PerKw = Annotated[Quantity, Measured(units.DEMAND_PRICE, 0, limits.MAX_PRICE_PER_KW)]
_Money = Annotated[Quantity, Measured(units.MONEY, 0, limits.MAX_PRICE_PER_START)]


class RatePeriod(RequestModel):
    """Some local times of the year. A time belongs to it if it fits every key that is given."""

    months: _Months | None = optional("Its calendar months, from 1 for January.", [6, 7, 8, 9])
    days: _Days = Field(
        default="all",
        description="`weekdays`, `weekends`, `all`, or a list from `mon` to `sun`. One of the "
        "tariff's `holidays` counts as a Sunday.",
        examples=["weekdays"],
    )
    hours: Annotated[list[_Hours], Field(min_length=1, max_length=_MAX_HOUR_RANGES)] | None = (
        optional(
            "Its times of day, to the quarter hour. `22:00-06:00` is both ends of each day.",
            ["08:00-18:00"],
        )
    )


class EnergyRateTier(RequestModel):
    """One block of a tiered energy rate. Blocks count the cycle's kWh of all periods."""

    rate: _PerKwh = about("The price within this block.", "0.09 $/kWh")
    up_to: MonthEnergy | None = optional("Where the block ends. The last has no end.", "50000 kWh")
    per: Literal["cycle", "day", "kW"] = Field(
        default="cycle",
        description="What `up_to` is for: the cycle, each of its days, or each kW of its peak.",
        examples=["cycle"],
    )


class DemandRateTier(RequestModel):
    """One block of a tiered demand rate."""

    rate: _PerKw = about("The price within this block.", "12 $/kW")
    up_to: ElectricPower | None = optional("Where the block ends. The last has no end.", "500 kW")


class TypedLine(RequestModel):
    """What a line for energy and one for demand share: a name, and the times at which it holds."""

    id: Id | None = optional(
        "The line's name on a bill; by default energy-line-1 or demand-line-1, and so on.",
        "delivery",
    )
    period: Id | None = optional("The period in which it holds; by default all times.", "peak")
    outside: list[Id] = Field(
        default_factory=list,
        max_length=_MAX_PERIODS,
        description="The periods in which it does not hold.",
        examples=[["critical"]],
    )


def _tier_flaws(
    rate: Quantity | None, tiers: Sequence[EnergyRateTier | DemandRateTier]
) -> Iterator[Flaw]:
    if rate is None and not tiers:
        yield Flaw(("rate",), "missing", "is missing; a line needs a rate, or else tiers")
    if rate is not None and tiers:
        yield Flaw(("tiers",), "contradiction", "stands in for rate; give only one")
    ends: dict[str, float] = {}
    for index, tier in enumerate(tiers):
        path, per = ("tiers", index, "up_to"), getattr(tier, "per", "cycle")
        if index == len(tiers) - 1:
            if tier.up_to is not None or per != "cycle":
                text = "ends the last tier, which has no end; add a tier with the rate beyond it"
                yield Flaw(path, "contradiction", text)
        elif tier.up_to is None:
            yield Flaw(path, "missing", "is missing; another tier follows")
        elif tier.up_to.base <= ends.get(per, 0.0):
            text = f"is {tier.up_to}; each tier must end above zero, and above the one before"
            yield Flaw(path, "contradiction", text)
        else:
            ends[per] = tier.up_to.base


class EnergyRate(TypedLine):
    """A price for each kWh imported. Where several lines hold, they add up."""

    rate: _PerKwh | None = optional("The price. A credit is below zero.", "0.11 $/kWh")
    tiers: list[EnergyRateTier] = Field(
        default_factory=list,
        max_length=limits.MAX_TARIFF_TIERS,
        description="In place of `rate`: prices by the cycle's use, in rising order of use.",
        examples=[[{"rate": "0.09 $/kWh", "up_to": "50000 kWh"}, {"rate": "0.07 $/kWh"}]],
    )

    def _check_rate(self) -> Iterator[Flaw]:
        yield from _tier_flaws(self.rate, self.tiers)


class DemandRate(TypedLine):
    """A price for each kW of the highest import within the line's times."""

    rate: _PerKw | None = optional("The price.", "4 $/kW")
    tiers: list[DemandRateTier] = Field(
        default_factory=list,
        max_length=limits.MAX_TARIFF_TIERS,
        description="In place of `rate`: prices by the peak, in rising order of power.",
        examples=[[{"rate": "12 $/kW", "up_to": "500 kW"}, {"rate": "9 $/kW"}]],
    )
    per: Literal["cycle", "day"] = Field(
        default="cycle",
        description="Whether it bills the cycle's peak, or each local day's own.",
        examples=["cycle"],
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_a_monthly_rate_for_a_day(cls, given: Any) -> Any:
        """Reading a unit drops the month of "$/kW-month", which a daily line must not lose."""
        rate = given.get("rate") if isinstance(given, dict) else None
        ending = rate[-40:].lower() if isinstance(rate, str) else ""
        if re.search(r"w\W*(per )?mo", ending) and given.get("per") == "day":
            text = f"is {shown(rate)}; with per: day, give one day's rate in $/kW"
            raise refusal([Flaw(("rate",), "wrong_unit", text)])
        return given

    def _check_rate(self) -> Iterator[Flaw]:
        yield from _tier_flaws(self.rate, self.tiers)


class ContractDemand(RequestModel):
    """Capacity that is paid for in every cycle, used or not, as in a standby rate."""

    amount: ElectricPower = about("The capacity under contract.", "1000 kW")
    rate: _PerKw = about("Its price in each cycle.", "8.77 $/kW")
    excess_rate: _PerKw | None = optional(
        "The price of each kW by which the cycle's peak passes `amount`.", "20 $/kW"
    )


class RatchetTerms(RequestModel):
    """A floor under the billed demand: a share of the highest peak of some earlier cycles."""

    share: PartLoad = about("The share of that peak which is billed at least.", 0.8)
    months_back: Annotated[int, between(1, limits.MAX_EARLIER_PEAKS, whole=True)] = Field(
        default=11, description="How many earlier cycles count.", examples=[11]
    )
    months: _Months | None = optional(
        "Of those, only the cycles that begin in these months count.", [6, 7, 8, 9]
    )


class TypedRates(RequestModel):
    """What a paper bill says. A plan's cost holds only the terms that dispatch can move."""

    periods: dict[str, RatePeriod] = Field(
        default_factory=dict,
        max_length=_MAX_PERIODS,
        description="The times that lines refer to, by name. They may overlap.",
        examples=[EXAMPLE_RATES["periods"]],
    )
    energy: list[EnergyRate] = Field(
        default_factory=list,
        max_length=_MAX_ENERGY_LINES,
        description="The prices for each kWh, which add up.",
        examples=[EXAMPLE_RATES["energy"]],
    )
    demand: list[DemandRate] = Field(
        default_factory=list,
        max_length=limits.MAX_DEMAND_CHARGES,
        description="The charges on a cycle's or a day's peak.",
        examples=[EXAMPLE_RATES["demand"]],
    )
    demand_window_minutes: StepMinutes | None = optional(
        "The interval over which the utility averages a peak. A bill and a kept site take their "
        "peaks over it. A plan's are over its steps.",
        15,
    )
    ratchet: RatchetTerms | None = optional(
        "A floor under the demand that is billed for a cycle.", {"share": 0.8}
    )
    contract_demand: ContractDemand | None = optional(
        "Capacity under contract, and the price of passing it.",
        {"amount": "1000 kW", "rate": "8.77 $/kW", "excess_rate": "20 $/kW"},
    )
    fixed: _Money | None = optional("A charge for each cycle.", "352 $")
    minimum: _Money | None = optional(
        "The least that a cycle costs before tax, with the fixed charge.", "500 $"
    )
    tax: Share = Field(
        default=0.0, description="The tax on all other lines, as a share.", examples=[0.08]
    )

    def ids(self, kind: Literal["energy", "demand"]) -> list[str]:
        """The id of each line for energy or for demand, as given or by default."""
        given = (getattr(line, "id", None) for line in getattr(self, kind))
        return [name or f"{kind}-line-{number}" for number, name in enumerate(given, 1)]

    def _check_period_names(self) -> Iterator[Flaw]:
        for name in self.periods:
            if not is_id(name):
                text = "is no name; use letters, digits, - and _, such as 'on-peak'"
                yield Flaw(("periods", name), "bad_id", text)

    def _check_periods_are_known(self) -> Iterator[Flaw]:
        known = ", ".join(filter(is_id, self.periods)) or "none"
        for kind in ("energy", "demand"):
            for index, line in enumerate(getattr(self, kind)):
                named: list[tuple[tuple[str | int, ...], str | None]] = [(("period",), line.period)]
                named += [(("outside", place), name) for place, name in enumerate(line.outside)]
                for path, name in named:
                    if name is not None and name not in self.periods:
                        text = f"is {shown(name)}, which is not among the periods: {known}"
                        yield Flaw((kind, index, *path), "unknown_id", text)

    def _check_ids(self) -> Iterator[Flaw]:
        for kind in ("energy", "demand"):
            ids = self.ids(kind)
            for index, text in repeated_ids(ids):
                yield Flaw((kind, index, "id"), "duplicate_id", f"{text}; give each line its own")
            for index, name in enumerate(ids):
                if _RESERVED.fullmatch(name.lower().replace("_", "-")):
                    text = f"is {shown(name)}, which a bill keeps for another line; choose another"
                    yield Flaw((kind, index, "id"), "duplicate_id", text)
