"""A whole horizon as one program over the convex hulls of the sampled curves.

Two things are relaxed until a solution abuses them: a group's weights may lie on points that are
not neighbours, and both sides of an either-or, such as charge and discharge, may be used.
"""

from dataclasses import dataclass, field

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.breaches import UNIT_STEP_POINTS
from bchp.model.case.case import Case
from bchp.model.plant.group import (
    COOLING,
    ELECTRIC,
    HEAT,
    LEAST_COOLING,
    UPKEEP,
)
from bchp.model.pricing.energy import cost_parts_per_hour, highest_per_kwh
from bchp.solver.coupled.candidates import LOAD_NAMES
from bchp.solver.coupled.linear import Linear, Term
from bchp.solver.coupled.rule_rows import RuleRows
from bchp.solver.dispatch.sampling import SampledPlant

# What gives way, the last to do so first. Each is also an objective, as is "cost".
MEASURES = (*LOAD_NAMES, "points", "changes")
_LET_DOWN_TOLL = 1e-6  # Of the highest price. A surplus is then dumped where it arises.


@dataclass
class Refinements:
    splits: set[tuple[int, int]] = field(default_factory=set)  # (step, point)
    either_ors: set[int] = field(default_factory=set)

    def __len__(self) -> int:
        return len(self.splits) + len(self.either_ors)

    def moved(self, old: SampledPlant, new: SampledPlant) -> "Refinements":
        nearest = new.points_at(old.group_of, old.part_load).tolist()
        return Refinements({(step, nearest[point]) for step, point in self.splits}, self.either_ors)


