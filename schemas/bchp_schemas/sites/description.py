"""What a site is: the parts of a request that do not change by the hour."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw, RequestModel
from bchp_schemas.basics.fields import about, optional
from bchp_schemas.basics.scalars import Flag, Name, StepMinutes, UnitCount, between
from bchp_schemas.learning.holidays import Holidays
from bchp_schemas.plant.fired import MAX_FUELS
from bchp_schemas.plant.plant import EXAMPLE_EQUIPMENT, Plant
from bchp_schemas.quantities.survey import first_currency, measured_values
from bchp_schemas.quantities.values import Quantity, Series
from bchp_schemas.reading.field_types import ElectricLimits, StartCost, TimeLimit
from bchp_schemas.requests.fuels import FuelLimits
from bchp_schemas.requests.operating import Changes, Reserve
from bchp_schemas.requests.prices import Prices
from bchp_schemas.requests.state import InitialState
from bchp_schemas.requests.surroundings import Emissions, Weather
from bchp_schemas.sites.controls import Controls
from bchp_schemas.times.clock import ZoneName

_TO_SERIES = "post what changes by the hour to the site's /series"


class Location(RequestModel):
    """Where a site is, for a feed of its weather. The service itself makes no use of it."""

    latitude: Annotated[float, between(-90, 90)] = about("Degrees north.", 40.71)
    longitude: Annotated[float, between(-180, 180)] = about("Degrees east.", -74.01)


class SiteOptions(RequestModel):
    """How a site is planned."""

    max_changes: Changes = Field(
        default=0,
        description="How often in each local day the advice may change its combination of running "
        "units. A day may begin with a combination of its own, and trips and outages are free.",
        examples=[2],
    )
    change_worth: StartCost | None = optional(
        "A change beyond `max_changes` is made if it saves more than this.", "150 $"
    )
    time_limit: TimeLimit = Field(
        default=Quantity(30.0, "s"),
        description=f"How long each search may take, at most {limits.MAX_TIME_LIMIT_SECONDS} s.",
        examples=["30 s"],
    )
    equipment_factors: Literal["use", "show", "off"] = Field(
        default="use",
        description="What becomes of the differences from the description that the meters show. "
        "`use` plans on them, `show` only reports them, and `off` learns none.",
        examples=["show"],
    )


class SiteDescription(RequestModel):
    """A site. Each price or limit is one quantity, which holds wherever no series gives another."""

    misplaced: ClassVar[dict[str, str]] = {
        **dict.fromkeys(("loads", "solar", "grid_import"), _TO_SERIES),
        **dict.fromkeys(("start", "end", "at"), "a site plans from the time of each reading"),
    }

    plant: Plant = about("The equipment and its limits.", {"equipment": EXAMPLE_EQUIPMENT})
    time_zone: ZoneName = about(
        "The site's IANA time zone, which sets its days and months.", "America/New_York"
    )
    step_minutes: StepMinutes = Field(
        default=60, description="The length of a step: a divisor of 60, from 5 up.", examples=[60]
    )
    holidays: Holidays = Field(
        default=Holidays(),
        description="Days on which the loads are as on a weekend. A tariff lists its own.",
        examples=[["2026-07-03"]],
    )
    prices: Prices = about(
        "The prices and the tariff. Electricity may be left to a series.",
        {"electricity": "0.12 $/kWh", "fuel": "9 $/MMBtu"},
    )
    options: SiteOptions = Field(
        default_factory=SiteOptions,
        description="Limits on changes and on time.",
        examples=[{"max_changes": 2}],
    )
    controls: Controls = Field(
        default_factory=Controls,
        description="How quickly the plant follows advice, and whether it can hold a limit.",
        examples=[{}],
    )
    import_limit: ElectricLimits | None = optional("The most power to import.", "2000 kW")
    export_limit: ElectricLimits | None = optional("The most power to export.", None, "500 kW")
    fuel_limits: dict[str, FuelLimits] = Field(
        default_factory=dict,
        max_length=MAX_FUELS + 1,
        description="The most that all units together may take of a fuel, as power, by its name.",
        examples=[{"fuel": "5000 kW"}],
    )
    weather: Weather = Field(
        default_factory=Weather,
        description="Temperatures for the plant's ratings, where no series gives them.",
        examples=[{"condenser_water": "78 degF"}],
    )
    emissions: Emissions | None = optional(
        "The CO2 of fuel and of imported electricity.", {"fuel": "53 kg/MMBtu", "grid": "380 g/kWh"}
    )
    available_units: dict[str, UnitCount] = Field(
        default_factory=dict,
        max_length=limits.MAX_GROUPS,
        description="The most units of a group that may ever run, by id.",
        examples=[{"engine": 1}],
    )
    must_run_units: dict[str, UnitCount] = Field(
        default_factory=dict,
        max_length=limits.MAX_GROUPS,
        description="The fewest units of a group that must run, as far as they are available.",
        examples=[{"boiler": 1}],
    )
    reserve: Reserve = Field(
        default_factory=Reserve,
        description="Running capacity to keep above the forecast; by default none.",
        examples=[{"cooling": 0.1}],
    )
    initial_state: InitialState = Field(
        default_factory=InitialState,
        description="The plant until a reading tells of it. A store's `final_level`, or else its "
        "`level`, is its target: every plan ends with at least that. By default it is half full.",
        examples=[{"equipment": {"engine": {"units_on": 1}}}],
    )
    name: Name | None = optional("The site's name, for people.", "St. Anne's Hospital")
    location: Location | None = optional(
        "Where the site is.", {"latitude": 40.71, "longitude": -74.01}
    )
    made_up: Flag = Field(
        default=False, description="Marks a site whose data is not real.", examples=[False]
    )

    @property
    def currency(self) -> str:
        """As a request's."""
        return first_currency(self.prices) or first_currency(self) or "$"

    def _check_nothing_is_listed(self) -> Iterator[Flaw]:
        for path, value in measured_values(self):
            if isinstance(value, Series) and isinstance(value.values, tuple):
                yield Flaw(path, "wrong_type", f"is a list; give one quantity, or {_TO_SERIES}")

    def _check_worth_is_in_the_currency(self) -> Iterator[Flaw]:
        worth = self.options.change_worth
        if worth and worth.currency not in (None, self.currency):
            text = f"is in {worth.currency}, the prices are in {self.currency}; use one currency"
            yield Flaw(("options", "change_worth"), "mixed_currencies", text)

    def _check_peaks_are_left_to_the_meter(self) -> Iterator[Flaw]:
        for index, charge in enumerate(self.prices.demand_charges):
            if charge.peak_so_far.base:
                text = "would hold for one month only; post the month's grid_import to /series"
                yield Flaw(("prices", "demand_charges", index, "peak_so_far"), "no_effect", text)

    def _check_billing_has_its_month(self) -> Iterator[Flaw]:
        tariff = self.prices.tariff
        if tariff and tariff.billing and tariff.billing.month is None:
            text = "is missing; a site outlives a month, so say which these figures are of"
            yield Flaw(("prices", "tariff", "billing", "month"), "missing", text)

    def _check_no_targets(self) -> Iterator[Flaw]:
        if self.prices.peak_targets:
            text = "cannot be given; a site renews its own every day"
            yield Flaw(("prices", "peak_targets"), "contradiction", text)
