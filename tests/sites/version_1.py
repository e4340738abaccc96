"""The site that the first release stored, both as a database and as an export."""

from pathlib import Path

import pytest

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "site_v1"


def check_site_of_version_1(site):
    """See the fixtures' README for what it has been through."""
    site.set_clock("2026-07-15T03:00")
    shown = site.sites.get("site")
    assert (shown.name, [outage.note for outage in shown.outages]) == ("Mill", ["Oil change"])
    assert site.sites.setpoints("site", "2026-07-15T02:30").model_dump()["engine_units_on"] == 1
    assert site.plan().changes_left[0] == 1
    flat = site.read(electric_load_kw=700, engine_units_on=1)
    assert (flat["engine_units_on"], flat["changes_left_today"]) == (1, 1)
    assert site.plan().request["available_units"]["engine"][:4] == [2, 2, 1, 2]
    assert site.plan().request["prices"]["electricity"]["values"][:2] == [0.3, 0.35]
    # Two hours with both engines and 200 kW bought, and one with one engine and 200 kW bought
    assert site.ledger().days[0].cost == pytest.approx(2 * 160 + 110, rel=1e-3)
