"""Branch and price: the best plan of one aim, and a bound on all of them.

Nodes are split on the corners that are known, which is quick. The dispatch is then asked only for
the bounds of the largest parts that look too dear.
"""

from dataclasses import replace

import numpy as np

from bchp.model.case.breaches import store_breaches
from bchp.solver.storage.columns.aims import MONEY, POINTS, UNMET, Aim
from bchp.solver.storage.columns.choices import Choices
from bchp.solver.storage.columns.tasks import Task, together
from bchp.solver.storage.search.effort import Effort
from bchp.solver.storage.search.mixer import Mixer
from bchp.solver.storage.search.nodes import Node, Used
from bchp.solver.storage.search.plans import Best, Plan
from bchp.solver.storage.search.pricer import Pricer
from bchp.solver.storage.search.settling import settle
from bchp.solver.storage.search.splitting import Splitter

_MOST_TASKS = 32  # In one round
_BURST = 24  # Nodes solved before the dispatch is asked again
_DIVE = 0.4  # A dive ends this share of the way from the cheapest leaf to the best plan.
_PATIENCE, _STALLED_WORK = 80, 4  # Nodes before a search may stall, and what each then counts
_SWEPT_GAP = 4.8e-3  # What a sweep's few prices may leave open. Splitting would gain little.


