"""One aim's program over the known corners, solved for any node of its search."""

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.model.case.balance import tolerance_kw
from bchp.solver.storage.columns.aims import MONEY, POINTS, UNMET, Aim
from bchp.solver.storage.columns.choices import Choices
from bchp.solver.storage.master.master import Master, Prices
from bchp.solver.storage.master.paths import FreeSteps, Network, Table, router_for
from bchp.solver.storage.master.sweep import Sweep
from bchp.solver.storage.search.nodes import Node, Scope, Used

_MOST_PATHS = 12  # Added in one solve


class Mixer:
    """`pairs` are those that the aim may use, in rising order, and `points` what each breaks."""

    def __init__(self, aim: Aim, choices: Choices, pairs: Ints) -> None:
        self.aim, self.pairs, self.points = aim, pairs, choices.points_at(pairs)
        self.corners = corners = choices.corners
        self.step_of = pairs // corners.size
        self.master, rules = Master(aim), aim.case.rules
        is_tied = aim.max_changes is not None or any(rule.binds for rule in rules.run_times)
        is_tied |= bool(rules.start_costs.any() and aim.weights[MONEY])
        self.paths: FreeSteps | Network
        if is_tied and aim.path is None:
            self.paths = Network(aim, self.master, corners, pairs)
        else:
            self.paths = FreeSteps(aim, self.master, corners.lattice, pairs)
        # The corners that the aim may use: their numbers, and the places of their pairs.
        self._numbers, self._places = np.zeros((2, 0), np.intp)
        self._own = corners.all.take(self._numbers)
        self._is_column: Bools = np.zeros(0, bool)
        self._seen = self.solves = 0

    def _catch_up(self) -> None:
        known = self.corners.all
        if self._seen < len(known.pair):
            pair = known.pair[self._seen :]
            places = np.searchsorted(self.pairs, pair).clip(None, len(self.pairs) - 1)
            sheds = known.unmet_kw[self.aim.allowed[UNMET] == 0, self._seen :].any(axis=0)
            new = np.flatnonzero((self.pairs[places] == pair) & ~sheds)
            self._numbers = np.append(self._numbers, self._seen + new)
            self._places = np.append(self._places, places[new])
            self._is_column = np.append(self._is_column, np.zeros(len(new), bool))
            self._own, self._seen = known.take(self._numbers), len(known.pair)

    def _is_on(self, scope: Scope) -> Bools:
        own, step = self._own, self.step_of[self._places]
        is_on = scope.is_allowed[self._places]
        is_on &= (own.stored_kw >= scope.low_kw[:, step] - 2e-3).all(axis=0)
        is_on &= (own.stored_kw <= scope.high_kw[:, step] + 2e-3).all(axis=0)
        if (scope.high_budgets < np.inf).any():
            caps_kw = self.aim.case.demand.import_caps_kw(scope.high_budgets)
            is_on &= own.import_kw <= (caps_kw + 2 * tolerance_kw(caps_kw))[step]
        return is_on

    def _costs(self, is_on: Bools, prices: Prices) -> Floats:
        """By pair, of its cheapest known corner."""
        each = prices.of(self._own, self.step_of[self._places], self.aim.case.step_hours)
        costs = np.full(len(self.pairs), np.inf)
        np.minimum.at(costs, self._places[is_on], each[is_on])
        return np.asarray(costs + prices.weights[POINTS] * self.points)

    def _add_columns(self) -> None:
        new = np.flatnonzero(~self._is_column & (self.paths.rows[self._places] >= 0))
        if len(new):
            places, self._is_column[new] = self._places[new], True
            step, points, rows = self.step_of[places], self.points[places], self.paths.rows[places]
            self.master.add(self._numbers[new], self._own.take(new), step, points, rows)

    def solve(self, node: Node, tolerance: float) -> Used | None:
        """The best mixture, to within about `tolerance`. None if the corners make up no path."""
        self._catch_up()
        is_on, paths = self._is_on(node.scope), self.paths
        by_number = np.zeros(self._seen, bool)
        by_number[self._numbers] = is_on
        mixture, prices, ceiling = None, node.prices, np.inf
        is_single = np.count_nonzero(node.scope.is_allowed) == self.aim.case.steps
        has_rows = np.zeros(self.aim.case.steps, bool)
        has_rows[self.step_of[self._places[is_on & (paths.rows[self._places] >= 0)]]] = True
        must_route = is_single or not has_rows.all()
        for _ in range(_MOST_PATHS):
            if must_route and isinstance(paths, Network):
                path = paths.cheapest(self._costs(is_on, prices), prices, ceiling)[1]
                if (path is None or not paths.open(path)) and (mixture or path is None):
                    break
            elif not has_rows.all():
                break
            self._add_columns()
            self.solves += 1
            mixture = self.master.solve(by_number, node.scope.low_budgets, paths.sources)
            if isinstance(paths, FreeSteps) or is_single or (must_route and not mixture):
                break
            if self.corners.clock.must_stop():
                break
            if mixture:
                prices = mixture.prices
                ceiling = mixture.value - prices.constant - tolerance
            must_route = True
        if mixture is None:
            return None
        corner = self.corners.all.take(mixture.corners)
        return Used(mixture, corner, self.corners.lattice, self.aim.case.steps)

    def steady_corners(self, prices: Prices) -> Ints | None:
        """The cheapest way, on energy alone, in which the stores only keep their levels."""
        numbers = self.corners.steady[self.pairs]
        if numbers.max() < 0:
            return None
        costs = np.where(numbers < 0, np.inf, self.corners.all.money.take(numbers, mode="clip"))
        path = self.paths.cheapest(costs, prices, np.inf)[1]
        return None if path is None else numbers[path].astype(np.intp)

    def swept_paths(
        self, scope: Scope, prices: Prices, caps_kw: Floats, store: int, limits: list[int]
    ) -> list[tuple[float, Ints]]:
        """Good paths through the known corners, and what they seem to cost.

        There is one for each limit on changes that allows any, or with no limits a free one.
        """
        case, size = self.aim.case, self.corners.size
        self._catch_up()
        on = np.flatnonzero(self._is_on(scope))
        if not len(on):
            return []
        on = on[np.argsort(self._places[on], kind="stable")]
        own, pair = self._own.take(on), self._own.pair[on]
        sweep, step = Sweep(case, store, prices), pair // size
        each = prices.of(own, step, case.step_hours)
        each += prices.weights[POINTS] * self.points[self._places[on]]
        rates = case.demand.rates_per_kw.sum(axis=0) * self.aim.weights[MONEY]
        each += rates[step] * (own.import_kw - caps_kw[step]).clip(0)
        dearer = sweep.worth_per_kwh - sweep.worth_per_kwh[:, :1]
        priced = each[:, None] - dearer[step] * own.moved_kwh[store, :, None]
        pairs, firsts = np.unique(pair, return_index=True)
        paths = self.paths
        if isinstance(paths, Network) and limits == self.aim.limits:
            timed = paths.timed
        else:
            timed = router_for(self.aim, self.corners, limits)
        table = Table(timed, pairs, np.minimum.reduceat(priced, firsts))
        return [
            (value + prices.constant, path)
            for value, path in sweep.paths(table, max(len(limits), 1))
        ]
