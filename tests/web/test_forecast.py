"""The page takes history in place of loads, and draws the forecast after the measured days."""

import numpy as np

from tests.learning.forecasting.test_fronts import SITE, meters, weather

CHART = """() => {
  const { labels, datasets } = Chart.getChart("forecast-electric").data;
  return { labels, ...Object.fromEntries(datasets.map(({ label, data }) => [label, data])) };
}"""


def test_history_is_forecast_planned_and_drawn(page):
    assert page.is_hidden("#forecast")
    page.click("[data-panel=data]")
    page.fill("#paste-history", meters())
    page.fill("#paste-weather", weather())
    page.fill("#option-time_zone", SITE.zone)
    page.click("#upload .primary")
    page.wait_for_selector("#forecast-electric", state="attached")
    page.click("[data-panel=plan]")

    chart = page.evaluate(CHART)
    assert (chart["labels"][0], chart["labels"][72]) == ("Sun 15, 00:00", "Wed 18, 00:00")
    np.testing.assert_allclose(chart["Measured"], SITE.history("electric")[-72:], atol=0.01)
    np.testing.assert_allclose(chart["Forecast"][72:], SITE.forecast()[0], rtol=2e-3)
    assert chart["Low"][80] < chart["Forecast"][80] < chart["High"][80]
    assert "as yesterday" in page.inner_text("#forecast")

    page.select_option("#example", "small-hotel")
    page.wait_for_selector("#forecast", state="hidden")
