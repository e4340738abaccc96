"""A request to try every combination against errors in the forecast."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field

from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw, RequestModel
from bchp_schemas.basics.scalars import PartLoad, Share, between
from bchp_schemas.basics.wording import either
from bchp_schemas.plant.fired import MAX_FUELS
from bchp_schemas.quantities.values import Series
from bchp_schemas.reading.field_types import (
    ElectricityPrices,
    ElectricSeries,
    FuelPrices,
    SupplyPrices,
)
from bchp_schemas.requests.fuels import unknown_fuel_flaws
from bchp_schemas.requests.loads import Loads
from bchp_schemas.requests.schedule import ScheduleRequest
from bchp_schemas.requests.surroundings import Weather

# Each error, and the forecast that it applies to. A seed's draws depend on this order.
ERROR_PATHS = {
    "electric": ("loads", "electric"),
    "heating": ("loads", "heating"),
    "cooling": ("loads", "cooling"),
    "solar": ("solar",),
    "electricity_price": ("prices", "electricity"),
    "fuel_price": ("prices", "fuel"),
    "steam": ("loads", "steam"),
    "high_pressure_steam": ("loads", "high_pressure_steam"),
}


def _size(forecast: str, example: float) -> Any:
    return Field(default=0.0, description=f"The error of {forecast}.", examples=[example])


class ForecastErrors(RequestModel):
    """Errors to draw. A size is one step's standard deviation, as a share of the forecast."""

    electric: Share = _size("the electric load", 0.05)
    heating: Share = _size("the heating load", 0.1)
    cooling: Share = _size("the cooling load", 0.1)
    steam: Share = _size("the steam load", 0.1)
    high_pressure_steam: Share = _size("the high-pressure steam load", 0.1)
    solar: Share = _size("the solar power", 0.3)
    electricity_price: Share = _size("`prices.electricity`; a tariff and export have none", 0.2)
    fuel_price: Share = _size("the price of each fuel, drawn for each on its own", 0.02)
    correlation: Share = Field(
        default=0.8,
        description="Between the errors of one series an hour apart. At 0 each step is drawn "
        "anew; at 1 the whole horizon is off by the same share.",
        examples=[0.8],
    )
    count: Annotated[int, between(1, limits.MAX_SCENARIOS, whole=True)] = Field(
        default=200, description="How many scenarios to draw.", examples=[200]
    )
    seed: Annotated[int, between(0, 999_999, whole=True)] = Field(
        default=0, description="The same seed draws the same scenarios.", examples=[0]
    )

    def _check_there_is_an_error(self) -> Iterator[Flaw]:
        if not any(getattr(self, name) for name in ERROR_PATHS):
            yield Flaw((), "missing", f"must give a size above zero for {either(ERROR_PATHS)}")


class ScenarioPrices(RequestModel):
    """The prices of a scenario. One left out is as forecast."""

    electricity: ElectricityPrices | None = Field(
        default=None, description="In place of `prices.electricity`.", examples=["0.3 $/kWh"]
    )
    fuel: FuelPrices | None = Field(
        default=None, description="In place of `prices.fuel`.", examples=["12 $/MMBtu"]
    )
    export: ElectricityPrices | None = Field(
        default=None, description="In place of `prices.export`.", examples=["0.1 $/kWh"]
    )
    fuels: dict[str, SupplyPrices] = Field(
        default_factory=dict,
        max_length=MAX_FUELS,
        description="In place of those of `prices.fuels` with the same names.",
        examples=[{"oil": "30 $/MMBtu"}],
    )


class Scenario(RequestModel):
    """One way that the horizon may turn out. Whatever is left out is as forecast."""

    weight: Annotated[float, between(1e-9, 1e9)] = Field(
        default=1.0, description="Its chance, in proportion to the other weights.", examples=[0.2]
    )
    loads: Loads = Field(
        default_factory=Loads,
        description="Its loads. Here one left out is as forecast, not zero.",
        examples=[{"cooling": "600 ton"}],
    )
    prices: ScenarioPrices = Field(
        default_factory=ScenarioPrices,
        description="Its prices.",
        examples=[{"electricity": "0.3 $/kWh"}],
    )
    solar: ElectricSeries | None = Field(
        default=None, description="In place of `solar`.", examples=["50 kW"]
    )
    weather: Weather | None = Field(
        default=None,
        description="In place of the whole of `weather`.",
        examples=[{"condenser_water": "85 degF"}],
    )


