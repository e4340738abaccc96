"""The operating rules, judged on a whole sequence of combinations."""

import math
from functools import cache
from itertools import pairwise

from tests.reference.problem import Problem, balance_tolerance_kw
from tests.reference.units import quantity, series

PERCENT_PER_UNIT_STEP = 100


def _each(given, length):
    return given if isinstance(given, list) else [given] * length


class GroupRules:
    def __init__(self, request, problem, group):
        self.id, self.steps, self.hours = group.id, problem.steps, problem.hours
        self.start_cost = quantity(group.given.get("start_cost"))
        self.min_hours = {
            True: quantity(group.given.get("min_run_time")),
            False: quantity(group.given.get("min_off_time")),
        }
        available = request.get("available_units", {}).get(group.id, group.count)
        self.available = _each(available, self.steps)
        self.bars = [problem.bar(group, step) for step in range(self.steps)]
        self.available = [0 if bar else n for bar, n in zip(self.bars, self.available, strict=True)]
        self.must_run = _each(request.get("must_run_units", {}).get(group.id, 0), self.steps)
        state = request.get("initial_state", {}).get("equipment", {}).get(group.id, {})
        self.initial = state.get("units_on", 0)
        ages = _each(state.get("unchanged_for"), group.count)
        # Each unit as (whether it runs, the hour at which it was last switched).
        self.units = [(i < self.initial, -quantity(age, math.inf)) for i, age in enumerate(ages)]
        self.breaches = cache(self._breaches)

    def starts(self, counts):
        return [max(0, after - before) for before, after in pairwise((self.initial, *counts))]

    def _breaches(self, counts):
        """(rule, id, step, unit-steps) for each rule and step that `counts` break."""
        on = sorted(since for runs, since in self.units if runs)
        off = sorted(since for runs, since in self.units if not runs)
        found = []
        for step, count in enumerate(counts):
            amounts = {
                self.bars[step] or "available_units": count - self.available[step],
                "must_run_units": self.must_run[step] - count,
                "min_run_time": 0,
                "min_off_time": 0,
            }
            usable = max(count, self.available[step])
            while len(on) > usable:
                on.pop()
                off.insert(0, -math.inf)
            while len(on) > count:
                amounts["min_run_time"] += self._steps_owed(True, on.pop(0), step)
                off.append(step * self.hours)
            while len(on) < count:
                since = off.pop(len(self.units) - usable)
                amounts["min_off_time"] += self._steps_owed(False, since, step)
                on.append(step * self.hours)
            found += [(rule, self.id, step, n) for rule, n in amounts.items() if n > 0]
        return found

    def _steps_owed(self, runs, since, step):
        free_at = since + self.min_hours[runs]
        return sum(later * self.hours < free_at - 1e-9 for later in range(step, self.steps))


class Rules:
    """A sequence is a tuple of combinations, one for each step."""

    def __init__(self, request):
        self.problem = Problem(request)
        self.groups = [GroupRules(request, self.problem, group) for group in self.problem.groups]
        by_id = {group.id: group for group in self.groups}
        for group in self.problem.groups * len(by_id):  # A group is out with its leader.
            if leader := by_id.get(group.given.get("runs_with")):
                by_id[group.id].available = list(
                    map(min, by_id[group.id].available, leader.available)
                )
        self.initial = tuple(group.initial for group in self.groups)
        self.reserve = request.get("reserve", {})
        self._reserve_breaches = cache(self._reserve_breaches)

    def sequence(self, plan):
        return tuple(
            tuple(step["equipment"][group.id]["units_on"] for group in self.groups)
            for step in plan["steps"]
        )

    def changes(self, sequence):
        states = (self.initial, *sequence) if self.problem.count_first_change else sequence
        return sum(before != after for before, after in pairwise(states))

    def start_costs(self, sequence):
        """For each step."""
        costs = [[g.start_cost * n for n in g.starts(ns)] for g, ns in self._by_group(sequence)]
        return list(map(sum, zip(*costs, strict=True)))

    def breaches(self, sequence):
        """(rule, subject, step, size), the size in percent of a unit-step or of a reserve."""
        found = [
            (*where, PERCENT_PER_UNIT_STEP * amount)
            for group, counts in self._by_group(sequence)
            for *where, amount in group.breaches(counts)
        ]
        for step, units in enumerate(sequence):
            found += self._reserve_breaches(step, units)
            barred = self.problem.forbidden(units, step)
            found += [(rule, name, step, math.inf) for rule, name in barred if rule == "runs_with"]
        return found

    def _by_group(self, sequence):
        return zip(self.groups, zip(*sequence, strict=True), strict=True)

    def _reserve_breaches(self, step, units):
        found = []
        for name, need_kw, size_kw, capacity_kw in self._reserves(step, units):
            missing_kw = min(need_kw - capacity_kw, size_kw)
            if missing_kw > balance_tolerance_kw(need_kw):
                found.append(
                    ("reserve", name, step, math.ceil(round(100 * missing_kw / size_kw, 7)))
                )
        return found

    def _reserves(self, step, units):
        """(load, the capacity asked for, the most that can be missed, the running capacity)."""
        problem, running = self.problem, self.problem.running(units, step)
        load_kw = {name: loads[step] for name, loads in problem.loads_kw.items()}

        def most_kw(group, names):
            def at(x):
                flows = group.flows(1, x)
                kw = group.heat_by_header(1, x, flows.heat) | flows._asdict()
                return sum(kw.get(name, 0) for name in names)

            return max(at(group.least), at(1))

        for name, share in self.reserve.items():
            if name == "electric" or name not in load_kw:
                continue
            headers = problem.headers
            names = headers[: headers.index(name) + 1] if name in headers else [name]
            size_kw = share * load_kw[name]
            capacity_kw = sum(n * most_kw(group, names) for group, n in running)
            yield name, sum(map(load_kw.get, names)) + size_kw, size_kw, capacity_kw
        asked = self.reserve.get("electric", {})
        for loss in _each(asked.get("loss_of", []), 1):
            net_kw = {
                g.id: most_kw(g, ["electric"]) - g.auxiliary_kw for g in problem.groups_in(step)
            }
            need_kw = load_kw["electric"]
            if "critical_load" in asked:
                need_kw = series(asked["critical_load"], problem.steps)[step]
                net_kw = {name: max(kw, 0) for name, kw in net_kw.items()}
            if loss == "largest_unit":
                need_kw -= problem.max_import_kw
            lost_kw = max([0, *(net_kw[g.id] for g, _ in running)]) if loss != "grid" else 0
            size_kw = need_kw - sum(g.count * min(net_kw[g.id], 0) for g in problem.groups)
            yield "electric", need_kw, size_kw, sum(n * net_kw[g.id] for g, n in running) - lost_kw
