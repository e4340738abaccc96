"""What a site does with its factors: plans, warnings, the ledger and its report.

One engine runs. As described it costs 0.10 $/kWh, and burning 1,500 kW it costs 0.12.
"""

import json

import pytest

import bchp
from bchp.sites.equipment.factors import with_factors
from bchp.sites.equipment.report import fit_request, site_equipment
from bchp.sites.equipment.updating import update_factors
from bchp.sites.errors import NotFoundError
from bchp.sites.ledger.wear import wear_costs
from bchp.sites.records.factor_state import FactorState
from bchp.sites.records.setup import setup_of
from bchp.timeseries.series import HOUR, TimeSeries
from bchp_schemas import InputError
from tests.sites.plant import ENGINES, local

ENGINE = ENGINES | {"count": 1}
START_S = local("2026-07-15T00:00").timestamp()


def values(fuel_kw=1500):
    flows = {"electric_load_kw": 800, "grid_import_kw": 300, "engine_output_kw": 500}
    return flows | {"engine_units_on": 1, "engine_input_kw": fuel_kw, "heating_load_kw": 0}


def has_run(site, hours, fuel_kw=1500):
    """Posts these hours as past readings, and then one reading, whose answer it returns."""
    readings = []
    for _ in range(hours):
        readings.append({"at": site.now.isoformat()} | values(fuel_kw))
        site.now_s += HOUR
    site.sites.add_past_readings("site", {"readings": readings})
    return site.read(**values(fuel_kw))


def opened(site):
    return site.sites._open("site")


def correct_fuel(site, since_s, fuel_kw):
    work = opened(site)
    work.write("measured.engine_input", TimeSeries.regular(since_s, HOUR, fuel_kw))
    factors = work.state.factors.model_copy(update={"changed_since_s": since_s})
    work.state = work.state.changed(factors=factors)
    work.commit()


def report(site):
    work = opened(site)
    return site_equipment(work.setup, work.state, wear_costs(work, site.sites.run))


def planned_factors(site):
    return site.plan().request["plant"]["equipment"][0].get("factors")


@pytest.mark.parametrize(
    ("option", "units", "value", "warning"),
    [
        ("use", 0, 1.2, "it takes 20% more fuel than described. Plans allow for that."),
        ("show", 1, 1.2, "it takes 20% more fuel than described. Plans keep to the description."),
        ("off", 1, 1.0, None),
    ],
)
def test_a_worn_engine_is_no_longer_worth_running(site, option, units, value, warning):
    site.describe("0.11 $/kWh", [ENGINE], options={"max_changes": 2, "equipment_factors": option})
    flat = has_run(site, 48)
    assert flat["engine_units_on"] == units
    assert planned_factors(site) == (None if units else {"input": pytest.approx(1.2, abs=0.011)})
    assert warning in flat["warning_text"] if warning else "drift" not in flat["warning_text"]
    assert report(site).groups[0].input.value == pytest.approx(value, abs=0.011)
    assert '"factors"' not in opened(site).setup.text


def test_the_report_prices_the_wear_and_the_ledger_does_not_blame_the_dispatch(site):
    site.describe(equipment=[ENGINE])
    has_run(site, 48)
    [engine] = report(site).groups
    assert (engine.input.hours, engine.input.source) == (48, "meter")
    assert (engine.recovered_heat.value, engine.recovered_heat.source) == (1, "none")
    assert engine.cost_per_month == pytest.approx(250 * 0.04 * 730, rel=0.001)
    day = site.ledger().days[1]
    assert day.cost == pytest.approx(24 * (1500 * 0.04 + 300 * 0.3))
    assert day.cpr == pytest.approx(1, abs=0.002)  # On the description, 150 / 140


def test_each_day_is_priced_on_its_own_factors(site):
    site.describe(equipment=[ENGINE])
    has_run(site, 48, 1250)
    has_run(site, 72)
    days = site.ledger().days
    assert [days[0].optimal_cost, days[4].optimal_cost] == pytest.approx([3360, 3600], rel=0.002)


def test_the_days_before_a_site_first_learned_keep_their_ledger(site):
    site.describe(equipment=[ENGINE], options={"equipment_factors": "off"})
    has_run(site, 24)
    work = opened(site)  # As a release without factors left it
    work.setup = setup_of(work.setup.text.replace('"off"', '"use"'))
    work.state = work.state.changed(factors=FactorState())
    work.commit()
    site.read(60, **values())
    has_run(site, 23)
    assert [day.optimal_cost for day in site.ledger().days] == pytest.approx(
        [3360, 3600], rel=0.002
    )