class Formulation:
    """Attributes are arrays of column numbers.

    `elastic` is for given units: any balance may miss, at a price, and only stores earn points.
    """

    def __init__(
        self, case: Case, plant: SampledPlant, refinements: Refinements, elastic: bool
    ) -> None:
        self.case, self.plant, self.linear = case, plant, Linear()
        linear, given, steps = self.linear, case.conditions, case.steps
        flows, weather = plant.flows(given.weather_c)
        self.flows: Floats = flows[:, weather]  # [layout.height, steps, points]
        self.units = linear.columns((len(case.groups), steps), case.rules.available_units, True)
        self.weights = linear.columns((steps, len(plant.part_load)))
        for units, first, last in zip(self.units, plant.first, plant.last, strict=True):
            linear.rows((self.weights[:, first : last + 1], 1.0), (units, -1.0), low=0, high=0)
        self.unmet = linear.columns(given.loads_kw.shape, given.loads_kw)
        # Short and surplus, of each balance and then of the firm heat.
        self.misses = linear.columns((2, case.layout.size + 1, steps), np.inf if elastic else 0)
        self._either: list[Ints] = []
        self._supplies: list[list[Term]] = [[(unmet, 1.0)] for unmet in self.unmet]
        rules = RuleRows(linear, case, self.units)
        self._costs, self._points = rules.start_costs, [] if elastic else rules.points
        self._add_stores()
        self._add_grid()
        self._add_balances()
        self.either_ors: Ints = np.hstack(self._either)  # [2, n]: only one of each may be used
        self.excess = linear.columns(len(MEASURES), np.inf if elastic else 0)
        unmet = dict(zip(case.layout.names, self.unmet, strict=True))
        terms: list[list[Term]] = [
            [(unmet[name], case.step_hours)] if name in unmet else [] for name in LOAD_NAMES
        ]
        terms += [self._points, rules.changes]
        self.terms: dict[str, list[Term]] = dict(zip(MEASURES, terms, strict=True))
        self.limit_rows = {
            name: int(linear.rows(*_as_one_row(self.terms[name]), (excess, -1.0))[0])
            for name, excess in zip(MEASURES, self.excess[:, None], strict=True)
        }
        self.terms["cost"] = self._costs
        self._refine(refinements)

    def _most_kw(self, flows_kw: Floats) -> Floats:
        """The most that all the units together reach of a flow, in each step."""
        most_kw = np.maximum.reduceat(flows_kw, self.plant.first, axis=1).clip(0)
        return np.asarray(most_kw @ self.case.counts)

    def _add_stores(self) -> None:
        linear, case, steps = self.linear, self.case, self.case.steps
        is_first = np.arange(steps) == 0
        charges, discharges = [], []
        for store in case.stores:
            charge = linear.columns(steps, store.max_charge_kw)
            discharge = linear.columns(steps, store.max_discharge_kw)
            level, short = linear.columns(steps, store.capacity_kwh), linear.columns(1)
            kept, per_charge, per_discharge = store.level_factors(case.step_hours)
            initial_kwh = kept * store.initial_kwh * is_first
            linear.rows(
                (level, 1.0),
                (np.roll(level, 1), -kept * ~is_first),
                (charge, -per_charge),
                (discharge, -per_discharge),
                low=initial_kwh,
                high=initial_kwh,
            )
            linear.rows((level[-1:], 1.0), (short, 1.0), low=store.final_kwh)
            self._points.append((short, UNIT_STEP_POINTS / store.capacity_kwh))
            self._costs.append((discharge, store.wear_per_kwh * case.step_hours))
            self._supplies[store.carrier] += [(discharge, 1.0), (charge, -1.0)]
            if store.charge_efficiency * store.discharge_efficiency < 1:
                self._either.append(np.array([charge, discharge]))
                # Even relaxed, the two share the step.
                ratio = store.max_charge_kw / max(store.max_discharge_kw, 0.01)
                linear.rows((charge, 1.0), (discharge, ratio), high=store.max_charge_kw)
            charges.append(charge)
            discharges.append(discharge)
        self.charge, self.discharge = np.array(charges), np.array(discharges)

    def _add_grid(self) -> None:
        linear, case, given = self.linear, self.case, self.case.conditions
        batteries = [i for i, store in enumerate(case.stores) if store.carrier == ELECTRIC]
        charge_kw = sum(case.stores[i].max_charge_kw for i in batteries)
        discharge_kw = sum(case.stores[i].max_discharge_kw for i in batteries)
        drawn_kw = given.loads_kw[ELECTRIC] + self._most_kw(-self.flows[ELECTRIC]) + charge_kw
        made_kw = given.solar_kw + self._most_kw(self.flows[ELECTRIC]) + discharge_kw
        has_floor = given.min_import_kw > 0
        bought = linear.columns(case.steps, np.minimum(given.max_import_kw, drawn_kw))
        sold = linear.columns(case.steps, np.minimum(given.max_export_kw, made_kw) * ~has_floor)
        self.solar = linear.columns(case.steps, given.solar_kw)
        self._supplies[ELECTRIC] += [(bought, 1.0), (sold, -1.0), (self.solar, 1.0)]
        self._either.append(np.array([bought, sold]))
        if has_floor.any():
            # min_import yields only while nothing generates. A running engine outweighs any lack.
            engines = self.units[[group.output == ELECTRIC for group in case.groups]].T
            weight_kw = 2 * given.min_import_kw[:, None]
            below = linear.columns(case.steps, given.min_import_kw)
            own = linear.columns(case.steps, made_kw + weight_kw[:, 0] * case.counts.sum())
            linear.rows((bought, 1.0), (below, 1.0), low=given.min_import_kw)
            supplies = (self.solar, 1.0), (self.discharge[batteries].T, 1.0), (engines, weight_kw)
            linear.rows(*supplies, (own, -1.0), high=0)
            self._either.append(np.array([below, own]))

        ones = np.ones((case.steps, 1))
        parts = cost_parts_per_hour(
            given.prices[..., None] * case.step_hours,
            self.flows[case.layout.fuels],
            self.flows[UPKEEP],
            ones,
            ones,
        )
        self._costs += [
            (self.weights, parts["fuel"] + parts["maintenance"]),
            (bought, parts["electricity"][:, 0]),
            (sold, parts["export"][:, 0]),
        ]
        self.bought, demand = bought, case.demand
        for rates, so_far_kw in zip(demand.rates_per_kw, demand.peaks_so_far_kw, strict=True):
            charge = linear.columns(1)
            billed = (bought, rates), (charge.repeat(case.steps), -1.0)
            linear.rows(*billed, high=rates * so_far_kw)
            self._costs.append((charge, 1.0))

    def _add_balances(self) -> None:
        linear, given, steps = self.linear, self.case.conditions, self.case.steps
        flows, weights, (short, surplus) = self.flows, self.weights, self.misses
        most_kw = self._most_kw(flows[COOLING])
        cooling_dump = linear.columns(steps, np.minimum(given.max_cooling_dump_kw, most_kw))
        # The other headers' firm heat follows from the either-ors.
        firm = (weights, flows[self.case.layout.firm.start]), (surplus[-1], -1.0)
        linear.rows(*firm, *self._supplies[HEAT], high=given.loads_kw[HEAT])
        self._add_headers()
        self._supplies[COOLING].append((cooling_dump, -1.0))
        for row, load_kw in enumerate(given.loads_kw):
            terms = [(weights, flows[row]), (short[row], 1.0), (surplus[row], -1.0)]
            linear.rows(*terms, *self._supplies[row], low=load_kw, high=load_kw)
        # Cooling is dumped only while all chillers run at their least load.
        above_least = linear.columns(steps, most_kw)
        above_kw = flows[COOLING] - flows[LEAST_COOLING]
        linear.rows((weights, above_kw), (above_least, -1.0), low=0, high=0)
        linear.rows((weights, flows[LEAST_COOLING]), (cooling_dump, -1.0), low=0)
        self._either.append(np.array([cooling_dump, above_least]))

    def _add_headers(self) -> None:
        """A header dumps only while nothing is let down to it, and no heater up to it fires up."""
        linear, given, layout = self.linear, self.case.conditions, self.case.layout
        most_kw = self._most_kw(self.flows[list(layout.headers)].clip(0).sum(axis=0))
        dumps: list[Ints] = []
        extras: list[Ints] = []
        for place, row in enumerate(layout.headers):
            dump = linear.columns(self.case.steps, np.minimum(given.max_heat_dump_kw, most_kw))
            extras.append(linear.columns(self.case.steps, most_kw))
            extra_kw = self.flows[layout.extra][place]
            linear.rows((self.weights, extra_kw), (extras[-1], -1.0), low=0, high=0)
            self._either += [np.array([dump, extra]) for extra in extras]
            self._supplies[row].append((dump, -1.0))
            if dumps:
                let_down = linear.columns(self.case.steps, most_kw)
                self._either.append(np.array([let_down, dumps[-1]]))
                self._supplies[row].append((let_down, -1.0))
                self._supplies[layout.headers[place - 1]].append((let_down, 1.0))
                self._costs.append((let_down, _LET_DOWN_TOLL * highest_per_kwh(given.prices)))
            dumps.append(dump)
        if layout.steam:
            linear.rows(*((dump, 1.0) for dump in dumps), high=given.max_heat_dump_kw)

    def _refine(self, refinements: Refinements) -> None:
        linear, plant = self.linear, self.plant
        for step, point in sorted(refinements.splits):
            group = plant.group_of[point]
            count, is_above = self.case.counts[group], linear.columns(1, 1, whole=True)
            above = self.weights[None, step, point + 1 : plant.last[group] + 1]
            below = self.weights[None, step, plant.first[group] : point]
            linear.rows((above, 1.0), (is_above, -count), high=0)
            linear.rows((below, 1.0), (is_above, count), high=count)
        first, second = self.either_ors[:, sorted(refinements.either_ors)]
        is_first, high = linear.columns(len(first), 1, whole=True), linear.highs()
        linear.rows((first, 1.0), (is_first, -high[first]), high=0)
        linear.rows((second, 1.0), (is_first, high[second]), high=high[second])


def _as_one_row(terms: list[Term]) -> list[Term]:
    return [(columns[None], coefficients) for columns, coefficients in terms]
