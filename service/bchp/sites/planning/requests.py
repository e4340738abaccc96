"""Builds a schedule request from a site's description, its stored series and given loads."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bchp.arrays import Floats
from bchp.sites.intake.description import request_fields
from bchp.sites.planning.events import added_per_step, with_events
from bchp.sites.planning.gap_filling import on_steps
from bchp.sites.records import events
from bchp.sites.records.inputs import input_series
from bchp.sites.records.names import SeriesByName
from bchp.sites.records.setup import Setup
from bchp.timeseries.series import EMPTY, extremes
from bchp_schemas import Fault, InputError, Notice
from bchp_schemas.basics.base import Path
from bchp_schemas.basics.limits import MAX_POWER_KW

_NO_PRICE = (
    "The site has no price of electricity. Give prices.electricity or a tariff in its description, "
    "or post prices.electricity to its /series."
)


class Draft:
    """A request under construction. `fields` has it as plain data, ready to be parsed.

    `present` has the values that were just read, by the name of their series. They replace the
    first step's.
    """

    def __init__(
        self,
        setup: Setup,
        stored: SeriesByName,
        edges_s: Floats,
        loads_kw: Mapping[str, Floats],
        present: Mapping[str, float] | None = None,
    ) -> None:
        """Raises `InputError` if there is no price of electricity."""
        self.setup, self.warnings = setup, list[Notice]()
        self.edges_s, self._payments = edges_s, stored.get(events.PAYMENT, EMPTY)
        # The limits that give way, or NaN. They enter the request through `hold_event_limits`.
        self.event_limits_kw = extremes(stored.get(events.LIMIT, EMPTY), edges_s, highest=False)
        self.fields = request_fields(setup, edges_s[0], edges_s[-1])
        self.fields["step_minutes"] = round((edges_s[1] - edges_s[0]) / 60)
        self.fields["loads"] = {name: _listed(kw, "kW") for name, kw in loads_kw.items()}
        for name, spec in input_series(setup).items():
            series = stored.get(name, EMPTY)
            if not len(series) and spec.gaps == "repeated" and not spec.constant:
                series = stored.get(events.of_input(name), EMPTY)  # Events are its only source.
            values, guessed_s = on_steps(setup, spec, series, edges_s)
            if values is not None:
                values[0] = (present or {}).get(name, values[0])
            if (values := with_events(name, spec, values, stored, edges_s)) is not None:
                if name == "import_limit":
                    values = values.clip(setup.description.plant.grid.min_import.base)
                self._put(spec.path, _listed(values, spec.unit))
            if guessed_s is not None:
                text = f"{name} has no usable values from {setup.time.spoken(guessed_s)}"
                message = f"{text}; it is continued from like days."
                self.warnings.append(Notice(code="series_continued", message=message))
        self._settle()

    def _put(self, path: Path, value: object) -> None:
        holder: Any = self.fields
        for key in path[:-1]:
            holder = holder[int(key)] if isinstance(holder, list) else holder.setdefault(key, {})
        holder[path[-1]] = value

    def _settle(self) -> None:
        weather, emissions = self.fields.get("weather", {}), self.fields.get("emissions")
        if weather.get("wet_bulb") and weather.get("condenser_water"):
            # The wet bulb is forecast and the water is not, unless the description fixes it.
            del weather[
                "wet_bulb" if self.setup.description.weather.condenser_water else "condenser_water"
            ]
        tariff = self.setup.tariff
        if not (self.fields["prices"].get("electricity") or (tariff and tariff.energy)):
            raise InputError([Fault("", "no_price", _NO_PRICE)])
        if emissions and not emissions.get("grid"):
            emissions["grid"] = "0 kg/kWh"
            text = "emissions.grid has no values, so import counts as free of CO2."
            self.warnings.append(Notice(code="series_missing", message=text))

    def hold_event_limits(self, at_least_kw: Floats) -> None:
        """Lowers the import limit to the events' limits that give way, but not below these.

        Both have a value for each step. Where `at_least_kw` is NaN, the event's limit stands.
        """
        if (has_limit := ~np.isnan(self.event_limits_kw)).any():
            own_kw = self._values("import_limit", self.fields.get("import_limit"), MAX_POWER_KW)
            least_kw = np.fmax(at_least_kw, self.setup.description.plant.grid.min_import.base)
            held_kw = np.minimum(own_kw, np.fmax(self.event_limits_kw, least_kw))
            self.fields["import_limit"] = _listed(np.where(has_limit, held_kw, own_kw), "kW")

    def count_payments(self) -> None:
        """Adds the events' payments to the price of import, since each kWh imported forgoes one."""
        if (rates := added_per_step(self._payments, self.edges_s)).any():
            name, prices = "prices.electricity", self.fields["prices"]
            spec = input_series(self.setup)[name]
            values = self._values(name, prices.get("electricity"), 0.0) + rates
            prices["electricity"] = _listed(values.clip(*spec.bounds), spec.unit)
            text = "The plan's prices and costs count an event's payment as a price on import."
            self.warnings.append(Notice(code="event_payment", message=text))

    def _values(self, name: str, field: Any, unset: float) -> Floats:
        """An input by step in its stored unit, from its list in the draft or its constant."""
        if isinstance(field, dict) and isinstance(field["values"], list):
            return np.array(field["values"], float)
        constant = input_series(self.setup)[name].constant
        return np.full(len(self.edges_s) - 1, constant.base(1)[0] if constant else unset)

    def limit_units(
        self, available: Mapping[str, list[int]], fuels: Mapping[str, list[bool]] | None = None
    ) -> None:
        """Sets the available units and fuels. A unit that is out need not obey `must_run_units`."""
        self.fields["available_units"] = {n: _shortest(units) for n, units in available.items()}
        if fuels:
            self.fields["available_fuels"] = dict(fuels)
        for name, least in self.setup.description.must_run_units.items():
            if name in available:
                units = [min(least, most) for most in available[name]]
                self.fields["must_run_units"][name] = _shortest(units)

    def bill(
        self, billing: dict[str, Any] | None, own_peaks_kw: list[float], targets: Mapping[str, Any]
    ) -> None:
        prices = self.fields["prices"]
        if billing:
            prices["tariff"]["billing"] = billing
        for charge, peak_kw in zip(prices.get("demand_charges", ()), own_peaks_kw, strict=True):
            rates = charge["rate"]["values"] if isinstance(charge["rate"], dict) else ()
            if len(set(rates) - {0}) <= 1:  # With several rates no one peak stands.
                charge["peak_so_far"] = f"{peak_kw:.2f} kW"
        if any(targets.values()):
            prices["peak_targets"] = dict(targets)


def _listed(values: Floats, unit: str) -> dict[str, Any]:
    digits = 3 if unit in ("kW", "degC") else 10
    return {"unit": unit, "values": np.round(values, digits).tolist()}


def _shortest(units: list[int]) -> int | list[int]:
    return units[0] if len(set(units)) == 1 else units
