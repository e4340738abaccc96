"""Where a horizon's billing month is expected to end: by its targets, or else by its loads."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from bchp.arrays import Floats
from bchp.model.pricing.months import read_month
from bchp.model.pricing.ratchet import LaterPeaks
from bchp_schemas import ElectricChiller, ScheduleRequest, Series


@dataclass(frozen=True)
class Outlook:
    """The targets of the month's peaks and energy, and the peaks expected of later months."""

    peaks_kw: Mapping[str, float] = field(default_factory=dict)  # By the charge's id
    energy_kwh: Mapping[int, float] = field(default_factory=dict)  # By month
    later: LaterPeaks = field(default_factory=dict)


def given_outlook(request: ScheduleRequest) -> Outlook:
    """The targets that a request gives in `prices.peak_targets`."""
    targets = request.prices.peak_targets
    if targets is None:
        return Outlook()
    return Outlook(
        {name: peak.base for name, peak in targets.peaks.items()},
        {read_month(name): energy.base for name, energy in targets.energy.items()},
    )


@dataclass(frozen=True)
class OwnUse:
    """A range for each step's import, estimated from the ratings before anything is planned."""

    least_kw: Floats  # With every generator and battery at its rating, and no chiller
    usual_kw: Floats  # With none of them, and the electric chillers

    @classmethod
    def of(cls, request: ScheduleRequest) -> "OwnUse":
        def kw(series: Series | None) -> Floats:
            return np.array(series.base(request.steps) if series else [0.0] * request.steps)

        plant, net_kw = request.plant, kw(request.loads.electric) - kw(request.solar)
        own_kw = sum(
            s.count * s.output_kw for s in plant.equipment if hasattr(s, "electric_output")
        )
        own_kw += sum(s.max_discharge.base for s in plant.storage if s.type == "battery")
        chillers = [spec for spec in plant.equipment if isinstance(spec, ElectricChiller)]
        per_cooling = min((spec.input_kw / spec.output_kw for spec in chillers), default=0.0)
        usual_kw = net_kw + per_cooling * kw(request.loads.cooling)
        return cls((net_kw - own_kw).clip(0), usual_kw.clip(0))
