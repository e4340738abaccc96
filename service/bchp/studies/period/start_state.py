"""The state in which a strategy begins a day: its units, its stores and its billing month."""

from dataclasses import dataclass, replace

from bchp.answer.plan import end_state
from bchp.model.case.build import build_case
from bchp.model.case.case import Case
from bchp.model.case.priced import Priced
from bchp.model.case.rules import Rules
from bchp.model.plant.group import Group
from bchp.model.pricing.account import Account
from bchp.model.pricing.billing import BillingState, opening_state
from bchp.model.pricing.months import Cycles
from bchp.model.pricing.outlook import Outlook
from bchp.model.pricing.rates import MonthRates
from bchp.model.pricing.terms import Tariff
from bchp_schemas import InitialState, PeakTargets, Prices, Quantity, ScheduleRequest


@dataclass(frozen=True)
class StartState:
    """What one day's plan hands to the next. It turns a day's request into that day's case."""

    plant: InitialState
    billing: BillingState
    tariff: Tariff | None

    @classmethod
    def initial(cls, request: ScheduleRequest, account: Account | None) -> "StartState":
        """The state in which a period begins."""
        billing = opening_state(request, account.billing if account else None)
        return cls(request.initial_state, billing, account.tariff if account else None)

    def case(self, day: ScheduleRequest, groups: tuple[Group, ...], outlook: Outlook) -> Case:
        """A day in this state, with the month's targets."""
        update: dict[str, object] = {"initial_state": self.plant}
        if day.prices.demand_charges:
            update["prices"] = self._own_prices(day, outlook)
        account = Account.of(day, self.tariff, self.billing, outlook) if self.tariff else None
        return build_case(day.model_copy(update=update), account, groups)

    def _own_prices(self, day: ScheduleRequest, outlook: Outlook) -> Prices:
        """A request's own charges take their peaks so far and their targets from the request."""
        assert day.start
        month = Cycles.of(day.prices.tariff).month_of(day.start)
        so_far_kw = self.billing.in_month(month).peaks_kw
        charges = [
            charge.model_copy(
                update={"peak_so_far": Quantity(round(so_far_kw.get(name, 0.0), 2), "kW")}
            )
            for name, charge in zip(
                day.prices.demand_charge_ids, day.prices.demand_charges, strict=True
            )
        ]
        peaks = {name: Quantity(kw, "kW") for name, kw in outlook.peaks_kw.items()}
        targets = PeakTargets.model_construct(peaks=peaks, energy={})
        return day.prices.model_copy(update={"demand_charges": charges, "peak_targets": targets})

    def after(self, day: ScheduleRequest, case: Case, plan: Priced) -> "StartState":
        """The state in which this plan of a day leaves the next."""
        billing = self.billing.after(MonthRates.of(day, self.tariff), plan.balance.import_kw)
        return replace(self, plant=end_state(case, plan.operation), billing=billing)


def starts_alike(rules: Rules, plant: InitialState, groups: tuple[Group, ...]) -> bool:
    """Whether a day costs the same from this state of the units as from that of its `rules`."""
    if any(times.binds for times in rules.run_times):
        return False
    units = [own.units_on if (own := plant.equipment.get(g.id)) else 0 for g in groups]
    is_free = not (rules.count_first_change or rules.start_costs.any())
    return is_free or units == rules.initial_units.tolist()
