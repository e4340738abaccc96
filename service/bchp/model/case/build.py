"""Turns a request into a `Case`: arrays in kW, with one entry for each step."""

from collections.abc import Iterator

import numpy as np

from bchp.arrays import Floats
from bchp.model.case.case import Case, StepConditions
from bchp.model.case.fuels import Fuels, choose_fuels, limited_fuels
from bchp.model.case.outages import Unavailability, outages, units_left
from bchp.model.case.rules import RideThrough, Rules, day_limits, free_steps
from bchp.model.case.run_times import Ages, RunTimes
from bchp.model.case.store import Store
from bchp.model.plant.build import build_groups, laid_out, refuse_impossible_weather
from bchp.model.plant.group import COOLING, ELECTRIC, HEAT, Group
from bchp.model.plant.weather import weather_rows_c
from bchp.model.pricing.account import Account, demand_charges, read_account
from bchp.model.pricing.coincident import coincident_per_kwh
from bchp.model.pricing.energy import EmissionFactors
from bchp_schemas import (
    Equipment,
    Quantity,
    ScheduleRequest,
    Series,
    StoreState,
    UnitState,
)
from bchp_schemas.basics.limits import MAX_POWER_KW
from bchp_schemas.reading.listed import spread

_CARRIERS = {"battery": ELECTRIC, "hot_water": HEAT, "chilled_water": COOLING}
_LONG_OFF = UnitState(units_on=0)


def build_case(
    request: ScheduleRequest, account: Account | None = None, groups: tuple[Group, ...] = ()
) -> Case:
    """The case that the solvers and the answer read. Raises `InputError`.

    A caller that plans horizon after horizon can pass what it has read already: `account` stands
    in for `prices.tariff`, and `groups` for the equipment.
    """
    names, steps = request.load_names, request.steps
    groups = laid_out(groups or build_groups(request.plant), names, limited_fuels(request))
    account = account or read_account(request)
    fuels = choose_fuels(request, groups[0].layout)
    emissions = _emissions(request, steps, fuels)
    conditions = _conditions(request, names, steps, account, fuels)
    refuse_impossible_weather(request, groups, conditions.weather_c)
    if emissions:
        conditions = conditions.changed(prices=conditions.prices + emissions.surcharges())
    out = tuple(outages(request, groups, fuels))
    demand, rules = demand_charges(request, account), _rules(request, names, steps, out)
    hours, stores = request.step_minutes / 60, tuple(_stores(request))
    loads_kw = conditions.loads_kw
    return Case(
        groups, conditions, hours, demand, rules, emissions, stores, loads_kw, account, fuels, out
    )


def per_step(given: Series | Quantity | None, steps: int, missing: float = 0.0) -> Floats:
    """A value for each step in its base unit, or `missing` throughout if none is given."""
    if isinstance(given, Series):
        return np.array(given.base(steps), float)
    return np.full(steps, missing if given is None else given.base, float)


def _conditions(
    request: ScheduleRequest,
    names: tuple[str, ...],
    steps: int,
    account: Account | None,
    fuels: Fuels,
) -> StepConditions:
    plant, loads, prices = request.plant, request.loads, request.prices
    return StepConditions(
        loads_kw=np.array([per_step(getattr(loads, name), steps) for name in names]),
        solar_kw=per_step(request.solar, steps),
        battery_kw=np.zeros(steps),
        prices=np.array(
            [
                np.ones(steps),
                per_step(prices.export, steps) + (account.prices.export_per_kwh if account else 0),
                per_step(prices.electricity, steps)
                + coincident_per_kwh(request)
                + (account.prices.import_per_kwh if account else 0),
                *fuels.price_per_kwh,
            ]
        ),
        weather_c=weather_rows_c(request),
        min_import_kw=per_step(plant.grid.min_import, steps),
        max_import_kw=_max_import_kw(request, steps),
        max_export_kw=np.minimum(
            per_step(plant.grid.max_export, steps), per_step(request.export_limit, steps, np.inf)
        ),
        max_heat_dump_kw=per_step(plant.max_heat_dump, steps, np.inf),
        max_cooling_dump_kw=per_step(plant.max_cooling_dump, steps, np.inf),
        max_fuel_kw=fuels.max_kw,
    )


