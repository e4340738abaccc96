"""What a site tells of its equipment: each group's factors, and its trends for a fit."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bchp.model.plant.group import CONDENSER_WATER, OUTDOOR_AIR
from bchp.sites.equipment.factors import drift_warnings, estimates, factors_of, in_force
from bchp.sites.equipment.hourly import Hours, series_needed
from bchp.sites.errors import NotFoundError
from bchp.sites.records.factor_state import FACTORS, FactorEstimate, series_name
from bchp.sites.records.setup import Setup
from bchp.sites.records.state import SiteState
from bchp.sites.storing.unit_of_work import UnitOfWork
from bchp.timeseries.series import DAY
from bchp_schemas import Fault, FitRequest, InputError, parse
from bchp_schemas.basics.limits import MAX_TREND_ROWS
from bchp_schemas.basics.wording import either, shown
from bchp_schemas.learning.fit import trend_kinds
from bchp_schemas.sites.equipment import LearnedFactor, LearnedGroup, SiteEquipment

_FITTED_DAYS = 365
_STEADY = 0.02  # Of the running units. A step in which more of them changed is left out of a fit.


def site_equipment(
    setup: Setup, state: SiteState, costs_per_month: Mapping[str, float]
) -> SiteEquipment:
    """Each group against its description. `ledger.wear.wear_costs` gives the costs, by id."""
    known, values, groups = estimates(setup, state), in_force(setup, state), []
    for spec in setup.description.plant.equipment:
        factors: dict[str, Any] = dict.fromkeys(FACTORS)
        for factor in factors_of(spec):
            estimate = known.get(name := series_name(spec.id, factor), FactorEstimate())
            factors[factor] = LearnedFactor(
                value=values[name], hours=estimate.hours, source=estimate.source
            )
        cost = costs_per_month.get(spec.id)
        groups.append(LearnedGroup(id=spec.id, cost_per_month=cost, **factors))
    return SiteEquipment(
        equipment_factors=setup.description.options.equipment_factors,
        currency=setup.description.currency,
        groups=groups,
        warnings=drift_warnings(setup, state),
    )


def fit_request(
    work: UnitOfWork, id_: str, first_s: float | None = None, last_s: float | None = None
) -> FitRequest:
    """A request to fit a group's curve to the site's own series: by default, its last year.

    Each row is one running unit in one step. Raises `NotFoundError`, or `InputError` if the group's
    output or input was never read in the span.
    """
    setup, time = work.setup, work.setup.time
    if id_ not in setup.groups:
        text = f"The site {work.id} has no equipment {shown(id_)}; use {either(setup.groups)}."
        raise NotFoundError(text)
    latest_s = work.state.last_reading_s or 0.0
    last_s = time.floor_s(latest_s if last_s is None else min(last_s, latest_s))
    first_s = last_s - _FITTED_DAYS * DAY if first_s is None else first_s
    first_s = max(first_s, work.state.first_reading_s or 0.0, last_s - MAX_TREND_ROWS * time.step_s)
    edges_s = time.edges_s(time.floor_s(min(first_s, last_s - 1)), last_s)
    stored = work.series(series_needed(setup), edges_s[0], last_s + 1)
    hours, index = Hours(setup, work.state, stored, edges_s), list(setup.groups).index(id_)
    unit = hours.groups[index]
    is_usable = unit.is_output_metered & (unit.unsteadiness < _STEADY)
    units = np.where(is_usable, np.maximum(unit.units, 1), np.nan)
    water_c = hours.temperature_c("condenser_water")
    trends = {
        "output": unit.output_kw / units,
        **{str(flow): kw / units for flow, kw in unit.metered_kw.items()},
        "condenser_water": np.where(np.isnan(water_c), hours.weather_c[CONDENSER_WATER], water_c),
        "outdoor_air": hours.weather_c[OUTDOOR_AIR],
    }
    kinds = trend_kinds(unit.spec)
    trends = {
        n: values for n, values in trends.items() if n in kinds and not np.isnan(values).all()
    }
    if lacking := [name for name in ("output", "input") if name not in trends]:
        detail = (
            f"The site has no steady readings of the {either(lacking)} of {id_} in that time, and "
            "a fit needs both its output and its input."
        )
        raise InputError([Fault("", "too_little_data", detail)])
    fields = {
        name: {"unit": "degC" if name.endswith(("water", "air")) else "kW", "values": values}
        for name, values in trends.items()
    }
    entry = setup.fields()["plant"]["equipment"][index]
    billed_on = setup.description.plant.fuel_billed_on
    return parse(FitRequest, {"equipment": entry, "fuel_billed_on": billed_on, **fields})
