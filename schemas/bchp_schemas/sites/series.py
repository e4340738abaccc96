"""The series that a site is sent, past or future, and what it says of them."""

from collections.abc import Iterator
from datetime import datetime
from typing import TYPE_CHECKING

from pydantic import Field

from bchp_schemas.answers.schedule import Notice
from bchp_schemas.basics import limits
from bchp_schemas.basics.base import AnswerModel, Flaw, RequestModel
from bchp_schemas.basics.fields import TIME, about, example_of, optional
from bchp_schemas.basics.scalars import Id
from bchp_schemas.ingest.tables import ColumnReport
from bchp_schemas.learning.history import History, WeatherHistory, example_series
from bchp_schemas.plant.fired import MAX_FUELS
from bchp_schemas.quantities.survey import measured_values
from bchp_schemas.quantities.values import Series
from bchp_schemas.reading import field_types as types
from bchp_schemas.reading.metered import metered
from bchp_schemas.requests.fuels import FuelLimits

if TYPE_CHECKING:
    _Power = Series
    _Water = Series
    _Electricity = Series
    _Fuel = Series
    _Supply = Series
    _Carbon = Series
    _Rates = Series
    _GridCo2 = Series
    _FuelCo2 = Series
    _SupplyCo2 = Series
    _FuelLimit = Series
else:
    _Power, _Water = metered(types.ElectricSeries), metered(types.WaterSeries)
    _Electricity, _Fuel = metered(types.ElectricityPrices), metered(types.FuelPrices)
    _Carbon, _Rates = metered(types.CarbonPrices), metered(types.DemandRates)
    _GridCo2, _FuelCo2 = metered(types.GridEmissions), metered(types.FuelEmissions)
    _Supply, _SupplyCo2 = metered(types.SupplyPrices), metered(types.SupplyEmissions)
    _FuelLimit = metered(FuelLimits)

_POWER = example_series("kW", 330, None, 410)
_PRICES = example_series("$/kWh", 0.09, 0.12, 0.15)
_RATES = example_series("$/kW", 0, 21.5, 21.5)


class WeatherSeries(WeatherHistory):
    """The weather as it was and as it is forecast."""

    condenser_water: _Water | None = optional(
        "The water that enters the condensers.", example_series("degF", 78, 78, 79)
    )


class DemandRateSeries(RequestModel):
    """The window of one of the description's demand charges."""

    id: Id = about("The charge's id in the description.", "on-peak")
    rate: _Rates = about("Its rate, with zero outside its window.", _RATES)


class PriceSeries(RequestModel):
    """Prices by time, as in a request. Where they end, the description's or like days' stand in."""

    electricity: _Electricity | None = optional("Of import; it adds to a tariff.", _PRICES)
    export: _Electricity | None = optional("What export earns.", _PRICES)
    fuel: _Fuel | None = optional("Of fuel.", example_series("$/MMBtu", 9, 9, 9))
    carbon: _Carbon | None = optional("Of CO2.", example_series("$/tonne", 80, 80, 80))
    fuels: dict[str, _Supply] = Field(
        default_factory=dict,
        max_length=MAX_FUELS,
        description="Of the description's other fuels, by name.",
        examples=[{"oil": example_series("$/MMBtu", 24, 24, 24)}],
    )
    demand_charges: list[DemandRateSeries] = Field(
        default_factory=list,
        max_length=limits.MAX_DEMAND_CHARGES,
        description="The windows of demand charges.",
        examples=[[example_of(DemandRateSeries)]],
    )


class EmissionSeries(RequestModel):
    """Emission factors by time. They need `emissions` in the description."""

    grid: _GridCo2 | None = optional("Of import.", example_series("g/kWh", 380, 390, 410))
    fuel: _FuelCo2 | None = optional("Of fuel.", example_series("kg/MMBtu", 53, 53, 53))
    fuels: dict[str, _SupplyCo2] = Field(
        default_factory=dict,
        max_length=MAX_FUELS,
        description="Of the description's other fuels, by name.",
        examples=[{"oil": example_series("kg/MMBtu", 74, 74, 74)}],
    )


class SiteSeries(RequestModel):
    """Timed series in their places in a request. A value replaces an earlier one for the same
    time, and a null leaves what is there.
    """

    loads: History = Field(
        default_factory=History,
        description="The loads as they were metered. Values that lie ahead of the service's clock "
        "are taken as your own forecast, and are planned on in place of the service's.",
        examples=[{"electric": example_series("kW", 1180, None, 1410)}],
    )
    weather: WeatherSeries = Field(
        default_factory=WeatherSeries,
        description="The weather, past and ahead.",
        examples=[{"outdoor_air": example_series("degF", 74, None, 71)}],
    )
    prices: PriceSeries = Field(
        default_factory=PriceSeries,
        description="The prices, past and ahead.",
        examples=[{"electricity": _PRICES}],
    )
    emissions: EmissionSeries = Field(
        default_factory=EmissionSeries, description="The CO2 factors.", examples=[{}]
    )
    solar: _Power | None = optional("The solar power available.", _POWER)
    import_limit: _Power | None = optional("The most power to import, where given.", _POWER)
    export_limit: _Power | None = optional("The most power to export, where given.", _POWER)
    fuel_limits: dict[str, _FuelLimit] = Field(
        default_factory=dict,
        max_length=MAX_FUELS + 1,
        description="The supply of each fuel of the description's `fuel_limits`, where given.",
        examples=[{}],
    )
    grid_import: _Power | None = optional("The import meter, which sets the month's peaks.", _POWER)

    def _check_there_is_a_series(self) -> Iterator[Flaw]:
        parts = (self.loads, self.weather, self.prices, self.emissions, self.fuel_limits)
        plain = (self.solar, self.import_limit, self.export_limit, self.grid_import)
        if not any(plain) and not any(next(measured_values(part), None) for part in parts):
            yield Flaw((), "empty", "holds no series; give loads, weather, prices or grid_import")


class StoredSeries(AnswerModel):
    """What was kept of one series."""

    name: str = about("Its place in the request.", "loads.electric")
    values: int = about("How many values were kept.", 8760)
    start: datetime | None = about("When the first begins; null if there is none.", TIME)
    end: datetime | None = about("When the last ends.", "2027-07-15T06:00:00-04:00")


class SeriesReceipt(AnswerModel):
    """What a site took from series or files."""

    series: list[StoredSeries] = about("One entry for each series.", [example_of(StoredSeries)])
    columns: list[ColumnReport] = about("How each column of a file was read.", [])
    warnings: list[Notice] = about("What was set aside or assumed.", [])
