"""Schedules a building's combined heat and power plant at the least cost.

The request and answer models are in `bchp_schemas`, and ready requests in `bchp.examples`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "BchpError",
    "Client",
    "InputError",
    "ServiceError",
    "SiteResult",
    "TimeLimitError",
    "bills",
    "check_plant",
    "evaluate",
    "examples",
    "fit_curve",
    "forecast",
    "lookup_table",
    "peak_targets",
    "schedule",
    "setpoints",
    "study_period",
    "study_risk",
    "study_sites",
]

if TYPE_CHECKING:
    from bchp import examples
    from bchp.billing import bills
    from bchp.client import Client, ServiceError
    from bchp.learning.fitting.fit import fit_curve
    from bchp.learning.forecasting.forecast import forecast
    from bchp.scheduling import check_plant, evaluate, schedule, setpoints
    from bchp.studies.lookup.study import lookup_table
    from bchp.studies.many.sites import SiteResult, study_sites
    from bchp.studies.period.study import study_period
    from bchp.studies.risk.study import study_risk
    from bchp.studies.targets.study import peak_targets
    from bchp_schemas import BchpError, InputError, TimeLimitError
else:
    # Loaded on first use, so that `bchp --help` and the client never wait for NumPy.
    _HOMES = {
        "BchpError": "bchp_schemas",
        "Client": "bchp.client",
        "InputError": "bchp_schemas",
        "ServiceError": "bchp.client",
        "SiteResult": "bchp.studies.many.sites",
        "TimeLimitError": "bchp_schemas",
        "bills": "bchp.billing",
        "check_plant": "bchp.scheduling",
        "evaluate": "bchp.scheduling",
        "fit_curve": "bchp.learning.fitting.fit",
        "forecast": "bchp.learning.forecasting.forecast",
        "lookup_table": "bchp.studies.lookup.study",
        "peak_targets": "bchp.studies.targets.study",
        "schedule": "bchp.scheduling",
        "setpoints": "bchp.scheduling",
        "study_period": "bchp.studies.period.study",
        "study_risk": "bchp.studies.risk.study",
        "study_sites": "bchp.studies.many.sites",
    }

    def __getattr__(name: str) -> object:
        if name == "examples":
            return import_module("bchp.examples")
        if name not in _HOMES:
            raise AttributeError(f"module 'bchp' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
