"""A tank or a battery: the one rule for its level."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from bchp.arrays import Floats


@dataclass(frozen=True)
class Store:
    """A tank or a battery, with its levels at the horizon's start and end.

    Flows are measured on the plant's side. As one figure, charge is + and discharge −.
    """

    id: str
    carrier: int  # ELECTRIC, HEAT or COOLING
    capacity_kwh: float
    max_charge_kw: float
    max_discharge_kw: float
    charge_efficiency: float
    discharge_efficiency: float
    loss_per_hour: float
    wear_per_kwh: float  # Of discharge
    initial_kwh: float
    final_kwh: float  # The least at the horizon's end

    def level_factors(self, hours: float) -> tuple[float, float, float]:
        """What a step's end level takes from the level before, the charge and the discharge."""
        kept = (1 - self.loss_per_hour) ** hours
        return kept, hours * self.charge_efficiency, -hours / self.discharge_efficiency

    @property
    def is_ideal(self) -> bool:
        """Whether charge and discharge undo each other."""
        return self.charge_efficiency * self.discharge_efficiency == 1 and not self.wear_per_kwh

    def moved_kwh(self, stored_kw: Floats, hours: float) -> Floats:
        """What each step's flow adds to the level."""
        _, per_charge, per_discharge = self.level_factors(hours)
        return np.where(stored_kw > 0, per_charge, -per_discharge) * stored_kw

    def flow_kw(self, moved_kwh: Floats, hours: float) -> Floats:
        """The inverse of `moved_kwh`."""
        _, per_charge, per_discharge = self.level_factors(hours)
        return moved_kwh / np.where(moved_kwh > 0, per_charge, -per_discharge)

    def wear_per_hour(self, stored_kw: Floats) -> Floats:
        return -self.wear_per_kwh * np.minimum(stored_kw, 0)

    def levels_kwh(self, stored_kw: Floats, hours: float) -> Floats:
        """The level at the end of each step."""
        kept, moved_kwh = self.level_factors(hours)[0], self.moved_kwh(stored_kw, hours)
        levels = accumulate(moved_kwh, lambda a, b: kept * a + b, initial=self.initial_kwh)
        return np.array(list(levels)[1:])

    def steady_charge_kw(self, steps: int, hours: float) -> float:
        """The least constant charge that ends at the final level, as far as the rate allows."""
        kept, per_charge, _ = self.level_factors(hours)
        missing_kwh = self.final_kwh - self.initial_kwh * kept**steps
        charge_kw = missing_kwh / (per_charge * (kept ** np.arange(steps)).sum())
        return float(np.clip(charge_kw, 0, self.max_charge_kw))
