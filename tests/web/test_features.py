"""The page of one day with forecasts, peak targets, steam, fuels, reserves and an open gap."""

import json

import numpy as np

from tests.learning.forecasting.test_fronts import SITE, meters, weather
from tests.reference.builders import site, straight_boiler, straight_engine
from tests.studies.targets.test_study import hours, june
from tests.web.driving import (
    chart,
    downloaded,
    edit,
    expect_refusals,
    lines,
    open_request,
    sentence,
    series,
)


def test_history_is_forecast_planned_and_drawn(page):
    assert page.is_hidden("#forecast")
    page.click("[data-panel=data]")
    page.fill("#paste-history", meters())
    page.fill("#paste-weather", weather())
    page.fill("#option-time_zone", SITE.zone)
    page.click("#upload .primary")
    page.wait_for_selector("#forecast-electric", state="attached")
    page.click("[data-panel=plan]")

    drawn = chart(page, "forecast-electric")
    labels = page.evaluate("Chart.getChart('forecast-electric').data.labels")
    assert (labels[0], labels[72]) == ("Sun 15, 00:00", "Wed 18, 00:00")
    np.testing.assert_allclose(drawn["Measured"], SITE.history("electric")[-72:], atol=0.01)
    np.testing.assert_allclose(drawn["Forecast"][72:], SITE.forecast()[0], rtol=2e-3)
    assert drawn["Low"][80] < drawn["Forecast"][80] < drawn["High"][80]
    assert "as yesterday" in page.inner_text("#forecast")

    page.select_option("#example", "small-hotel")
    page.wait_for_selector("#forecast", state="hidden")


def test_a_plan_with_a_demand_charge_leads_to_the_targets(page):
    assert not page.query_selector("#targets")
    open_request(page, june(hours(900, 4)))
    alone = sentence(page)
    assert "$1,360" in alone  # All 13,600 kWh from the engine
    page.click("#find-targets")
    page.wait_for_selector("#drop-targets")
    assert "$760" in sentence(page)  # 12,000 kWh bought and 1,600 made
    assert "500 kW for demand-1" in page.inner_text("#targets")
    assert "1 of the 30 days" in page.inner_text("#targets")
    page.click("#drop-targets")
    assert sentence(page) == alone


def test_each_header_has_a_chart_that_adds_up_to_its_load(page):
    boiler = straight_boiler(heat_to="steam")
    open_request(page, site(boiler, steam=[500, 400], heating=[300, 400], fuels={"oil": 0.03}))
    page.select_option("#units", "SI")
    assert "$80" in sentence(page)
    assert series(page, "steam") == {
        "Load": [500, 400],
        "boiler": [800, 800],
        "Let down": [-300, -400],
    }
    assert series(page, "heating") == {"Load": [300, 400], "From let-down": [300, 400]}

    page.click("[data-panel=equipment]")
    edit(page, "/plant/equipment/0/heat_to", '{"steam": 0.75, "heating": 0.25}')
    sentence(page)
    assert series(page, "heating")["boiler"] == [200, 200]
    edit(page, "/plant/equipment/0/fuel", "fuel, oil")
    assert "$60" in sentence(page)


def test_outputs_are_shown_as_rated_unless_other_units_are_chosen(page):
    boiler = {"id": "boiler", "type": "boiler", "heat_output": "4 klb/h at 1200 Btu/lb"}
    boiler |= {"efficiency": 0.8, "heat_to": "steam", "fuel": ["fuel", "oil"]}
    request = site(boiler, steam=[1, 1], fuels={"oil": 0.03})
    request["loads"]["steam"] = {"unit": "MMBtu/h", "values": [2.4, 3.6]}
    open_request(page, request)
    np.testing.assert_allclose(series(page, "steam")["Load"], [2, 3], atol=1e-3)
    page.click("#setpoints-box summary")
    for units, text in [("As rated", "2.00 klb/h"), ("US", "2.40 MMBtu/h"), ("SI", "703 kW")]:
        page.select_option("#units", units)
        page.wait_for_selector(f"#setpoints tbody tr:first-child:has-text('{text} on oil')")
    page.reload()
    assert page.input_value("#units") == "SI"


