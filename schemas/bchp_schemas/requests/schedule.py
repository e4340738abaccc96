"""A request for a schedule: the plant, its loads and the prices."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import ClassVar

from pydantic import Field

from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw, RequestModel
from bchp_schemas.basics.scalars import Flag, StepMinutes
from bchp_schemas.basics.wording import counted
from bchp_schemas.plant.fired import DEFAULT_FUEL, MAX_FUELS
from bchp_schemas.plant.headers import HEADERS
from bchp_schemas.plant.plant import EXAMPLE_EQUIPMENT, Plant
from bchp_schemas.quantities.survey import currency_flaws, first_currency, series_of
from bchp_schemas.quantities.values import Quantity
from bchp_schemas.reading.field_types import (
    ElectricLimits,
    ElectricSeries,
    TimeLimit,
)
from bchp_schemas.reading.listed import spread
from bchp_schemas.requests.alignment import align, steps_of
from bchp_schemas.requests.fuels import (
    FuelLimits,
    Switches,
    emission_flaws,
    price_flaws,
    unknown_fuel_flaws,
)
from bchp_schemas.requests.loads import EXAMPLE_LOADS, Loads
from bchp_schemas.requests.openadr import EXAMPLE_EVENT, OpenAdrEvent, apply_event
from bchp_schemas.requests.operating import (
    Changes,
    DailyChanges,
    Reserve,
    UnitCounts,
    count_flaws,
    daily_changes_flaws,
    import_limit_flaws,
    length_flaws,
    must_run_flaws,
    state_flaws,
    unknown_store_flaws,
)
from bchp_schemas.requests.prices import EXAMPLE_ELECTRICITY, Prices
from bchp_schemas.requests.state import InitialState
from bchp_schemas.requests.surroundings import Emissions, Weather
from bchp_schemas.times.clock import Time, ZoneName


class Options(RequestModel):
    """How to search."""

    max_changes: Changes = Field(
        default=0,
        description="How often the recommended plan may change its combination of running units. "
        "Zero holds one combination over the horizon.",
        examples=[2],
    )
    count_first_change: Flag = Field(
        default=False,
        description="Whether leaving the combination of `initial_state` in the first step counts "
        "as a change. Set it when re-planning, or every call gets a free change.",
        examples=[True],
    )
    time_limit: TimeLimit = Field(
        default=Quantity(30.0, "s"),
        description=f"How long the search may take, at most {limits.MAX_TIME_LIMIT_SECONDS} s.",
        examples=["30 s"],
    )

    daily_changes: DailyChanges | None = Field(
        default=None,
        description="In place of `max_changes`: a limit for each local day, as one number or a "
        "list whose last holds for the days after. A change is free as a later day begins, and "
        "where `available_units` or `must_run_units` change. A plan's `changes` are then those of "
        "the first day, or that day's limit plus what later days make beyond theirs.",
        examples=[None, [1, 2]],
    )

    @property
    def time_limit_s(self) -> float:
        """The time limit in seconds."""
        return self.time_limit.base * 3600


class ScheduleRequest(RequestModel):
    """A plant with the loads and prices of a horizon."""

    max_steps: ClassVar[int] = limits.MAX_STEPS
    takes_daily_changes: ClassVar[bool] = True  # Not inherited: a study has days of its own.
    misplaced: ClassVar[dict[str, str]] = {
        "plan": "to grade a plan, use POST /v1/evaluate or bchp evaluate",
        "at": "for the setpoints at one time, use POST /v1/setpoints",
        "end_state": "give the end_state of the plan before as initial_state",
    }

    plant: Plant = Field(
        description="The equipment and its limits.", examples=[{"equipment": EXAMPLE_EQUIPMENT}]
    )
    start: Time | None = Field(
        default=None,
        description="When the first step begins: with its UTC offset, or as a local time with "
        "`time_zone`. If given, every step of the answer carries its time.",
        examples=["2026-07-15T00:00:00-04:00"],
    )
    end: Time | None = Field(
        default=None,
        description="When the last step ends, in the forms of `start`. If left out, loads that are "
        "plain lists set the number of steps, or else the horizon ends where the timed loads do.",
        examples=["2026-07-15T03:00:00-04:00"],
    )
    time_zone: ZoneName | None = Field(
        default=None,
        description="The site's IANA time zone. Times without an offset are read in it, and the "
        "answer's times follow its clock changes.",
        examples=["America/New_York"],
    )
    step_minutes: StepMinutes = Field(
        default=60, description="The length of a step: a divisor of 60, from 5 up.", examples=[60]
    )
    loads: Loads = Field(
        description="The load forecasts, which set the number of steps unless `end` does.",
        examples=[EXAMPLE_LOADS],
    )
    prices: Prices = Field(
        description="The prices: each a list as long as the loads, or one quantity for all steps.",
        examples=[{"electricity": EXAMPLE_ELECTRICITY, "fuel": "9 $/MMBtu"}],
    )
    solar: ElectricSeries | None = Field(
        default=None,
        description="The solar power available. A plan curtails what does not pay to use.",
        examples=[{"unit": "kW", "values": [120, 310, 420]}],
    )
    import_limit: ElectricLimits | None = Field(
        default=None,
        description="The most power to import in each step. The lower of this and "
        "`plant.grid.max_import` binds.",
        examples=[{"unit": "kW", "values": [2000, 1500, 2000]}],
    )
    export_limit: ElectricLimits | None = Field(
        default=None,
        description="The most power to export in each step. The lower of this and "
        "`plant.grid.max_export` binds.",
        examples=[{"unit": "kW", "values": [400, 50, 400]}],
    )
    openadr: OpenAdrEvent | None = Field(
        default=None,
        description="An OpenADR 3 event, or a server's list of them. PRICE, EXPORT_PRICE, GHG, "
        "IMPORT_CAPACITY_LIMIT and EXPORT_CAPACITY_LIMIT fill `prices.electricity`, "
        "`prices.export`, `emissions.grid`, `import_limit` and `export_limit`. A warning names "
        "each other payload type. It needs `start`.",
        examples=[EXAMPLE_EVENT],
    )
    weather: Weather = Field(
        default_factory=Weather,
        description="Outdoor air and condenser water; by default every unit is at its ratings.",
        examples=[{"condenser_water": "78 degF"}],
    )
    emissions: Emissions | None = Field(
        default=None,
        description="The CO2 of fuel and of imported electricity.",
        examples=[{"fuel": "53 kg/MMBtu", "grid": "380 g/kWh"}],
    )
    available_units: dict[str, UnitCounts] = Field(
        default_factory=dict,
        max_length=limits.MAX_GROUPS,
        description="The most units of a group that may run, by id: one number, or one for each "
        "step. A group left out has all its units.",
        examples=[{"engine": [2, 2, 1]}],
    )
    available_fuels: dict[str, Switches] = Field(
        default_factory=dict,
        max_length=MAX_FUELS + 1,
        description="Whether a fuel can be had, by its name: true or false, or one for each step. "
        "While it is curtailed, a group burns another of its fuels, or stays off.",
        examples=[{"fuel": [True, True, False]}],
    )
    fuel_limits: dict[str, FuelLimits] = Field(
        default_factory=dict,
        max_length=MAX_FUELS + 1,
        description="The most that all units together may take of a fuel, by its name, as power on "
        "the bill's heating value. It never gives way. A group with a list of fuels tops a limited "
        "one up with the next cheapest.",
        examples=[{"fuel": "9000 kW"}],
    )
    must_run_units: dict[str, UnitCounts] = Field(
        default_factory=dict,
        max_length=limits.MAX_GROUPS,
        description="The fewest units of a group that must run, in the form of `available_units`.",
        examples=[{"boiler": 1}],
    )
    reserve: Reserve = Field(
        default_factory=Reserve,
        description="Running capacity to keep above the forecast; by default none.",
        examples=[{"cooling": 0.1}],
    )
    initial_state: InitialState = Field(
        default_factory=InitialState,
        description="What runs as the horizon begins, such as the `end_state` of the plan before. "
        "By default every unit has been off for long.",
        examples=[{"equipment": {"engine": {"units_on": 2, "unchanged_for": "1 h"}}}],
    )
    options: Options = Field(
        default_factory=Options,
        description="Limits on changes and on time.",
        examples=[{"max_changes": 0}],
    )

    @property
    def steps(self) -> int:
        """The number of steps in the horizon."""
        if self.end and self.start:
            return (self.end - self.start) // timedelta(minutes=self.step_minutes)
        lengths = self.loads._lengths()
        return max(lengths, key=lengths.count, default=0)

    @property
    def load_names(self) -> tuple[str, ...]:
        """The three usual loads, then the steam headers that the plant or the loads use."""
        given = (name for loads in self._all_loads() for name, load in vars(loads).items() if load)
        used = {*self.plant.headers, *given}
        return ("electric", "heating", "cooling", *(name for name in HEADERS[1:] if name in used))

    def _all_loads(self) -> list[Loads]:
        return [self.loads]

    @property
    def steps_at_once(self) -> int:
        """The most steps that are planned together."""
        return self.steps

    @property
    def step_starts(self) -> list[datetime] | None:
        """When each step begins and the last one ends, or None without `start`.

        Each time has the fixed offset that `time_zone` has then, so differences are elapsed time.
        """
        steps = steps_of(self, self.steps)
        return steps.times() if steps else None

    @property
    def currency(self) -> str:
        """The currency of all prices: "$" (for USD too, and for cents alone) or an ISO code."""
        return first_currency(self.prices) or first_currency(self) or "$"

    def _settle_times(self) -> Iterator[Flaw]:
        yield from align(self)

    def _settle_event(self) -> Iterator[Flaw]:
        yield from apply_event(self)

    def _check_there_are_steps(self) -> Iterator[Flaw]:
        loads = [getattr(self.loads, name) for name in Loads.model_fields]
        if not self.end and not any(load and load.length for load in loads):
            yield Flaw(
                ("loads",),
                "no_steps",
                "must give at least one load, such as electric, as a list, which sets "
                'the number of steps; a single step is {"unit": "kW", "values": [900]}. Or give '
                "start and end",
            )

    def _check_lengths(self) -> Iterator[Flaw]:
        steps = self.steps
        for path, series in series_of(self):
            length = series.length
            if length and length > self.max_steps:
                text = f"has {length:,} values; a horizon has 1 to {self.max_steps:,} steps"
                yield Flaw((*path, "values"), "too_large", text)
            elif length and length != steps and 0 < steps <= self.max_steps:
                others = "the other loads have" if path[0] == "loads" else "the loads have"
                others = "the steps from start to end are" if self.end else others
                text = f"has {counted(length, 'value')}, {others} {steps}"
                yield Flaw(path, "wrong_length", text)

    def _check_import_limit(self) -> Iterator[Flaw]:
        yield from import_limit_flaws(self.import_limit, self.plant)

    # These two read `openadr` first: while it is faulty, what it would fill is not missed.

    def _check_electricity_has_a_price(self) -> Iterator[Flaw]:
        event = "a PRICE in openadr" if self.openadr else "openadr"
        if self.prices.electricity is None and self.prices.tariff is None:
            text = f"is missing; give it a value such as '0.12 $/kWh', or prices.tariff or {event}"
            yield Flaw(("prices", "electricity"), "missing", text)

    def _check_grid_has_a_factor(self) -> Iterator[Flaw]:
        event = ", or a GHG in openadr" if self.openadr else ""
        if self.emissions and self.emissions.grid is None:
            text = f"is missing; give it a value such as '380 g/kWh'{event}"
            yield Flaw(("emissions", "grid"), "missing", text)

    def _check_currency(self) -> Iterator[Flaw]:
        yield from currency_flaws(self, self.currency)

    def _check_wet_bulb_has_a_tower(self) -> Iterator[Flaw]:
        if self.weather.wet_bulb and "wet_bulb" not in self.plant._followed_weather():
            text = "is missing; weather.wet_bulb needs the tower's approach and min_condenser_water"
            yield Flaw(("plant", "cooling_tower"), "missing", text)

    def _check_tariff_has_dates(self) -> Iterator[Flaw]:
        if self.prices.tariff and self.start is None:
            text = "is missing; prices.tariff needs the local date and time of the first step"
            yield Flaw(("start",), "missing", text)

    def _check_carbon_has_factors(self) -> Iterator[Flaw]:
        if self.prices.carbon and self.emissions is None:
            text = "is missing; prices.carbon needs the CO2 factors of the fuel and the grid"
            yield Flaw(("emissions",), "missing", text)

    def _check_fuels_have_prices(self) -> Iterator[Flaw]:
        yield from price_flaws(self.prices.fuels, self.plant)

    def _check_fuels_have_factors(self) -> Iterator[Flaw]:
        if self.emissions:
            yield from emission_flaws(self.emissions.fuels, self.prices.fuels, self.plant)

    def _check_available_fuels(self) -> Iterator[Flaw]:
        known = [DEFAULT_FUEL, *self.prices.fuels]
        yield from unknown_fuel_flaws(self.available_fuels, known, ("available_fuels",))
        for name, given in self.available_fuels.items():
            yield from length_flaws(given, self.steps, ("available_fuels", name))

    def _check_fuel_limits(self) -> Iterator[Flaw]:
        known = [DEFAULT_FUEL, *self.prices.fuels]
        yield from unknown_fuel_flaws(self.fuel_limits, known, ("fuel_limits",))

    def _check_available_units(self) -> Iterator[Flaw]:
        yield from count_flaws(self.available_units, self.plant, self.steps, "available_units")

    def _check_must_run_units(self) -> Iterator[Flaw]:
        yield from count_flaws(self.must_run_units, self.plant, self.steps, "must_run_units")
        yield from must_run_flaws(self.must_run_units, self.available_units, self.steps)

    def _check_daily_changes(self) -> Iterator[Flaw]:
        if (given := self.options.daily_changes) is not None:
            is_taken, most = "takes_daily_changes" in vars(type(self)), self.options.max_changes
            yield from daily_changes_flaws(given, most, is_taken, bool(self.start))

    def _check_initial_state(self) -> Iterator[Flaw]:
        yield from state_flaws(self.initial_state, self.plant)

    def _check_initial_levels(self) -> Iterator[Flaw]:
        path = ("initial_state", "storage")
        yield from unknown_store_flaws(self.initial_state.storage, self.plant, path)

    def _check_size_with_storage(self) -> Iterator[Flaw]:
        groups, most = len(self.plant.equipment), limits.MAX_GROUP_STEPS_WITH_STORAGE
        steps = self.steps_at_once
        if self.plant.storage and groups * steps > most:
            yield Flaw(
                ("loads",),
                "too_large",
                f"has {steps:,} steps, but with storage a plant of {groups} groups can have "
                f"at most {most // groups:,}: the limit is {most:,} groups × steps",
            )

    def _check_size(self) -> Iterator[Flaw]:
        combinations, steps = self.plant.combinations, self.steps_at_once
        most_steps = limits.MAX_COMBINATION_STEPS // combinations
        if combinations <= limits.MAX_COMBINATIONS and steps > most_steps:
            yield Flaw(
                ("loads",),
                "too_large",
                f"has {steps:,} steps, but a plant of {combinations:,} combinations can have at "
                f"most {most_steps:,}: the limit is {limits.MAX_COMBINATION_STEPS:,} combinations "
                "× steps",
            )

    def _check_size_with_changes(self) -> Iterator[Flaw]:
        combinations, steps = self.plant.combinations, self.steps_at_once
        daily = self.options.daily_changes or 0
        changes = max(self.options.max_changes, *spread(daily, 1))
        if not 0 < combinations * steps <= limits.MAX_COMBINATION_STEPS:
            return
        most = limits.MAX_ROUTING_CELLS // (combinations * steps) - 2
        if min(changes, steps) > most:
            yield Flaw(
                ("options", "daily_changes" if daily else "max_changes"),
                "too_large",
                f"is {changes}, but {combinations:,} combinations over {steps:,} steps can have at "
                f"most {most}: the limit is {limits.MAX_ROUTING_CELLS:,} combinations × steps × "
                "(changes + 2)",
            )