class Search:
    def __init__(self, aim: Aim, choices: Choices, best: Best, effort: Effort) -> None:
        self.aim, self.choices, self.best, self.effort = aim, choices, best, effort
        self.mixer = Mixer(aim, choices, choices.pairs(aim))
        self.pricer, self._splitter = Pricer(self.mixer), Splitter(self.mixer, self._solve)
        self.root = Node.root(aim, len(self.mixer.pairs))
        self._clock, self._solved = choices.corners.clock, 0
        self._cut_off = np.inf  # The least bound of the pairs that were dropped
        self._is_stalled = False
        self._rounded: set[bytes] = set()
        self._hope = np.inf  # The best plan's value, with those that wait to be settled

    @property
    def bound(self) -> float:
        return min(self._cut_off, self.root.least_bound())

    def run(self) -> Task[float]:
        """Returns the bound. Run it again after raising the effort, to go on."""
        if len(np.unique(self.mixer.step_of)) < self.aim.case.steps:
            self.root.bound = np.inf
        elif not self._solved:
            yield from self.pricer.seed(self.root)
            self._keep_steady()
            self._solve(self.root)
        for _ in range(self.effort.most + _MOST_TASKS):
            self._hope, before = self.best.value, self._solved
            self._is_stalled = self._is_stalled or self._has_stalled()
            tasks = self._explore()
            is_busy = self._solved > before + _BURST
            if is_busy or not tasks:
                tasks += map(self._prove, self._unproven(is_busy))
            if not (tasks or is_busy) or self._clock.must_stop():
                break
            yield from together(tasks)
        return self.bound

    def _has_stalled(self) -> bool:
        """Along one path, like steps can trade a mixture among them without end."""
        if self.aim.path is None or self._solved < _PATIENCE or self.best.plan is None:
            return False
        least = min((leaf.value for leaf in self.root.leaves(self._hope)), default=np.inf)
        closed, needed = least - self.root.value, self._enough() - self.root.value
        return self.aim.is_sound and closed < 0.2 * needed

    def _unproven(self, is_busy: bool) -> list[Node]:
        below = self._enough()
        if not is_busy:
            return list(self.root.unproven(below))[:_MOST_TASKS]
        # While the best plan is far off, parts that only look dear must not be left out.
        leaves = (leaf for leaf in self.root.leaves(self._wanted()) if not leaf.is_spent)
        least = min((leaf.value for leaf in leaves if leaf.holds), default=np.inf)
        below = min(below, least + 3 * self._gap(self.effort.enough(0), least))
        nodes = (node for node in self.root.unproven(below) if node.value >= below)
        return [node for node in nodes if self._doubt(node) <= 1][:_MOST_TASKS]

    @property
    def _work(self) -> float:
        """A node of a long horizon or a large plant counts for more, unless its path is given."""
        if self.aim.path is not None:
            return self._solved * (_STALLED_WORK if self._is_stalled else 1)
        return float(
            self._solved * max(max(self.aim.case.steps / 24, 1) ** 1.5, len(self.mixer.pairs) / 2e4)
        )

    def _is_tired(self) -> bool:
        if self.best.plan is None:
            return self._solved > self.effort.most or self._work > 10 * self.effort.most
        return self._work > self.effort.most

    def _gap(self, share: float, value: float) -> float:
        if value == np.inf:
            return 0.0
        if not self.aim.weights[MONEY]:
            return 0.02 + 1e-4 * min(abs(value), 100 if self.aim.weights[POINTS] else np.inf)
        if self.aim.weights[UNMET].any() and self.best.plan:
            value = self.best.plan.cost
        return max(share * abs(value), 0.003)

    def _enough(self) -> float:
        """A node with this bound holds no plan that must be found."""
        return self._hope - self._gap(self.effort.enough(self._work), self._hope)

    def _wanted(self) -> float:
        """A mixture below this is worth splitting."""
        if self._work <= self.effort.curious:
            return self._hope - self._gap(self.effort.close, self._hope)
        # A little beyond what is enough, since a bound falls short of its mixture.
        return self._enough() + self._gap(self.effort.close, self._hope) / 3

    def _keep_steady(self) -> None:
        """Under a short time limit, a plan that only keeps the stores filled beats none."""
        if self.best.plan is None and self.aim.is_sound:
            numbers = self.mixer.steady_corners(self.root.prices)
            plan = None if numbers is None else Plan.of(self.aim, self.choices, numbers)
            if plan and not store_breaches(self.aim.case, plan.operation):
                self.best.offer(plan)

    def _solve(self, node: Node) -> None:
        self._solved += 1
        near = min(node.value, self._hope, self.root.value)
        node.used = self.mixer.solve(node, self._gap(self.effort.close, near) / 4)
        node.value = np.inf
        if node.used:
            node.value, node.prices = node.used.mixture.value, node.used.mixture.prices

    def _doubt(self, node: Node) -> float:
        """How far its mixture may lie above the best one, in gaps that are looked for."""
        if node.is_exact or not node.lacks_corners:
            return 0.0
        gap = self._gap(self.effort.close, node.value) * (1 if node is self.root else 3)
        return (node.value - node.bound) / gap if node.holds else np.inf

    def _explore(self) -> list[Task[None]]:
        """Split the cheapest leaves, diving where that looks good, until the dispatch is needed."""
        tasks: list[Task[None]] = []
        waiting, dive = list(self.root.leaves(self._wanted())), None
        until, is_held_up = self._solved + _BURST, False
        while (dive or (waiting and self._solved <= until)) and len(tasks) < _MOST_TASKS:
            waiting.sort(key=lambda node: -node.value)
            node, dive = dive or waiting.pop(), None
            if node.bound >= self._wanted() or node.is_spent:
                continue
            used, doubt = node.used if node.holds else None, self._doubt(node)
            if used and doubt < (5 if used.is_whole else 20):
                tasks += self._plans_near(node, used)
            if doubt > 1:
                tasks.append(self._prove(node))
                is_held_up |= node.value < self._wanted()
            elif (
                used and node.value < self._wanted() and not (used.is_whole and node.losses is None)
            ):
                if self._should_sweep(node, used):
                    tasks.append(self._sweep(node, used))
                    is_held_up = True
                elif self._is_swept_clean(node):
                    node.is_spent = node.is_exact = True
                elif node.lacks_corners or not is_held_up:
                    dive = self._split(node, used, waiting)
        return tasks

    def _plans_near(self, node: Node, used: Used) -> list[Task[None]]:
        if not used.is_whole:
            is_due = node.lacks_corners and node.rounded_at != node.value
            if is_due and node.value < self._wanted():
                node.rounded_at = node.value
                return self._round(node, used)
        elif node.losses is None and node.value < self._hope - self._gap(2e-5, self._hope):
            self._hope = node.value
            return [self._settle(node, used)]
        return []

    def _peak_room(self, node: Node) -> float:
        return min(self._hope - node.value, 3 * self._gap(self.effort.enough(0), node.value))

    def _should_sweep(self, node: Node, used: Used) -> bool:
        """Once its peaks are capped, and while it has not been split across units."""
        if node.is_swept or not node.lacks_corners or used.is_whole or node.bound >= self._enough():
            return False
        if not (self.aim.is_sound and self.aim.limits and self.pricer.can_sweep):
            return False
        cut = self._splitter.peak_cut(node, used, self._peak_room(node))
        return cut is None or node.scope.high_budgets[cut[0]] < np.inf

    def _is_swept_clean(self, node: Node) -> bool:
        """Whether a sweep has brought its bound near, where splits would have far to go."""
        gap = self._gap(_SWEPT_GAP, self._hope)
        return node.is_swept and node.value + 2 * gap < self._hope < node.bound + gap

    def _split(self, node: Node, used: Used, waiting: list[Node]) -> Node | None:
        """Returns the child to go on with, if there is a promising one."""
        if self._is_tired() or self._clock.must_stop():
            return None
        far = 10 * self._gap(self.effort.enough(0), node.value)
        room = min(self._wanted() - node.value, far)
        node.children = self._splitter.split(node, used, room, self._peak_room(node))
        node.is_spent = not node.children
        if node.is_spent:
            return None
        better, worse = sorted(node.children, key=lambda child: child.value)
        waiting.append(worse)
        least = min(better.value, *(other.value for other in waiting))
        if better.holds and better.value - least <= _DIVE * min(self._hope - least, far):
            return better
        waiting.append(better)
        return None

    def _round(self, node: Node, used: Used) -> list[Task[None]]:
        """Try a path that keeps to the mixture's peaks, and to one store's level."""
        mixer, case = self.mixer, self.aim.case
        high = node.scope.high_budgets
        caps_kw = case.demand.import_caps_kw(np.where(high < np.inf, high, used.mixture.budgets))
        for store in range(len(case.stores)):
            swept = mixer.swept_paths(node.scope, node.prices, caps_kw, store, self.aim.limits)
            for _, path in swept:
                if (key := path.tobytes()) in self._rounded:
                    continue
                self._rounded.add(key)
                is_allowed = np.zeros(len(mixer.pairs), bool)
                is_allowed[mixer.pairs.searchsorted(mixer.corners.pairs_along(path))] = True
                along = self.root.child(is_allowed=is_allowed)
                whole = mixer.solve(along, 0.0)
                if whole and whole.mixture.holds and whole.mixture.value < self._hope:
                    self._hope = whole.mixture.value
                    return [self._settle(along, whole)]
        return []

    def _sweep(self, node: Node, used: Used) -> Task[None]:
        node.is_swept = True
        yield from self.pricer.sweep(
            node, self._hope - self._gap(self.effort.close, self._hope) / 2
        )
        if node.bound < self._wanted():
            self._hope = self.best.value
            yield from together(self._round(node, used))

    def _settle(self, node: Node, used: Used) -> Task[None]:
        plan, node.losses = yield from settle(self.aim, self.choices, used)
        self.best.offer(plan)

    def _prove(self, node: Node) -> Task[None]:
        """Find the corners that its prices call for, which raises its bound or lowers its value."""
        gap, before = self._gap(self.effort.close, node.value) / 4, node.value
        hopeless = self.best.value - self._gap(self.effort.close, self.best.value)
        is_out = node.scope.is_allowed & (node.floors >= hopeless)
        if is_out.any():
            self._cut_off = min(self._cut_off, node.floors[is_out].min())
            node.scope = replace(node.scope, is_allowed=node.scope.is_allowed & ~is_out)
        is_priced_out = yield from self.pricer.price(node, gap)
        is_open = node.bound < (self._wanted() if node.lacks_corners else self._enough())
        if is_open and not self._clock.must_stop():
            if not (is_priced_out and node.holds):
                self._solve(node)
            if node.value < before - gap:
                node.losses, node.is_spent = None, False
            elif is_priced_out:
                node.is_exact = True
                node.bound = node.bound if node.holds else np.inf
