"""A whole request as arrays, and a way to run its plant."""

from dataclasses import dataclass, field

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.conditions import Conditions
from bchp.model.case.fuels import Fuels
from bchp.model.case.outages import Outage
from bchp.model.case.rules import Rules
from bchp.model.case.store import Store
from bchp.model.plant.group import Group
from bchp.model.plant.layout import Layout
from bchp.model.pricing.account import Account
from bchp.model.pricing.demand import DemandCharges
from bchp.model.pricing.emissions import Emissions


@dataclass(frozen=True)
class Case:
    groups: tuple[Group, ...]
    conditions: Conditions  # One entry for each step
    step_hours: float
    demand: DemandCharges
    rules: Rules
    emissions: Emissions | None  # Its price is part of the conditions' prices already
    stores: tuple[Store, ...]
    forecast_kw: Floats  # The loads as asked, where `conditions` leave some out or add storage
    account: Account | None = None  # Its prices and charges are in `conditions` and `demand`
    fuels: Fuels | None = None  # Their prices are in `conditions`
    outages: tuple[Outage, ...] = ()  # They are in the rules' available units

    @property
    def layout(self) -> Layout:
        return self.groups[0].layout

    def nothing_unmet(self) -> Floats:
        return np.zeros((self.layout.size, self.steps))

    @property
    def prices_without_carbon(self) -> Floats:
        return self.conditions.prices - (self.emissions.surcharges() if self.emissions else 0)

    @property
    def counts(self) -> Ints:
        return np.array([group.count for group in self.groups])

    def lattice(self) -> Ints:
        """Every combination, as [groups, combinations]. The last group varies fastest."""
        return np.indices(tuple(self.counts + 1)).reshape(len(self.groups), -1)

    @property
    def steps(self) -> int:
        return len(self.conditions.solar_kw)


@dataclass(frozen=True)
class Operation:
    """All that a plan decides. Everything else follows from the balances."""

    units: Ints  # [groups, steps]
    part_load: Floats  # [groups, steps]; not read where a group is off
    solar_kw: Floats
    unmet_kw: Floats  # [balances, steps]
    # [stores, steps]: charge is positive, discharge negative
    stored_kw: Floats = field(default_factory=lambda: np.zeros((0, 0)))
