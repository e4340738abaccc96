"""What a strategy takes from one day into the next: the units, the stores and the month's peaks."""

from dataclasses import dataclass, replace

from bchp.answer.sequence import end_state
from bchp.model.case.build import build_case
from bchp.model.case.case import Case
from bchp.model.case.priced import Priced
from bchp.model.plant.group import Group
from bchp.model.pricing.account import Account
from bchp_schemas import InitialState, Quantity, ScheduleRequest


@dataclass(frozen=True)
class Carry:
    state: InitialState
    account: Account | None
    peaks_kw: tuple[float, ...]  # Of the request's own demand charges
    month: tuple[int, int] | None

    @classmethod
    def initial(cls, request: ScheduleRequest, account: Account | None) -> "Carry":
        peaks_kw = tuple(charge.peak_so_far.base for charge in request.prices.demand_charges)
        return cls(request.initial_state, account, peaks_kw, _month(request))

    def case(self, day: ScheduleRequest, groups: tuple[Group, ...]) -> Case:
        is_same_month = _month(day) == self.month
        charges = [
            charge.model_copy(update={"peak_so_far": Quantity(kw * is_same_month, "kW")})
            for charge, kw in zip(day.prices.demand_charges, self.peaks_kw, strict=True)
        ]
        prices = day.prices.model_copy(update={"demand_charges": charges})
        request = day.model_copy(update={"initial_state": self.state, "prices": prices})
        account = self.account and self.account.over(day, self.account.outlook)
        return build_case(request, account, groups)

    def after(self, day: ScheduleRequest, case: Case, plan: Priced) -> "Carry":
        import_kw, account = plan.balance.import_kw, case.account
        peaks = zip(case.demand.peaks_so_far_kw, case.demand.peaks_kw(import_kw), strict=True)
        return Carry(
            end_state(case, plan.operation),
            account and replace(account, billing=account.after(import_kw)),
            tuple(round(float(max(pair)), 2) for pair in peaks)[: len(self.peaks_kw)],
            _month(day),
        )


def state_matters(case: Case, request: ScheduleRequest) -> bool:
    """Whether what a day costs can depend on how the day before was run."""
    rules = case.rules
    binds = rules.count_first_change or any(times.binds for times in rules.run_times)
    is_billed = request.prices.demand_charges or case.account
    return bool(binds or rules.start_costs.any() or case.stores or is_billed)


def _month(request: ScheduleRequest) -> tuple[int, int] | None:
    starts = request.step_starts
    return (starts[0].year, starts[0].month) if starts else None
