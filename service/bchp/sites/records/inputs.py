"""A request's time series other than the loads, such as prices, and how their gaps are filled."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from bchp.learning.forecasting.weather import RANGES_C
from bchp.sites.records.setup import Setup
from bchp_schemas import Series
from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Path

_PRICES = (-limits.MAX_PRICE_PER_KWH, limits.MAX_PRICE_PER_KWH)
_POWER, _CO2 = (0.0, limits.MAX_POWER_KW), (0.0, limits.MAX_CO2_KG_PER_KWH)
WEATHER_RANGES_C = RANGES_C | {"condenser_water": limits.CONDENSER_WATER_C}


class InputSeries(NamedTuple):
    """How one stored series enters a request: its place, its unit, its range and its gaps."""

    path: Path  # In a request
    unit: str  # Of the stored values
    bounds: tuple[float, float]
    constant: Series | None  # The description's, which fills every gap
    # How a gap is filled if there is no constant. `repeated` takes like days, or else the nearest
    # value. `added` takes only like days that were given whole, so that a single event is not
    # repeated, or else zero. `unlimited` takes the upper bound.
    gaps: Literal["repeated", "added", "unlimited"] = "repeated"
    merge: Literal["mean", "lowest", "highest"] = "mean"  # Of several values within one step


def input_series(setup: Setup) -> dict[str, InputSeries]:
    """Every input that this site's description allows, by the name of its stored series."""
    site = setup.description
    prices, per_kwh = site.prices, f"{site.currency}/kWh"
    has_rates = setup.tariff is not None and setup.tariff.energy is not None
    found = [
        InputSeries(
            ("prices", "electricity"),
            per_kwh,
            _PRICES,
            prices.electricity,
            "added" if has_rates else "repeated",
        ),
        InputSeries(("prices", "export"), per_kwh, _PRICES, prices.export, "added"),
        InputSeries(("prices", "fuel"), per_kwh, _PRICES, prices.fuel),
        *(
            InputSeries(("prices", "fuels", n), per_kwh, _PRICES, p)
            for n, p in prices.fuels.items()
        ),
        InputSeries(("solar",), "kW", _POWER, None, "added"),
        InputSeries(("import_limit",), "kW", _POWER, site.import_limit, "unlimited", "lowest"),
        InputSeries(("export_limit",), "kW", _POWER, site.export_limit, "unlimited", "lowest"),
        *(
            InputSeries(("fuel_limits", name), "kW", _POWER, limit, merge="lowest")
            for name, limit in site.fuel_limits.items()
        ),
        *_emission_inputs(setup),
        *(
            InputSeries(
                ("weather", name), "degC", WEATHER_RANGES_C[name], getattr(site.weather, name)
            )
            for name in setup.description.plant._followed_weather()
        ),
    ]
    named = {".".join(map(str, spec.path)): spec for spec in found}
    for index, name in enumerate(prices.demand_charge_ids):
        path, rate = ("prices", "demand_charges", index, "rate"), prices.demand_charges[index].rate
        bounds = (0.0, limits.MAX_PRICE_PER_KW)
        spec = InputSeries(path, f"{site.currency}/kW", bounds, rate, merge="highest")
        named[f"prices.demand_charges.{name}"] = spec
    return named


def _emission_inputs(setup: Setup) -> Iterator[InputSeries]:
    site = setup.description
    if given := site.emissions:
        bounds = (0.0, limits.MAX_PRICE_PER_KG)
        yield InputSeries(("prices", "carbon"), f"{site.currency}/kg", bounds, site.prices.carbon)
        yield InputSeries(("emissions", "grid"), "kg/kWh", _CO2, given.grid)
        yield InputSeries(("emissions", "fuel"), "kg/kWh", _CO2, given.fuel)
        yield from (
            InputSeries(("emissions", "fuels", n), "kg/kWh", _CO2, f)
            for n, f in given.fuels.items()
        )
