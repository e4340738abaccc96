"""A database of the first release opens with the figures that its ledger had there."""

import shutil

from bchp.sites.storing.database import FILE_NAME, Database
from tests.sites.plant import Controls
from tests.sites.version_1 import VERSION_1

# As the first release gave them for this database
FIGURES = {
    "hours": 2,
    "hours_missing": 0,
    "cost": 320,
    "optimal_cost": 320,
    "cpr": 1,
    "cost_without_prime_movers": 720,
    "followed": 1,
    "changes": 0,
    "forecast_error": {"electric": 0.0008},
    "peaks": [],
}


def test_the_ledger_of_version_1_keeps_its_figures(tmp_path):
    shutil.copy(VERSION_1 / FILE_NAME, tmp_path)
    site = Controls(Database.at(None, tmp_path))
    ledger = site.ledger().model_dump(mode="json")
    site.sites.database.close()
    (day,), (month,) = ledger["days"], ledger["months"]
    assert day.items() >= (FIGURES | {"date": "2026-07-15"}).items()
    assert month.items() >= (FIGURES | {"month": "2026-07", "demand_cost": 0}).items()
    assert (ledger["complete"], ledger["warnings"]) == (True, [])