def test_a_turbine_its_burner_and_a_reserve_are_typed_into_the_form(page, errors):
    open_request(
        page, site(straight_boiler(heat_to="steam"), electric=[400], steam=[900], price=0.01)
    )
    page.click("[data-panel=equipment]")
    turbine = {"electric_output": "400 kW", "heat_rate": "14400 kJ/kWh", "heat_output": "700 kW"}
    turbine |= {"heat_to": "steam", "min_part_load": "1"}
    burner = {"runs_with": "gas_turbine", "heat_output": "300 kW", "efficiency": "1"}
    burner |= {"heat_to": "steam"}
    for place, (kind, fields) in enumerate([("gas_turbine", turbine), ("duct_burner", burner)], 1):
        page.select_option("#new-type", kind)
        page.click("#add")
        for name, text in fields.items():
            edit(page, f"/plant/equipment/{place}/{name}", text)
    assert sentence(page).startswith("Run 1 boiler for")  # The burner cannot run alone.
    edit(page, "/reserve/electric/loss_of", "grid")
    # 1,600 kW of fuel for the turbine and 200 kW for the burner, at 0.04 $/kWh
    assert sentence(page).startswith("Run 1 gas_turbine and 1 duct_burner for the hour: $72")
    edit(page, "/reserve/electric/loss_of", "")
    assert "reserve" not in json.loads(downloaded(page, "#save"))
    expect_refusals(errors, 422)


def test_several_filters_running_totals_and_an_event_are_read(page, boiler_request):
    rows = [
        f"2026-07-15 0{hour}:00,{meter},{flow},{total * factor}"
        for meter, flow, factor in [("A", "in", 1), ("A", "out", 2), ("B", "in", 3)]
        for hour, total in enumerate([9000, 9100, 9400])
    ]
    period = {"start": "2026-07-15T00:00:00Z", "duration": "PT2H"}
    event = {
        "programID": "rates",
        "intervalPeriod": period,
        "payloadDescriptors": [{"payloadType": "PRICE", "units": "KWH", "currency": "USD"}],
        "intervals": [{"id": 0, "payloads": [{"type": "PRICE", "values": [0.5]}]}],
    }
    open_request(page, boiler_request)
    page.click("[data-panel=data]")
    page.fill("#paste-loads", "\n".join(["time,Meter,Flow,electric (kWh)", *rows]))
    page.fill("#paste-openadr", json.dumps(event))
    page.check("#box-openadr")
    page.fill("#option-time_zone", "UTC")
    page.click("text=How to read the loads")
    page.fill("#option-loads_where", "Meter=A\nFlow=in")
    page.fill("#option-loads_readings", "totals")
    page.click("#upload .primary")
    assert "$200" in sentence(page)  # 400 kWh at 0.50 $
    assert series(page, "electric")["Load"] == [100, 300]


def test_no_figure_hides_an_open_gap(page):
    def widen(route):
        answer = route.fetch().json()
        answer["optimal"] |= {"gap": 0.2, "cpr_at_most": 1.25}
        answer |= {"without_prime_movers": None, "without_prime_movers_status": "out_of_time"}
        route.fulfill(json=answer)

    # The engine makes power at 0.10 $/kWh. Held on, it costs 100 + 80 $, and else 100 + 50 $.
    request = site(straight_engine(min_part_load=0.6), electric=[1000, 1000], price=[0.3, 0.05])
    open_request(page, request)
    assert "Optimal $150" in page.inner_text("#timeline")
    assert "1.200" in lines(page, "#answer dl")
    page.route("**/v1/schedule", widen)
    open_request(page, request)
    assert {"1.200 to 1.500", "Not found in time"} <= {*lines(page, "#answer dl")}
    assert "Best found $150" in page.inner_text("#timeline")
    assert "1.200 to 1.500\t$30 above the best found" in page.inner_text("#ranking")
    assert "the best plans found" in page.inner_text("#changes")
