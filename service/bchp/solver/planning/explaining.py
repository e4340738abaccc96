"""The marginal cost of each load in each step of a plan."""

from collections.abc import Sequence

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.model.case.balance import import_floor_kw, tolerance_kw
from bchp.model.case.case import Case, StepConditions
from bchp.model.case.priced import Priced
from bchp.model.plant.group import COOLING
from bchp.model.pricing.energy import EXPORT_PRICE, IMPORT_PRICE
from bchp.solver.dispatch.marginal import marginal_costs_per_kwh
from bchp.solver.dispatch.sampling import sample


def marginal_costs(case: Case, plans: Sequence[Priced]) -> list[Floats]:
    """Each plan's marginal costs per kWh, as [balances, steps]; NaN if no more can be served."""
    costs = marginal_costs_per_kwh(
        sample(case.groups),
        StepConditions.join([as_operated(case, plan, prices_peaks=True) for plan in plans]),
        np.hstack([plan.operation.units for plan in plans]),
        np.hstack([plan.operation.part_load for plan in plans]),
        np.hstack([dumps_heat(plan) for plan in plans]),
    )
    return list(map(with_known_ends, plans, np.split(costs, len(plans), axis=1)))


def dumps_heat(plan: Priced) -> Bools:
    """By step, whether the plan has heat to spare, so that more of it is free."""
    return plan.balance.spare_kw > 0.1


def with_known_ends(plan: Priced, costs: Floats) -> Floats:
    """Set the costs that need no solve: 0 for dumped cooling, and NaN for a load that is short."""
    costs[COOLING, plan.balance.cooling_dumped_kw > 0.05] = 0
    costs[plan.operation.unmet_kw > 0] = np.nan
    return costs


def as_operated(case: Case, plan: Priced, prices_peaks: bool) -> StepConditions:
    """The conditions for a marginal cost: the grid is held to the side that the plan uses.

    With `prices_peaks`, import in a step that sets a demand peak also pays that charge's rate.
    """
    given, operation, balance = plan.served, plan.operation, plan.balance
    floor_kw = import_floor_kw(case.groups, given, operation.units, operation.solar_kw)
    exports = balance.export_kw > 0.05
    near_kw = tolerance_kw(balance.import_kw)
    rates, is_shared = np.zeros(case.steps), np.zeros(case.steps, bool)
    if prices_peaks and case.demand.ids:
        rates = case.demand.marginal_rates_per_kw(balance.import_kw, near_kw)
        is_shared = case.demand.shares_a_peak(balance.import_kw, near_kw)
    prices = given.prices.copy()
    prices[IMPORT_PRICE] += rates / case.step_hours
    may_export = exports | ((floor_kw == 0) & (prices[EXPORT_PRICE] <= prices[IMPORT_PRICE]))
    extra_kw = balance.flows[case.layout.extra]
    is_firing = (extra_kw > 0.05).any(axis=0) & (balance.heat_dumped_kw <= 0.1)
    return given.changed(
        loads_kw=given.loads_kw - balance.fault_kw,
        prices=prices,
        # At a peak only more import is dearer; less would save nothing while other steps match it.
        # The margin uses up the sliver of headroom that a search may leave within its gap.
        min_import_kw=np.maximum((balance.import_kw - near_kw) * is_shared, floor_kw),
        max_heat_dump_kw=np.where(is_firing, 0, given.max_heat_dump_kw),
        max_import_kw=np.where(exports, 0, given.max_import_kw),
        max_export_kw=given.max_export_kw * (may_export & (exports | (rates == 0))),
    )
