"""The linear relaxation of one step under one combination, over the sampled curves.

The rows are, in order:
- the balances;
- the firm heat, if a heater could gain by running into the dump;
- the fuel of each supply that holds a limited one, which lines bring from its sources;
- one for each group, in which the weights of its points add up to its running units;
- one for each limit on a line. Lines of the same name share theirs.

The columns are the groups' points, then the lines, then the slack of each limit. A line is a flow
with no curve, such as import or let-down. Costly elastic lines make every program feasible.
"""

from dataclasses import dataclass

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.model.case.balance import firm_loads_kw
from bchp.model.case.case import StepConditions
from bchp.model.plant.group import COOLING, ELECTRIC, HEAT, UPKEEP
from bchp.model.pricing.energy import EXPORT_PRICE, FUEL_PRICE, IMPORT_PRICE, UPKEEP_WEIGHT
from bchp.solver.dispatch.sampling import SampledPlant
from bchp.solver.dispatch.simplex import Bases
from bchp.solver.parameters import DISPATCH

PENALTY = DISPATCH.elastic_price_factor
_LEAST_PRICE_SCALE = 1e-100  # Dividing by less could overflow.
# A plant that cannot balance is blamed on heat first, then power: their kW explain it best.
# Among headers it is the coolest that lets it. The weights are by balance; a firm row has 1.
_ELASTIC_WEIGHTS = (5.0, 1.0, 30.0, 1.2, 1.4)
# Where more of a limited fuel would close the balances, the limit is blamed before any of them.
_FUEL_ELASTIC_WEIGHT = 0.3
_OFF = 1e30  # As a group's dual, it keeps the points of a stopped group out of the basis.


@dataclass(frozen=True)
class Offers:
    """Supplies from outside the plant, at a price: a load left unmet, or a store's energy.

    Each lowers the load of the balance in `rows`. Arrays are [offers, n].
    """

    rows: tuple[int, ...]
    price_per_kwh: Floats
    limit_kw: Floats

    @classmethod
    def none(cls, size: int) -> "Offers":
        return cls((), np.zeros((0, size)), np.zeros((0, size)))

    @classmethod
    def to_shed(cls, loads_kw: Floats, prices: Floats) -> "Offers":
        """Offers to leave each load unmet, wherever its price is finite."""
        limit_kw = np.where(np.isfinite(prices), loads_kw.clip(0), 0)
        return cls(tuple(range(len(loads_kw))), np.nan_to_num(prices, posinf=0), limit_kw)

    def take(self, index: Ints) -> "Offers":
        return Offers(self.rows, self.price_per_kwh[:, index], self.limit_kw[:, index])

    def served_kw(self, loads_kw: Floats, taken_kw: Floats) -> Floats:
        """The loads that are left to the plant once `taken_kw` of the offers is taken."""
        served_kw = loads_kw.copy()
        for row, kw in zip(self.rows, taken_kw, strict=True):
            served_kw[row] -= kw
        return served_kw


@dataclass(frozen=True)
class _Line:
    name: str
    entries: dict[int, float]  # By balance row
    price: tuple[int, float] | None = None  # Price row and factor
    limit_kw: Floats | None = None