def _max_import_kw(request: ScheduleRequest, steps: int) -> Floats:
    limit_kw = per_step(request.import_limit, steps, np.inf)
    # A series cannot hold infinity, so its largest value stands for no limit.
    limit_kw[limit_kw > (1 - 1e-5) * MAX_POWER_KW] = np.inf
    return np.minimum(limit_kw, per_step(request.plant.grid.max_import, steps, np.inf))


def _stores(request: ScheduleRequest) -> Iterator[Store]:
    for spec in request.plant.storage:
        state, size_kwh = (
            request.initial_state.storage.get(spec.id, StoreState()),
            spec.capacity.base,
        )
        yield Store(
            spec.id,
            _CARRIERS[spec.type],
            size_kwh,
            spec.max_charge.base,
            spec.max_discharge.base,
            spec.charge_efficiency,
            spec.discharge_efficiency,
            spec.loss_per_hour,
            wear_per_kwh=spec.wear_cost.base if spec.wear_cost else 0.0,
            initial_kwh=size_kwh * state.level,
            final_kwh=size_kwh * (state.level if state.final_level is None else state.final_level),
        )


def _emissions(request: ScheduleRequest, steps: int, fuels: Fuels) -> EmissionFactors | None:
    if request.emissions is None:
        return None
    given = request.emissions.grid, request.prices.carbon
    return EmissionFactors(fuels.kg_per_kwh, *(per_step(series, steps) for series in given))


def _rules(
    request: ScheduleRequest, names: tuple[str, ...], steps: int, out: tuple[Unavailability, ...]
) -> Rules:
    specs = request.plant.equipment
    states = [request.initial_state.equipment.get(spec.id, _LONG_OFF) for spec in specs]
    ids = [spec.id for spec in specs]
    runs_with = tuple((i, ids.index(s.runs_with)) for i, s in enumerate(specs) if s.runs_with)
    available = [request.available_units.get(spec.id, spec.count) for spec in specs]
    must_run = [request.must_run_units.get(spec.id, 0) for spec in specs]
    days = day_limits(request)
    return Rules(
        days[0].max_changes if days else request.options.max_changes,
        count_first_change=request.options.count_first_change,
        days=days,
        free_steps=tuple(sorted(free_steps(request) - {0})),
        initial_units=np.array([state.units_on for state in states], np.intp),
        start_costs=np.array([spec.start_cost.base if spec.start_cost else 0.0 for spec in specs]),
        run_times=tuple(
            _run_times(spec, state, request.step_minutes)
            for spec, state in zip(specs, states, strict=True)
        ),
        available_units=units_left(
            np.array([spread(units, steps) for units in available], np.intp), out, runs_with
        ),
        must_run_units=np.array([spread(units, steps) for units in must_run], np.intp),
        reserve=np.array([0.0, *(getattr(request.reserve, name) for name in names[1:])]),
        ride_through=tuple(_ride_through(request, steps)),
        runs_with=runs_with,
    )


def _ride_through(request: ScheduleRequest, steps: int) -> Iterator[RideThrough]:
    if asked := request.reserve.electric:
        critical_kw = per_step(asked.critical_load, steps) if asked.critical_load else None
        for loss in asked.losses:
            yield RideThrough(loss != "largest_unit", loss != "grid", critical_kw)


def _run_times(spec: Equipment, state: UnitState, step_minutes: int) -> RunTimes:
    ages = [np.inf] * spec.count
    if state.unchanged_for is not None:
        ages = [_minutes(age) for age in spread(state.unchanged_for, spec.count)]
    running, idle = ages[: state.units_on], ages[state.units_on :]
    initial = Ages(tuple(sorted(running, reverse=True)), tuple(sorted(idle, reverse=True)))
    return RunTimes(_minutes(spec.min_run_time), _minutes(spec.min_off_time), step_minutes, initial)


def _minutes(duration: Quantity) -> float:
    # Rounded, so that 50 min is still 50 after its conversion to hours and back.
    return round(duration.base * 60, 6)
