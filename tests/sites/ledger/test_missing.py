"""The ledger names the cause of each span that its costs leave out."""

import pickle

from tests.sites.plant import CHILLER, ENGINES, TANK, local, timed


def spans(site):
    # The service's workers send their results pickled.
    site.sites.run = lambda job, *given, **_: pickle.loads(pickle.dumps(job(*given)))
    (month,) = site.ledger().months
    hours = sum((span.end - span.start).total_seconds() for span in month.missing) / 3600
    assert hours == month.hours_missing
    return [(span.start.hour, span.end.hour, span.cause) for span in month.missing], month.missing


def test_a_silence_over_midnight_is_one_span(site):
    site.set_clock("2026-07-15T20:00")
    site.describe()
    site.run(3, electric_load_kw=1200)
    site.set_clock("2026-07-16T03:00")
    site.run(2, electric_load_kw=1200)
    found, missing = spans(site)
    # The units of 22:00 to 23:00 would have come with the reading of 23:00.
    assert found == [(22, 23, "no_units"), (23, 3, "no_load")]
    assert missing[1].end == local("2026-07-16T03:00")
    assert "engine_units_on" in missing[0].message
    assert "electric_load_kw" in missing[1].message


def test_only_the_load_that_is_lacking_is_named(site):
    site.describe(equipment=[ENGINES, CHILLER])
    site.run(2, electric_load_kw=1200, cooling_load_kw=500)
    site.run(3, electric_load_kw=1200)
    found, (span,) = spans(site)
    assert found == [(2, 4, "no_load")]
    assert "cooling_load_kw" in span.message
    assert "electric" not in span.message


def test_a_load_that_no_meter_could_give(site):
    site.describe()
    site.run(3, electric_load_kw=1200)
    site.post(loads={"electric": timed("2026-07-15T01:00", [-9999])})
    assert spans(site)[0] == [(1, 2, "load_not_credible")]


def test_a_tank_that_stops_telling_its_level(site):
    site.describe("0.1 $/kWh", [CHILLER], storage=[TANK])
    site.run(2, cooling_load_kw=400, tank_level_percent=50, chiller_units_on=1)
    site.run(2, cooling_load_kw=400, chiller_units_on=1)
    found, (span,) = spans(site)
    assert found == [(1, 3, "no_level")]
    assert "tank_level_percent" in span.message


def test_units_that_cannot_have_met_the_load(site):
    site.describe(equipment=[CHILLER])
    site.run(2, cooling_load_kw=500)
    site.read(cooling_load_kw=500, chiller_units_on=0)
    assert spans(site)[0] == [(1, 2, "loads_not_met")]
