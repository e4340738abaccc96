"""The optimisation problem of one request as arrays, and the decisions that solve it."""

from dataclasses import dataclass, field

import numpy as np

from bchp.arrays import Batch, Floats, Ints
from bchp.model.case.fuels import Fuels
from bchp.model.case.outages import Unavailability
from bchp.model.case.rules import Rules
from bchp.model.case.store import Store
from bchp.model.plant.group import Group
from bchp.model.plant.layout import Layout
from bchp.model.pricing.account import Account
from bchp.model.pricing.demand import DemandCharges
from bchp.model.pricing.energy import EmissionFactors


@dataclass(frozen=True)
class StepConditions(Batch):
    """What each step asks of the plant: its loads, prices, weather and limits.

    Arrays end in [steps], or in the problems of a batch. A limit that is not set is infinite.
    """

    loads_kw: Floats  # One row for each balance of the layout
    solar_kw: Floats
    battery_kw: Floats  # Discharge. It is taken off the load already, but counts as generation.
    prices: Floats  # The rows of bchp.model.pricing.energy
    weather_c: Floats  # The rows of bchp.model.plant.group
    min_import_kw: Floats
    max_import_kw: Floats
    max_export_kw: Floats
    max_heat_dump_kw: Floats
    max_cooling_dump_kw: Floats
    max_fuel_kw: Floats  # By source of the layout. It has no rows if no fuel is limited.


@dataclass(frozen=True)
class Case:
    """One horizon to plan: the plant, each step's conditions, the charges and the rules."""

    groups: tuple[Group, ...]
    conditions: StepConditions  # One entry for each step
    step_hours: float
    demand: DemandCharges
    rules: Rules
    emissions: EmissionFactors | None  # Its price is part of the conditions' prices already
    stores: tuple[Store, ...]
    forecast_kw: Floats  # The loads as asked, where `conditions` leave some out or add storage
    account: Account | None = None  # Its prices and charges are in `conditions` and `demand`
    fuels: Fuels | None = None  # Their prices and limits are in `conditions`
    outages: tuple[Unavailability, ...] = ()  # They are in the rules' available units

    @property
    def layout(self) -> Layout:
        return self.groups[0].layout

    def nothing_unmet(self) -> Floats:
        """An `Operation.unmet_kw` in which every load is met."""
        return np.zeros((self.layout.size, self.steps))

    @property
    def prices_without_carbon(self) -> Floats:
        return self.conditions.prices - (self.emissions.surcharges() if self.emissions else 0)

    def tariff_costs(self, import_kw: Floats) -> Floats:
        """The part of each step's cost that stands for the tariff's energy, at marginal rates."""
        per_kwh = self.account.prices.import_per_kwh if self.account else 0.0
        return per_kwh * import_kw * self.step_hours

    @property
    def counts(self) -> Ints:
        """The number of units in each group."""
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
