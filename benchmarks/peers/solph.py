"""oemof.solph with one `OffsetConverter` a unit: a straight line from least to full load.

The day's model is built once and stays in a persistent HiGHS. A fixed combination changes only
bounds, and is a linear program that starts from the basis before. solph's own `solve` and its
result tables, which are slower, are left out.
"""

import pandas as pd
from oemof import solph
from pyomo.contrib import appsi
from pyomo.environ import Reals

from benchmarks.peers.pieces import Tuning
from benchmarks.peers.plans import Plan, Step, Units, least_cooling_kw, net_flows
from tests.reference.equipment import Flows, Group
from tests.reference.problem import Problem


def _unit(label: str, group: Group, buses: dict) -> solph.components.OffsetConverter:
    ends = (net_flows(group, 1, x) for x in (group.least, 1.0))
    low, high = (flows._replace(fuel=-flows.fuel)._asdict() for flows in ends)
    least_kw, most_kw = low.pop(group.makes), high.pop(group.makes)
    main = solph.Flow(
        nominal_capacity=most_kw, minimum=least_kw / most_kw, nonconvex=solph.NonConvex()
    )
    inputs, outputs, slopes, offsets = {}, {buses[group.makes]: main}, {}, {}
    for name in filter(high.get, high):
        bus = buses[name]
        (outputs if high[name] > 0 else inputs)[bus] = solph.Flow()
        slopes[bus] = (abs(high[name]) - abs(low[name])) / (most_kw - least_kw)
        offsets[bus] = abs(high[name]) / most_kw - slopes[bus]
    return solph.components.OffsetConverter(
        inputs, outputs, label=label, conversion_factors=slopes, normed_offsets=offsets
    )


def _site(problem: Problem, buses: dict) -> dict:
    """The loads, the two supplies and the two dumps, by label."""
    parts = [
        solph.components.Source(
            label=f"bought {bus}", outputs={buses[bus]: solph.Flow(variable_costs=prices)}
        )
        for bus, prices in (
            ("fuel", problem.prices["fuel"]),
            ("electric", problem.prices["electricity"]),
        )
    ]
    for bus, load in (("electric", "electric"), ("heat", "heating"), ("cooling", "cooling")):
        flow = solph.Flow(nominal_capacity=1, fix=problem.loads_kw[load])
        parts.append(solph.components.Sink(label=f"{bus} load", inputs={buses[bus]: flow}))
    for bus in ("heat", "cooling"):
        parts.append(solph.components.Sink(label=f"{bus} dump", inputs={buses[bus]: solph.Flow()}))
    return {part.label: part for part in parts}


class StraightLines:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        steps = range(problem.steps)
        times = pd.date_range(
            "2017", periods=problem.steps + 1, freq=pd.Timedelta(hours=problem.hours)
        )
        system = solph.EnergySystem(timeindex=times, infer_last_interval=False)
        buses = {name: solph.Bus(label=name) for name in Flows._fields}
        site = _site(problem, buses)
        units = {
            (at, n): _unit(f"{group.id} {n}", group, buses)
            for at, group in enumerate(problem.groups)
            for n in range(group.count)
        }
        system.add(*buses.values(), *site.values(), *units.values())
        model = self.model = solph.Model(system)
        self.statuses, self.outputs = {}, {}
        for (at, n), unit in units.items():
            bus = buses[problem.groups[at].makes]
            self.statuses[at, n] = [model.NonConvexFlowBlock.status[unit, bus, t] for t in steps]
            self.outputs[at, n] = [model.flow[unit, bus, t] for t in steps]
        self.dumps = [model.flow[buses["cooling"], site["cooling dump"], t] for t in steps]
        self.solver = appsi.solvers.Highs(only_child_vars=True)
        self.solver.config.load_solution = False
        self.solver.highs_options = Tuning(pieces=1).options()
        for check in list(self.solver.update_config):  # It is told what changed, and need not look.
            if check.startswith(("check_", "update_")):
                self.solver.update_config[check] = False
        self.solver.set_instance(model)

    def optimum(self) -> Plan:
        """To be asked first, while the statuses are free."""
        plan = self._solve()
        assert plan, "the day has no feasible plan"
        return plan

    def hold(self, units: Units) -> Plan | None:
        changed = list(self.dumps)
        for (at, n), statuses in self.statuses.items():
            on = int(n < units[at])
            if statuses[0].bounds != (on, on):
                changed += statuses
                for status in statuses:
                    status.domain, status.bounds = Reals, (on, on)
        least_kw = least_cooling_kw(self.problem, units)
        for dump, load_kw in zip(self.dumps, self.problem.loads_kw["cooling"], strict=True):
            dump.setub(max(0.0, least_kw - load_kw))
        self.solver.update_variables(changed)
        return self._solve()

    def _solve(self) -> Plan | None:
        result = self.solver.solve(self.model)
        if result.termination_condition == appsi.base.TerminationCondition.infeasible:
            return None
        if result.termination_condition != appsi.base.TerminationCondition.optimal:
            raise RuntimeError(f"HiGHS ended with {result.termination_condition}")
        lists = (*self.statuses.values(), *self.outputs.values())
        values = self.solver.get_primals([variable for one in lists for variable in one])
        steps = [self._setpoints(values, step) for step in range(self.problem.steps)]
        return Plan(result.best_feasible_objective, steps)

    def _setpoints(self, values, step: int) -> Step:
        """On straight lines, sharing a group's output equally costs the same."""
        units, part_loads = [], []
        for at, group in enumerate(self.problem.groups):
            n = round(sum(values[self.statuses[at, i][step]] for i in range(group.count)))
            kw = sum(values[self.outputs[at, i][step]] for i in range(group.count))
            pumps_kw = group.auxiliary_kw if group.makes == "electric" else 0.0
            units.append(n)
            part_loads.append((kw / n + pumps_kw) / group.rated_kw if n else 0.0)
        return Step(tuple(units), part_loads)
