"""Prices a stretch of steps with nothing missing: as it was run, and as it best could be."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bchp.answer.usage import plan_use
from bchp.arrays import Bools, Floats, Ints
from bchp.model.case.balance import TOLERANCE_KW
from bchp.model.case.build import build_case
from bchp.model.case.case import Case, Operation
from bchp.model.case.priced import Priced, price, served_conditions
from bchp.model.plant.group import ELECTRIC
from bchp.model.pricing.energy import FUEL_PRICE, IMPORT_PRICE
from bchp.sites.ledger.observed import Observed
from bchp.sites.planning.requests import Draft
from bchp.sites.records import names
from bchp.solver.choice import planner_for
from bchp.solver.deadline import Deadline
from bchp.solver.planning.given_paths import best_loading
from bchp.solver.policy import rules_without_prime_movers
from bchp_schemas import ScheduleRequest, parse
from bchp_schemas.answers.bill import FuelUse, PlantUse
from bchp_schemas.basics.limits import MAX_POWER_KW

_MISSED = 0.02  # Of a load. Units that miss it by more cannot be what ran.
_AS_ADVISED = 0.005  # Advised setpoints that meet the loads this closely are taken as run.
_SEARCH_S = 10.0  # For each search. A day takes far less, unless it has storage.


class Costs(NamedTuple):
    """The costs and the import of each step. A step that cannot be priced has a cost of NaN."""

    cost: list[float]  # Without demand charges, whether monthly or daily
    import_kw: list[float]
    tariff_cost: list[float]  # The part of `cost` that a month's bill replaces
    above_peaks: float = 0.0  # The month's demand charges on import above the peaks given
    unproven: float = 0.0  # The most that a better plan could save
    use: dict[str, Any] | None = None  # As run only: a `PlantUse` without its groups
    limits_kw: Sequence[float] = ()  # As run only: the events' limits, as far as they were kept


@dataclass(frozen=True)
class Stretch:
    """Some steps of one day. The fields are all that its costs depend on, so they key its memo."""

    request: str  # A `ScheduleRequest` as JSON
    units: Ints  # [groups, steps], as are the next four
    advised_units: Floats
    advised_part_load: Floats
    metered_output_kw: Floats
    metered_input_kw: Floats
    metered_import_kw: Floats  # [steps]
    event_limits_kw: Floats  # [steps]: the limits that give way, or NaN
    levels: Floats  # [stores, steps + 1]

    @classmethod
    def of(cls, observed: Observed, steps: slice, billing: dict[str, Any] | None) -> "Stretch":
        """These steps of a day. `billing` is the state in which the month's ledger begins."""
        setup, edges = observed.setup, slice(steps.start, steps.stop + 1)
        units, levels = observed.units[:, steps], observed.levels[:, edges]
        loads_kw = {name: load_kw[steps] for name, load_kw in observed.loads_kw.items()}
        draft = Draft(setup, observed.stored, observed.edges_s[edges], loads_kw)
        counts = np.array([[group.count] for group in setup.groups.values()])
        available = np.fmin(np.floor(observed.advised("units_available")[:, steps] + 0.5), counts)
        available = np.maximum(available, units).astype(int)
        draft.limit_units(dict(zip(setup.groups, available.tolist(), strict=True)))
        # A daily charge is priced on the ledger's own steps, so no earlier peak is free.
        billing = billing and {k: v for k, v in billing.items() if k != "daily_peaks"}
        draft.bill(billing, [0.0] * len(setup.description.prices.demand_charges), {})
        draft.count_payments()
        stores = zip(setup.description.plant.storage, levels.clip(0, 1).tolist(), strict=True)
        draft.fields["initial_state"] = {
            "equipment": {
                n: {"units_on": int(u)} for n, u in zip(setup.groups, units[:, 0], strict=True)
            },
            "storage": {s.id: {"level": at[0], "final_level": at[-1]} for s, at in stores},
        }
        return cls(
            json.dumps(draft.fields),
            units,
            observed.advised("units_on")[:, steps],
            observed.advised("part_load")[:, steps],
            observed.measured("output")[:, steps],
            observed.measured("input")[:, steps],
            observed.mean(names.IMPORT)[steps],
            draft.event_limits_kw,
            levels,
        )

    @cached_property
    def _case(self) -> Case:
        return build_case(parse(ScheduleRequest, json.loads(self.request)))

    def _within(self, peaks_kw: Mapping[str, float]) -> Case:
        """The stretch's case, with import free of demand charges up to these peaks."""
        demand = self._case.demand
        floors_kw = np.maximum(demand.peaks_so_far_kw, [peaks_kw.get(n, 0.0) for n in demand.ids])
        return replace(self._case, demand=replace(demand, peaks_so_far_kw=floors_kw))

    def least(
        self, peaks_kw: Mapping[str, float], prime_movers: bool, limits_kw: Sequence[float] = ()
    ) -> Costs | None:
        """The costs of the best plan, or None if it needs prime movers and may have none.

        `limits_kw` lowers the import limit of each step.
        """
        case = self._within(peaks_kw)
        if limits_kw:
            most_kw = np.minimum(case.conditions.max_import_kw, limits_kw)
            case = replace(case, conditions=case.conditions.changed(max_import_kw=most_kw))
        rules = case.rules if prime_movers else rules_without_prime_movers(case)
        if rules is None:
            return None
        case = replace(case, rules=rules)
        solved = planner_for(case).plan_optimum(case, Deadline(_SEARCH_S))
        plan = price(case, solved.operation)
        if not prime_movers and plan.operation.unmet_kw.any():
            return None
        return _costs(case, plan.step_costs, plan.balance.import_kw)._replace(
            above_peaks=float(plan.demand_costs[~case.demand.is_daily].sum()),
            unproven=min(max(plan.total - solved.bound, 0.0), abs(plan.total)),
        )

    def as_run(self, peaks_kw: Mapping[str, float]) -> Costs:
        """The costs of the stretch as it was run.

        A group's loading comes from its meter, or else from the advice if that was followed, or
        else it is the best for the units that ran.
        """
        case, units = self._within(peaks_kw), self.units
        stored_kw = self._stored_kw(case)
        served = served_conditions(case, case.nothing_unmet(), stored_kw)
        best = best_loading(replace(case, conditions=served, stores=()), units, Deadline(_SEARCH_S))
        run = replace(best.operation, stored_kw=stored_kw)
        is_unexplained = _misses(price(case, run), _MISSED)

        advised = self.advised_part_load
        is_followed = (self.advised_units == units).all(axis=0)
        as_advised = replace(run, part_load=np.where(is_followed, advised, run.part_load))
        is_followed &= ~_misses(price(case, as_advised), _AS_ADVISED)
        run = replace(run, part_load=np.where(is_followed, advised, run.part_load))
        run = self._with_metered_output(case, run)
        is_metered = ~np.isnan(self.metered_output_kw) | (units == 0)
        is_unexplained &= ~(is_metered.all(axis=0) & units.any(axis=0))

        plan, makes_power = price(case, run), [group.output == ELECTRIC for group in case.groups]
        metered_kw = np.where(is_metered[makes_power].all(axis=0), self.metered_import_kw, np.nan)
        # A meter that is this far from the balance has a fault, or measures something else.
        is_credible = np.abs(metered_kw - plan.balance.import_kw) <= 0.5 * served.loads_kw[ELECTRIC]
        import_kw = np.where(is_credible, metered_kw.clip(0), plan.balance.import_kw)
        more = (import_kw - plan.balance.import_kw) * served.prices[IMPORT_PRICE]
        more_fuel_kw = self._more_fuel_kw(case, run)
        more += (more_fuel_kw * case.conditions.prices[FUEL_PRICE:]).sum(axis=0)
        cost = np.where(is_unexplained, np.nan, plan.step_costs + more * case.step_hours)
        use = _use(case, run, more_fuel_kw, ~is_unexplained)
        return _costs(case, cost, import_kw)._replace(
            use=use.model_dump(), limits_kw=self._kept_kw(plan, is_unexplained)
        )

    def _kept_kw(self, run: Priced, is_unexplained: Bools) -> list[float]:
        """The limits for hindsight. Keeping an event's limit is no loss, and passing it no gain."""
        if np.isnan(self.event_limits_kw).all():
            return []
        kept_kw = np.maximum(self.event_limits_kw, run.balance.import_kw + TOLERANCE_KW)
        return list(np.where(np.isnan(kept_kw) | is_unexplained, MAX_POWER_KW, kept_kw).tolist())

    def _stored_kw(self, case: Case) -> Floats:
        flows_kw = np.zeros((len(case.stores), case.steps))
        for row, (store, levels) in enumerate(zip(case.stores, self.levels, strict=True)):
            kept = store.level_factors(case.step_hours)[0]
            moved_kwh = (levels[1:] - kept * levels[:-1]) * store.capacity_kwh
            flows_kw[row] = store.flow_kw(moved_kwh, case.step_hours)
        return flows_kw

    def _with_metered_output(self, case: Case, run: Operation) -> Operation:
        full, weather_c = np.ones(case.steps), case.conditions.weather_c
        rated_kw = np.array([group.curve(full, weather_c)[group.output] for group in case.groups])
        metered = (self.metered_output_kw / (rated_kw * np.maximum(run.units, 1))).clip(1e-3, 1.1)
        return replace(run, part_load=np.where(np.isnan(metered), run.part_load, metered))

    def _more_fuel_kw(self, case: Case, run: Operation) -> Floats:
        """What the fuel meters add to the curves, with a row for each price of fuel."""
        more_kw = np.zeros_like(case.conditions.prices[FUEL_PRICE:])
        rows = zip(case.groups, run.units, run.part_load, self.metered_input_kw, strict=True)
        for group, units, part_load, input_kw in rows:
            if group.supply and not np.isnan(input_kw).all():
                unit = group.curve(np.where(units > 0, part_load, 1.0), case.conditions.weather_c)
                row = case.layout.supplies.index(group.supply)
                more_kw[row] += np.nan_to_num(input_kw - units * unit.fuel_kw)
        return more_kw