class RiskRequest(ScheduleRequest):
    """A request for a schedule, with either `forecast_errors` or `scenarios`."""

    forecast_errors: ForecastErrors | None = Field(
        default=None,
        description="The sizes of the errors, from which scenarios are drawn.",
        examples=[{"cooling": 0.1, "electricity_price": 0.2}],
    )
    scenarios: list[Scenario] | None = Field(
        default=None,
        min_length=1,
        max_length=limits.MAX_SCENARIOS,
        description="Your own scenarios. The forecast is one of them only if you list it, as {}.",
        examples=[[{"weight": 0.8}, {"weight": 0.2, "loads": {"cooling": "600 ton"}}]],
    )
    reliability: PartLoad = Field(
        default=0.95,
        description="The least chance of meeting the loads that you accept.",
        examples=[0.95],
    )

    @property
    def scenario_count(self) -> int:
        """How many scenarios are to be tried."""
        return self.forecast_errors.count if self.forecast_errors else len(self.scenarios or ())

    def _all_loads(self) -> list[Loads]:
        """All scenarios are solved with the same balances."""
        return [
            self.loads,
            *(scenario.loads for scenario in self.scenarios or () if scenario.loads),
        ]

    def _forecast(self, error: str) -> Series | None:
        found: Any = self
        for name in ERROR_PATHS[error]:
            found = getattr(found, name)
        return found if isinstance(found, Series) else None

    def _check_one_source(self) -> Iterator[Flaw]:
        if self.forecast_errors is None and self.scenarios is None:
            text = 'is missing; give sizes such as {"cooling": 0.1}, or else scenarios'
            yield Flaw(("forecast_errors",), "missing", text)
        elif self.forecast_errors and self.scenarios:
            text = "cannot be given with forecast_errors; choose one"
            yield Flaw(("scenarios",), "contradiction", text)

    def _check_errors_have_forecasts(self) -> Iterator[Flaw]:
        for name, path in ERROR_PATHS.items() if self.forecast_errors else ():
            if getattr(self.forecast_errors, name) and self._forecast(name) is None:
                text = f"is a share of {'.'.join(path)}, which is not given; leave it out"
                yield Flaw(("forecast_errors", name), "contradiction", text)

    def _check_scenarios_have_a_tower(self) -> Iterator[Flaw]:
        for index, scenario in enumerate(self.scenarios or ()):
            wet_bulb = scenario.weather and scenario.weather.wet_bulb
            if wet_bulb and "wet_bulb" not in self.plant._followed_weather():
                path = ("scenarios", index, "weather", "wet_bulb")
                yield Flaw(path, "contradiction", "needs plant.cooling_tower, which is missing")

    def _check_scenarios_name_known_fuels(self) -> Iterator[Flaw]:
        for index, scenario in enumerate(self.scenarios or ()):
            path = ("scenarios", index, "prices", "fuels")
            yield from unknown_fuel_flaws(scenario.prices.fuels, self.prices.fuels, path)

    def _check_no_storage(self) -> Iterator[Flaw]:
        if self.plant.storage:
            text = "cannot be part of a risk study, where a store would know each error in advance"
            yield Flaw(("plant", "storage"), "contradiction", f"{text}; leave it out")

    def _check_no_changes(self) -> Iterator[Flaw]:
        for name, wanted in (("max_changes", "0"), ("count_first_change", "false")):
            if getattr(self.options, name):
                text = f"must be {wanted} in a risk study, which holds each combination throughout"
                yield Flaw(("options", name), "contradiction", text)

    def _check_size_with_scenarios(self) -> Iterator[Flaw]:
        count, combinations = self.scenario_count, self.plant.combinations
        most = limits.MAX_COMBINATION_SCENARIOS // combinations
        if combinations <= limits.MAX_COMBINATIONS and count > most:
            yield Flaw(
                ("forecast_errors", "count") if self.forecast_errors else ("scenarios",),
                "too_large",
                f"asks for {count:,} scenarios, but a plant of {combinations:,} combinations can "
                f"have at most {most:,}: the limit is {limits.MAX_COMBINATION_SCENARIOS:,} "
                "combinations × scenarios",
            )
