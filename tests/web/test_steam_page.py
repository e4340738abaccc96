"""The page with steam headers and a choice of fuels."""

from tests.reference.builders import site, straight_boiler
from tests.web.test_page import edit, open_request, sentence, series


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
    page.get_by_text("More settings").click()
    edit(page, "/plant/equipment/0/fuel", '["fuel", "oil"]')
    assert "$60" in sentence(page)
