"""What one more kWh of each load would cost, with the same units running and the stores free.

The steps' programs on the few points around their setpoints are joined by the levels and the
peaks. The duals of that, with the loads nudged upward, are the marginal costs.
"""

from collections.abc import Sequence

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.balance import tolerance_kw
from bchp.model.case.case import Case
from bchp.model.case.priced import Priced
from bchp.model.plant.group import COOLING, ELECTRIC
from bchp.solver.dispatch.marginal import columns_near, nudge_kw
from bchp.solver.dispatch.program import PENALTY, Offers, Program
from bchp.solver.dispatch.sampling import sample
from bchp.solver.highs import LinearProgram
from bchp.solver.planning.explaining import as_operated, dumps_heat, with_known_ends

_MOST_ALONE = 48  # Steps at a peak that are each nudged on their own
_AT_REST_KW = 0.01


def marginal_costs(case: Case, plans: Sequence[Priced]) -> list[Floats]:
    """Each plan's marginal costs per kWh, as [balances, steps]; NaN if no more can be served."""
    costs: dict[bytes, Floats] = {}
    keys = [plan.step_costs.tobytes() + plan.operation.units.tobytes() for plan in plans]
    for key, plan in zip(keys, plans, strict=True):
        if key not in costs:
            costs[key] = with_known_ends(plan, _HorizonLp(case, plan).costs_per_kwh())
    return [costs[key] for key in keys]


class _HorizonLp:
    """A plan's horizon as one LP. Rows of balances are in kW, and costs in money per hour."""

    def __init__(self, case: Case, plan: Priced) -> None:
        self._case, self._plan, self._linear = case, plan, LinearProgram()
        given, operation = as_operated(case, plan, prices_peaks=False), plan.operation
        carriers = tuple(store.carrier for store in case.stores)
        nothing = np.zeros(operation.stored_kw.shape)
        program = Program(
            sample(case.groups), given, operation.units, Offers(carriers, nothing, nothing)
        )
        matrix, sides, costs = program.written_out()
        self._entries, self._sides = program.load_entries(), sides
        rows = self._linear.rows(sides.ravel(), sides.ravel()).reshape(sides.shape)
        self._rows = rows[:, : program.balances]
        self._add_peaks(given.min_import_kw)

        step, column = np.nonzero(columns_near(program, operation.part_load, dumps_heat(plan))[1])
        highest = program.price_scale.max() + self._rates.sum(axis=0).max() / case.step_hours / 30
        self._too_dear = PENALTY / 100 * highest
        costs = np.where(program.is_elastic, PENALTY * highest, costs)
        is_import = column == program.column_of("import") if program.has_line("import") else False
        self._linear.add(
            costs[step, column],
            np.hstack([rows[step], self._peak_rows[:, step].T]),
            np.hstack([matrix[step, :, column], (self._rates[:, step] * is_import).T]),
        )
        dumped_kw = plan.balance.cooling_dumped_kw
        self._linear.columns(0 * dumped_kw, (self._rows[:, COOLING], 1.0), high=dumped_kw)
        for index in range(len(case.stores)):
            self._add_store(index)

    def _add_peaks(self, floor_kw: Floats) -> None:
        demand, hours = self._case.demand, self._case.step_hours
        self._rates, billed = demand.rates_per_kw, demand.rates_per_kw > 0
        self._peak_rows = np.zeros(billed.shape, np.intp)
        free = self._rates * (demand.peaks_so_far_kw[:, None] - floor_kw)
        self._peak_rows[billed] = self._linear.rows(-np.inf, free[billed])
        entries = np.where(billed, -1.0, 0.0)
        self._linear.add(np.full(len(billed), 1 / hours), self._peak_rows, entries)

    def _add_store(self, index: int) -> None:
        """Its columns are changes to the plan's flows and levels."""
        linear, store, steps = self._linear, self._case.stores[index], self._case.steps
        flow_kw, hours = self._plan.operation.stored_kw[index], self._case.step_hours
        kept, per_charge, per_discharge = store.level_factors(hours)
        level_kwh, rows = store.levels_kwh(flow_kw, hours), linear.rows(0.0, np.zeros(steps))
        is_last = np.arange(steps) == steps - 1
        linear.columns(
            np.zeros(steps),
            (rows, 1.0),
            (np.roll(rows, -1), np.where(is_last, 0, -kept)),
            low=np.minimum(store.final_kwh * is_last - level_kwh, 0),
            high=np.maximum(store.capacity_kwh - level_kwh, 0),
        )
        for sign, most_kw, per_kw, wear in (
            (1, store.max_charge_kw, per_charge, 0.0),
            (-1, store.max_discharge_kw, per_discharge, store.wear_per_kwh),
        ):
            now_kw = (sign * flow_kw).clip(0)
            is_open = store.is_ideal | (sign * flow_kw > -_AT_REST_KW)
            entries = zip(self._rows.T, -sign * self._entries[store.carrier], strict=True)
            room_kw = (most_kw - now_kw).clip(0) * is_open
            linear.columns(
                np.full(steps, wear), *entries, (rows, -per_kw), low=-now_kw, high=room_kw
            )

    def _nudged(self, load: int, steps: Ints) -> Floats:
        """The load's marginal cost in every step, with it nudged in these."""
        balances = np.flatnonzero(self._entries[load])
        rows, sides = self._rows[np.ix_(steps, balances)], self._sides[np.ix_(steps, balances)]
        more_kw = nudge_kw(self._plan.served.loads_kw[load, steps])[:, None]
        self._linear.set_rows(rows.ravel(), (sides + more_kw).ravel())
        solution = self._linear.solve()
        self._linear.set_rows(rows.ravel(), sides.ravel())
        if solution is None:
            return np.full(self._case.steps, np.nan)
        return np.asarray(solution[2][self._rows] @ self._entries[load])

    def costs_per_kwh(self) -> Floats:
        case, import_kw = self._case, self._plan.balance.import_kw
        loads, steps = range(case.layout.size), np.arange(case.steps)
        costs = np.array([self._nudged(load, steps) for load in loads])
        # Steps that share a peak which nothing can shift would each pay all of it, not a part.
        shared = case.demand.shares_a_peak(import_kw, tolerance_kw(import_kw))
        for step in np.flatnonzero(shared)[:_MOST_ALONE]:
            for load in loads:
                before, costs[load, step] = costs[load, step], self._nudged(load, step[None])[step]
                if load == ELECTRIC and np.isclose(before, costs[load, step]):
                    break
        return np.where(np.abs(costs) < self._too_dear, costs, np.nan)
