from tests.studies.test_targets import hours, june
from tests.web.test_page import open_request, sentence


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
