"""What a strategy takes from one day into the next: the units, the stores and the month's peaks."""

from dataclasses import dataclass, replace

from bchp.answer.sequence import end_state
from bchp.model.case.build import build_case
from bchp.model.case.case import Case
from bchp.model.case.priced import Priced
from bchp.model.plant.group import Group
from bchp.model.pricing.account import Account
from bchp.model.pricing.outlook import Outlook
from bchp_schemas import InitialState, PeakTargets, Quantity, ScheduleRequest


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

    def request(self, day: ScheduleRequest, outlook: Outlook | None = None) -> ScheduleRequest:
        """In this state. The tariff's part of the state and of the outlook is the account's."""
        charges = [
            charge.model_copy(update={"peak_so_far": Quantity(kw, "kW")})
            for charge, kw in zip(day.prices.demand_charges, self._so_far_kw(day), strict=True)
        ]
        targets_kw = outlook.peaks_kw if outlook else {}
        peaks = {name: Quantity(kw, "kW") for name, kw in targets_kw.items()}
        targets = PeakTargets.model_construct(peaks=peaks, energy={}) if charges else None
        prices = day.prices.model_copy(update={"demand_charges": charges, "peak_targets": targets})
        return day.model_copy(update={"initial_state": self.state, "prices": prices})

    def case(
        self, day: ScheduleRequest, groups: tuple[Group, ...], outlook: Outlook | None = None
    ) -> Case:
        account = self.account and self.account.over(day, outlook or Outlook())
        return build_case(self.request(day, outlook), account, groups)

    def after(self, day: ScheduleRequest, case: Case, plan: Priced) -> "Carry":
        import_kw, account = plan.balance.import_kw, case.account
        peaks = zip(self._so_far_kw(day), case.demand.peaks_kw(import_kw), strict=False)
        return Carry(
            end_state(case, plan.operation),
            account and replace(account, billing=account.after(import_kw)),
            tuple(round(float(max(pair)), 2) for pair in peaks),
            _month(day),
        )

    def _so_far_kw(self, day: ScheduleRequest) -> list[float]:
        return [kw * (_month(day) == self.month) for kw in self.peaks_kw]


def state_matters(case: Case, request: ScheduleRequest) -> bool:
    """Whether a day's cost can depend on more of the day before than its stores' levels."""
    rules = case.rules
    binds = rules.count_first_change or any(times.binds for times in rules.run_times)
    is_billed = request.prices.demand_charges or case.account
    return bool(binds or rules.start_costs.any() or is_billed)


def _month(request: ScheduleRequest) -> tuple[int, int] | None:
    return (request.start.year, request.start.month) if request.start else None