def test_a_corrected_description_has_its_factors_worked_out_again(site):
    site.describe(equipment=[ENGINE])
    has_run(site, 48)
    before = site.ledger().days[0]
    site.describe(equipment=[ENGINE | {"electric_efficiency": 1 / 3}])
    assert planned_factors(site) is None
    assert report(site).groups[0].input.hours == 48
    assert site.ledger().days[0] == before


def test_learned_factors_multiply_those_of_the_description(site):
    site.describe(equipment=[ENGINE | {"factors": {"input": 1.5}}])
    has_run(site, 48)
    assert report(site).groups[0].input.value == pytest.approx(0.8, abs=0.011)
    assert planned_factors(site) == {"input": pytest.approx(1.2, abs=0.016)}


@pytest.mark.parametrize("first_hour", [0, 72])  # Before and after the estimates that are kept
def test_a_correction_of_the_history_is_worked_in(site, first_hour):
    site.describe(equipment=[ENGINE])
    if first_hour:
        has_run(site, first_hour, 1250)
    has_run(site, 18)
    assert planned_factors(site)["input"] > 1.1
    correct_fuel(site, START_S + first_hour * HOUR, [1250] * 19)
    site.read(60, **values(1250))
    assert planned_factors(site) is None
    [recorded] = opened(site).series(["factors.engine.input"], START_S, site.now_s).values()
    assert (recorded.values == 1).all()


def test_a_meter_beyond_the_bounds_is_named_and_not_learned(site):
    site.describe(equipment=[ENGINE])
    has_run(site, 12, 1250)
    correct_fuel(site, START_S, [1250 * 1.8] * 12)  # The meters' checks would stop such readings.
    work = opened(site)
    update_factors(work, site.now_s)
    work.commit()
    [warning] = report(site).warnings
    assert warning.code == "equipment_not_credible"
    assert "takes 80% more fuel than described, for 12 hours" in warning.message
    assert report(site).groups[0].input.value == 1


def test_no_factor_lets_a_unit_create_energy(site):
    site.describe(equipment=[ENGINE])
    # Its 1,000 kW of power and heat need at least 0.8 of its 1,250 kW of fuel.
    plant = with_factors(opened(site).setup, {"factors.engine.input": 0.6}).description.plant
    assert plant.equipment[0].factors.input == pytest.approx(0.8)


def test_an_export_keeps_the_factors(site):
    site.describe(equipment=[ENGINE])
    has_run(site, 30)
    site.sites.restore("copy", site.sites.export("site"))
    assert site.sites._open("copy").state.factors == opened(site).state.factors
    assert site.sites.ledger("copy") == site.ledger()


def test_estimates_that_an_export_has_lost_in_part_are_worked_out_again(site):
    site.describe(equipment=[ENGINE])
    has_run(site, 48)
    export = json.loads(site.sites.export("site"))
    for estimates in export["state"]["factors"]["estimates"]:
        estimates["covariance"].pop()
    site.sites.restore("site", json.dumps(export).encode(), replace=True)
    site.read(60, **values())
    assert planned_factors(site) == {"input": 1.2}


def test_a_fit_takes_one_unit_from_the_sites_own_series(site):
    site.describe(equipment=[ENGINES | {"factors": {"input": 1.1, "recovered_heat": 0.9}}])
    both = {"engine_units_on": 2, "engine_output_kw": 1000, "engine_input_kw": 3000}
    readings = [{"at": f"2026-07-15T{hour:02}:00"} | both for hour in range(20)]
    site.set_clock("2026-07-15T19:00")
    site.sites.add_past_readings("site", {"readings": readings})
    request = fit_request(opened(site), "engine")
    assert set(request.input.values) == {1500}
    fitted = bchp.fit_curve(request).equipment
    assert fitted["electric_efficiency"] == pytest.approx(1 / 3, rel=1e-3)
    assert fitted["factors"] == {"recovered_heat": 0.9}  # The curve now holds the other.


def test_a_fit_needs_a_group_and_its_meters(site):
    site.describe(equipment=[ENGINE])
    site.run(3, electric_load_kw=800, engine_output_kw=500)
    with pytest.raises(InputError, match="no steady readings of the input of engine"):
        fit_request(opened(site), "engine")
    with pytest.raises(NotFoundError, match="use engine"):
        fit_request(opened(site), "motor")