def _use(case: Case, run: Operation, more_fuel_kw: Floats, is_priced: Bools) -> PlantUse:
    """The fuel and maintenance of the priced steps: by the curves, and what the meters add."""
    assert case.fuels
    by_curves = plan_use(case, price(case, replace(run, units=run.units * is_priced)))
    more_kwh = more_fuel_kw * is_priced * case.step_hours
    kwh, costs = (
        case.fuels.by_name(case.layout, amounts)
        for amounts in (more_kwh, more_kwh * case.fuels.price_per_kwh)
    )
    more = [FuelUse(id=name, amount_kwh=kwh[name].sum(), cost=costs[name].sum()) for name in kwh]
    # The groups are counted over the whole month, since a stretch does not see its first start.
    return by_curves.model_copy(update={"fuels": [*by_curves.fuels, *more], "groups": []})


def _misses(plan: Priced, share: float) -> Any:
    allowed_kw = share * np.abs(plan.served.loads_kw) + plan.balance.tolerance_kw + 1
    return (np.abs(plan.balance.fault_kw) > allowed_kw).any(axis=0)


def _costs(case: Case, cost: Floats, import_kw: Floats) -> Costs:
    return Costs(cost.tolist(), import_kw.tolist(), case.tariff_costs(import_kw).tolist())
