"""A stretch of steps with nothing missing: its cost as run, and the least possible."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bchp.arrays import Floats
from bchp.model.case.build import build_case
from bchp.model.case.case import Case, Operation
from bchp.model.case.priced import Priced, price, served_conditions
from bchp.model.plant.group import ELECTRIC
from bchp.model.pricing.energy import FUEL_PRICE, IMPORT_PRICE
from bchp.sites.ledger.observed import Observed
from bchp.sites.planning.requests import Draft
from bchp.sites.records import names
from bchp.solver.choice import solver_for
from bchp.solver.clock import Clock
from bchp.solver.planning.grading import best_loading
from bchp.solver.planning.planner import rules_without_prime_movers
from bchp_schemas import ScheduleRequest, parse

_MISSED = 0.02  # Of a load. Units that miss it by more cannot be what ran.
_AS_ADVISED = 0.005  # Advised setpoints that meet the loads this closely are taken as run.
_SEARCH_S = 10.0


class Costs(NamedTuple):
    """Of each step; NaN throughout a step that cannot be priced."""

    cost: list[float]  # Without demand charges
    import_kw: list[float]
    tariff_cost: list[float]  # The part of `cost` that a month's bill replaces
    above_peaks: float = 0.0  # The demand charges on import above the peaks that were given
    unproven: float = 0.0  # The most that a better plan could save


class Stretch:
    """`billing` is the month's as the ledger of it begins."""

    def __init__(self, observed: Observed, steps: slice, billing: dict[str, Any] | None) -> None:
        self._observed, self._steps, setup = observed, steps, observed.setup
        self.edges_s = observed.edges_s[steps.start : steps.stop + 1]
        self._units, self._levels = (
            observed.units[:, steps],
            observed.levels[:, steps.start : steps.stop + 1],
        )
        loads_kw = {name: load_kw[steps] for name, load_kw in observed.loads_kw.items()}
        draft = Draft(setup, observed.tracks, self.edges_s, loads_kw)
        counts = np.array([[group.count] for group in setup.groups.values()])
        available = np.fmin(np.floor(observed.advised("units_available")[:, steps] + 0.5), counts)
        available = np.maximum(available, self._units).astype(int)
        draft.limit_units(dict(zip(setup.groups, available.tolist(), strict=True)))
        draft.bill(billing, [0.0] * len(setup.description.prices.demand_charges), {})
        stores = zip(setup.description.plant.storage, self._levels.clip(0, 1).tolist(), strict=True)
        draft.fields["initial_state"] = {
            "equipment": {
                n: {"units_on": int(u)}
                for n, u in zip(setup.groups, self._units[:, 0], strict=True)
            },
            "storage": {s.id: {"level": at[0], "final_level": at[-1]} for s, at in stores},
        }
        self._fields = draft.fields
        self._meters = {role: observed.measured(role)[:, steps] for role in ("output", "input")}
        self._meters["import"] = observed.mean(names.IMPORT)[steps]

    def key(self, *more: object) -> str:
        """The same for the same inputs, so that a cost is worked out once."""
        return hashlib.sha256(json.dumps([self._digest, more]).encode()).hexdigest()[:24]

    @cached_property
    def _digest(self) -> str:
        arrays = [self._units, self._levels, *self._meters.values()]
        data = json.dumps(self._fields).encode() + b"".join(array.tobytes() for array in arrays)
        return hashlib.sha256(data).hexdigest()

    @cached_property
    def _case(self) -> Case:
        return build_case(parse(ScheduleRequest, self._fields))

    def _within(self, peaks_kw: Mapping[str, float]) -> Case:
        """With import free of demand charges up to these peaks."""
        demand = self._case.demand
        floors_kw = np.maximum(demand.peaks_so_far_kw, [peaks_kw.get(n, 0.0) for n in demand.ids])
        return replace(self._case, demand=replace(demand, peaks_so_far_kw=floors_kw))

    def least(self, peaks_kw: Mapping[str, float], prime_movers: bool) -> Costs | None:
        """None if the loads cannot be met."""
        case = self._within(peaks_kw)
        rules = case.rules if prime_movers else rules_without_prime_movers(case)
        if rules is None:
            return None
        case = replace(case, rules=rules)
        solved = solver_for(case).plan_optimum(case, Clock(_SEARCH_S))
        plan = price(case, solved.operation)
        if not prime_movers and plan.operation.unmet_kw.any():
            return None
        return _costs(case, plan.step_costs, plan.balance.import_kw)._replace(
            above_peaks=plan.parts["demand"],
            unproven=min(max(plan.total - solved.bound, 0.0), abs(plan.total)),
        )

    def as_run(self, peaks_kw: Mapping[str, float]) -> Costs:
        """Meters come first, then the advised setpoints, then the best for the units that ran."""
        case, units = self._within(peaks_kw), self._units
        stored_kw = self._stored_kw(case)
        served = served_conditions(case, case.nothing_unmet(), stored_kw)
        best = best_loading(replace(case, conditions=served, stores=()), units, Clock(_SEARCH_S))
        run = replace(best.operation, stored_kw=stored_kw)
        is_unexplained = _misses(price(case, run), _MISSED)

        advised = self._observed.advised("part_load")[:, self._steps]
        is_followed = (self._observed.advised("units_on")[:, self._steps] == units).all(axis=0)
        as_advised = replace(run, part_load=np.where(is_followed, advised, run.part_load))
        is_followed &= ~_misses(price(case, as_advised), _AS_ADVISED)
        run = replace(run, part_load=np.where(is_followed, advised, run.part_load))
        run = self._with_metered_output(case, run)
        is_metered = ~np.isnan(self._meters["output"]) | (units == 0)
        is_unexplained &= ~(is_metered.all(axis=0) & units.any(axis=0))

        plan, makes_power = price(case, run), [group.output == ELECTRIC for group in case.groups]
        metered_kw = np.where(is_metered[makes_power].all(axis=0), self._meters["import"], np.nan)
        # A meter that is this far from the balance has a fault, or measures something else.
        is_credible = np.abs(metered_kw - plan.balance.import_kw) <= 0.5 * served.loads_kw[ELECTRIC]
        import_kw = np.where(is_credible, metered_kw.clip(0), plan.balance.import_kw)
        more = (import_kw - plan.balance.import_kw) * served.prices[IMPORT_PRICE]
        cost = plan.step_costs + (more + self._more_fuel_per_hour(case, run)) * case.step_hours
        return _costs(case, np.where(is_unexplained, np.nan, cost), import_kw)

    def _stored_kw(self, case: Case) -> Floats:
        flows_kw = np.zeros((len(case.stores), case.steps))
        for row, (store, levels) in enumerate(zip(case.stores, self._levels, strict=True)):
            kept, per_charge, per_discharge = store.level_factors(case.step_hours)
            moved_kwh = (levels[1:] - kept * levels[:-1]) * store.capacity_kwh
            flows_kw[row] = moved_kwh / np.where(moved_kwh > 0, per_charge, -per_discharge)
        return flows_kw

    def _with_metered_output(self, case: Case, run: Operation) -> Operation:
        full, weather_c = np.ones(case.steps), case.conditions.weather_c
        rated_kw = np.array([group.curve(full, weather_c)[group.output] for group in case.groups])
        metered = (self._meters["output"] / (rated_kw * np.maximum(run.units, 1))).clip(1e-3, 1.1)
        return replace(run, part_load=np.where(np.isnan(metered), run.part_load, metered))

    def _more_fuel_per_hour(self, case: Case, run: Operation) -> Floats:
        """What the fuel meters add to the curves."""
        more = np.zeros(case.steps)
        rows = zip(case.groups, run.units, run.part_load, self._meters["input"], strict=True)
        for group, units, part_load, input_kw in rows:
            if group.supply and not np.isnan(input_kw).all():
                unit = group.curve(np.where(units > 0, part_load, 1.0), case.conditions.weather_c)
                row = FUEL_PRICE + case.layout.supplies.index(group.supply)
                more += np.nan_to_num(input_kw - units * unit.fuel_kw) * case.conditions.prices[row]
        return more


def _misses(plan: Priced, share: float) -> Any:
    allowed_kw = share * np.abs(plan.served.loads_kw) + plan.balance.tolerance_kw + 1
    return (np.abs(plan.balance.fault_kw) > allowed_kw).any(axis=0)


def _costs(case: Case, cost: Floats, import_kw: Floats) -> Costs:
    per_kwh = case.account.prices.import_per_kwh if case.account else 0.0
    tariff_cost = per_kwh * import_kw * case.step_hours
    return Costs(cost.tolist(), import_kw.tolist(), tariff_cost.tolist())