class Program:
    """The linear relaxations of a batch of problems, which share their columns.

    They are scaled to the plant's size and to each step's highest price.
    `conditions.min_import_kw` binds as given, whether or not anything generates.
    """

    def __init__(
        self,
        plant: SampledPlant,
        conditions: StepConditions,
        units: Ints,
        offers: Offers | None = None,
    ) -> None:
        self.offers = offers or Offers.none(units.shape[1])
        self.plant, self.conditions, self.units = plant, conditions, units
        self._flows, self._variant = plant.flows(conditions.weather_c)
        self.unit_size_kw = np.maximum.reduceat(
            np.abs(self._flows[plant.layout.energy]).max(axis=(0, 1)), plant.first
        )
        self.scale_kw = float(self.unit_size_kw @ [group.count for group in plant.groups])
        # A tank's heat may not be dumped either, which takes only the row of its own header.
        self._firm_rows = int((conditions.loads_kw[HEAT] < 0).any() or HEAT in self.offers.rows)
        if plant.needs_firm_heat_row or (conditions.prices[FUEL_PRICE:] <= 0).any():
            self._firm_rows = len(plant.layout.headers)
        self.first_fuel_row = plant.layout.size + self._firm_rows
        self.balances = self.first_fuel_row + len(plant.layout.limited_supplies)
        self._lines = self._list_lines()
        self._limits_kw = {ln.name: ln.limit_kw for ln in self._lines if ln.limit_kw is not None}
        self.rows = self.balances + len(plant.groups) + len(self._limits_kw)
        self._set_prices()
        self._set_matrix()

    def in_balances(self, flows: Floats) -> Floats:
        """The rows of a flow array that the program balances."""
        layout, rows = self.plant.layout, flows[: self.first_fuel_row]
        if not layout.limited:
            return rows
        return np.concatenate([rows, flows[layout.fuels][layout.limited_supplies]])

    def _list_lines(self) -> list[_Line]:
        given, layout = self.conditions, self.plant.layout
        # These price rows follow those of the conditions.
        penalty_price, offer_price = len(given.prices), len(given.prices) + 1
        ample_kw = np.abs(given.loads_kw).sum(axis=0) + given.solar_kw + 2 * self.scale_kw
        ample_kw += self.offers.limit_kw.sum(axis=0)
        firm = range(layout.size, self.first_fuel_row)
        above_floor_kw = given.max_import_kw - given.min_import_kw
        straight: list[tuple[str, dict[int, float], tuple[int, float] | None, Floats]] = [
            ("import", {ELECTRIC: 1}, (IMPORT_PRICE, 1), above_floor_kw),
            ("export", {ELECTRIC: -1}, (EXPORT_PRICE, -1), given.max_export_kw),
            ("solar", {ELECTRIC: 1}, None, given.solar_kw),
            ("dump", {HEAT: -1}, None, given.max_heat_dump_kw),
        ]
        for index, row in enumerate(self.offers.rows):
            also = firm[layout.headers.index(row) :] if row in layout.headers else ()
            entries, limit_kw = dict.fromkeys((row, *also), 1.0), self.offers.limit_kw[index]
            straight.append((f"offer {index}", entries, (offer_price + index, 1.0), limit_kw))
        lines = [_Line("firm heat", {row: 1.0}) for row in firm]
        for row, supply in enumerate(layout.limited_supplies, self.first_fuel_row):
            own_kw = given.max_fuel_kw[supply]
            straight.append((f"fuel {supply}", {row: -1.0}, (FUEL_PRICE + supply, 1.0), own_kw))
            for source in range(len(layout.supplies), len(given.max_fuel_kw)):
                if layout.source_places[source, supply] < np.inf:
                    limit_kw = np.minimum(given.max_fuel_kw[source], ample_kw)
                    lines.append(
                        _Line(f"fuel {source}", {row: -1.0}, (FUEL_PRICE + source, 1.0), limit_kw)
                    )
        for row, cooler in zip(layout.steam, layout.headers, strict=False):
            if row != self.plant.shut_header:
                lines.append(_Line(f"let-down {row}", {row: -1.0, cooler: 1.0}))
        for name, entries, price, limit_kw in straight:
            if np.isinf(limit_kw).all():
                lines.append(_Line(name, entries, price))
            elif limit_kw.any():
                lines.append(_Line(name, entries, price, np.minimum(limit_kw, ample_kw)))
        self._first_elastic = len(self.plant.part_load) + len(lines)
        weights = [*_ELASTIC_WEIGHTS[: layout.size], *[1.0] * len(firm)]
        for row, weight in enumerate(
            weights + [_FUEL_ELASTIC_WEIGHT] * len(layout.limited_supplies)
        ):
            price = (penalty_price, weight)
            lines += [_Line("elastic", {row: sign}, price) for sign in (1.0, -1.0)]
        return lines

    def _set_prices(self) -> None:
        prices = self.conditions.prices
        offered = self.offers.price_per_kwh
        upkeep_per_kwh = (self._flows[UPKEEP] / self.unit_size_kw[self.plant.group_of]).max()
        per_kwh = np.abs(np.vstack([prices, offered]))
        per_kwh[UPKEEP_WEIGHT] *= upkeep_per_kwh
        highest = per_kwh.max(axis=0)
        self.price_scale: Floats = np.where(highest > _LEAST_PRICE_SCALE, highest, 1.0)
        penalty = PENALTY * self.price_scale
        self._prices = np.vstack([prices, penalty, offered]) / self.price_scale

    def _set_matrix(self) -> None:
        points, rows = len(self.plant.part_load), self.rows
        width = points + len(self._lines) + len(self._limits_kw)
        matrix = np.zeros((rows + len(self._prices), self._flows.shape[1], width))
        flows = self._flows / self.scale_kw
        matrix[: self.balances, :, :points] = self.in_balances(flows)
        matrix[self.balances + self.plant.group_of, :, np.arange(points)] = 1
        fuels = flows[self.plant.layout.fuels]
        matrix[rows + FUEL_PRICE : rows + FUEL_PRICE + len(fuels), :, :points] = fuels
        for supply in self.plant.layout.limited_supplies:  # Their lines pay.
            matrix[rows + FUEL_PRICE + supply] = 0
        matrix[rows + UPKEEP_WEIGHT, :, :points] = flows[UPKEEP]
        # The cheapest column without a limit that adds to (0) or takes from (1) each balance.
        self._opening = np.zeros((self.balances, 2), np.intp)
        for column, line in enumerate(self._lines, points):
            for row, entry in line.entries.items():
                matrix[row, :, column] = entry
                is_alone = line.limit_kw is None and len(line.entries) == 1
                if is_alone and not self._opening[row, int(entry < 0)]:
                    self._opening[row, int(entry < 0)] = column
            if line.price:
                matrix[rows + line.price[0], :, column] = line.price[1]
            if line.limit_kw is not None:
                row = self._limit_row(line.name)
                matrix[row, :, [column, width - rows + row]] = 1
        self.matrix = matrix
        self.is_elastic = np.zeros(width, bool)
        self.is_elastic[self._first_elastic : self._first_elastic + 2 * self.balances] = True

    def _limit_row(self, name: str) -> int:
        return self.rows - len(self._limits_kw) + list(self._limits_kw).index(name)

    def start(self, points: Ints | None = None) -> Bases:
        """A first basis: each group at one of its points, and a line that closes each balance."""
        plant, given, balances = self.plant, self.conditions, self.balances
        groups, size = self.units.shape
        ends = self._flows[COOLING][self._variant, np.stack([plant.first, plant.last])[..., None]]
        least_kw, most_kw = (ends * self.units).sum(axis=1)
        firm_kw = firm_loads_kw(plant.layout, given.loads_kw)[: self._firm_rows]
        target_kw = np.zeros((balances, size))
        target_kw[: self.first_fuel_row] = np.vstack([given.loads_kw, firm_kw])
        target_kw[ELECTRIC] -= given.min_import_kw
        # Chillers meet the load exactly, unless their least loads force more on them.
        forced_kw = np.minimum(least_kw, target_kw[COOLING] + given.max_cooling_dump_kw)
        target_kw[COOLING] = np.maximum(target_kw[COOLING], forced_kw)
        self.target = target_kw / self.scale_kw
        if points is None:
            share = (target_kw[COOLING] - least_kw) / np.maximum(most_kw - least_kw, 1e-9)
            shares = {ELECTRIC: np.ones(size), HEAT: np.zeros(size), COOLING: share.clip(0, 1)}
            along = np.array([shares[group.output] for group in plant.groups])
            points = plant.first[:, None] + (along * (plant.last - plant.first)[:, None])
            points = points.astype(np.intp)

        flows = self.matrix[:balances, self._variant, points]
        rest = self.target - (flows * self.units).sum(axis=1)
        sign = np.where(rest < 0, -1.0, 1.0)
        rows, width = self.rows, self.matrix.shape[2]
        group_rows = slice(balances, balances + groups)
        columns = np.empty((rows, size), np.intp)
        columns[:balances] = np.where(rest < 0, self._opening[:, 1:], self._opening[:, :1])
        columns[group_rows] = points
        columns[balances + groups :] = np.arange(width - len(self._limits_kw), width)[:, None]
        tableau = np.zeros((rows + 1, rows, size))
        tableau[np.arange(rows), np.arange(rows)] = 1
        tableau[np.arange(balances), np.arange(balances)] = sign
        tableau[group_rows, :balances] = -(flows * sign[:, None]).swapaxes(0, 1)
        tableau[rows, :balances] = np.abs(rest)
        tableau[rows, group_rows] = self.units
        for row, limit_kw in enumerate(self._limits_kw.values(), balances + groups):
            tableau[rows, row] = limit_kw / self.scale_kw
        # Unequal nudges leave no vertex degenerate, so the simplex cannot cycle.
        tableau[rows] += 1e-11 * np.sqrt(np.arange(2, rows + 2))[:, None]
        weights = np.vstack([np.zeros((rows, size)), self._prices])
        running = self.unit_size_kw @ self.units + self.unit_size_kw.min()
        tolerance = DISPATCH.optimality_fraction * running / self.scale_kw
        return Bases(np.arange(size), self._variant, columns, tableau, weights, tolerance)

    def basic(self, bases: Bases, rows: slice) -> Floats:
        """Some rows of the basic columns, as [rows, basis, n]."""
        offset = bases.columns + bases.variant * self.matrix.shape[2]
        part = self.matrix[rows]
        return part.reshape(len(part), -1).take(offset, axis=1)

    def basic_costs(self, bases: Bases) -> Floats:
        costs: Floats = np.einsum(
            "pin,pn->in", self.basic(bases, slice(self.rows, None)), bases.weights[self.rows :]
        )
        return costs

    def set_duals(self, bases: Bases, banned: Bools | None) -> None:
        """Price the bases afresh. Banned basic columns become so dear that they leave."""
        costs = self.basic_costs(bases)
        if banned is not None:
            costs += banned * (10 * PENALTY * max(_ELASTIC_WEIGHTS))
        bases.weights[: self.rows] = -np.einsum("jin,in->jn", bases.tableau[:-1], costs)
        groups = bases.weights[self.balances : self.balances + len(self.units)]
        groups[self.units.take(bases.owner, axis=1) == 0] = _OFF

    def shadow_prices(self, bases: Bases) -> Floats:
        """What a kWh is worth in each balance, and then as room in each limited fuel."""
        layout = self.plant.layout
        duals = -bases.weights[: layout.size]
        if layout.limited:
            sources = range(len(layout.supplies), len(layout.source_places))
            rows = [self._limit_row(f"fuel {source}") for source in sources]
            duals = np.vstack([duals, bases.weights[rows]])
        return np.asarray(duals * self.price_scale[bases.owner])

    def load_entries(self) -> Floats:
        """Where each load enters, as [loads, balances]. A header's is in firm rows too."""
        layout = self.plant.layout
        entries = np.eye(layout.size, self.balances)
        for place, header in enumerate(layout.headers):
            entries[header, layout.size + place : self.first_fuel_row] = 1
        return entries

    def written_out(self) -> tuple[Floats, Floats, Floats]:
        """The programs for another solver: [n, rows, columns], right-hand sides, and costs.

        Sides are in kW, and a point's weight is its units times the plant's size.
        """
        self.start()
        limits = [limit_kw / self.scale_kw for limit_kw in self._limits_kw.values()]
        matrix = self.matrix[:, self._variant]
        costs = np.einsum("pnc,pn->nc", matrix[self.rows :], self._prices * self.price_scale)
        sides = np.vstack([self.target, self.units, *limits]).T
        return matrix[: self.rows].swapaxes(0, 1), sides * self.scale_kw, costs

    def has_line(self, name: str) -> bool:
        return any(line.name == name for line in self._lines)

    def column_of(self, name: str) -> int:
        return len(self.plant.part_load) + [line.name for line in self._lines].index(name)

    def line_kw(self, name: str, bases: Bases, values: Floats) -> Floats:
        """The flow on a line with a limit, in the solutions with these basic values."""
        for column, line in enumerate(self._lines, len(self.plant.part_load)):
            if line.name == name and line.limit_kw is not None:
                flow_kw = (values * (bases.columns == column)).sum(axis=0) * self.scale_kw
                return np.asarray(flow_kw.clip(0, line.limit_kw[bases.owner]))
        return np.zeros(len(bases.owner))
