"""The report and the CSV, read back as a browser or a spreadsheet would read them."""

import csv
import io
import re
from datetime import date, timedelta
from html.parser import HTMLParser

import pytest

import bchp
from bchp.cli.reports.studies import study_report
from bchp.studies.period.days_csv import days_csv
from bchp.studies.period.study import study_period
from bchp.studies.report.page import html_report
from bchp_schemas import PeriodAnswer

COSTS = ("optimal", "recommended", "one_change", "two_changes", "median_combination")
SPREAD = {"min": 1.1, "q1": 1.2, "median": 1.3, "mean": 1.3, "q3": 1.4, "max": 1.5}


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.elements, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.texts.append(data)

    def of_class(self, name):
        return [a for _, a in self.elements if name in a.get("class", "").split()]


def day(index, first=date(2026, 7, 1), **fields):
    return {
        "index": index,
        "date": first and first + timedelta(index),
        "status": "ok",
        "combination": {"engine": 1},
        "changes": 0,
        "optimal_cost": 100.0,
        "recommended_cost": 110.0,
        "cpr": 1.1,
        "cpr_statistics": {"possible": 9, "feasible": 5, **SPREAD},
        "peak_import_kw": 50.0,
        "unmet_kwh": 0.0,
    } | fields


def answer(days, cost=100.0, **fields):
    totals = {f"{name}_cost": cost for name in COSTS}
    totals |= {"no_prime_mover_cost": None, "cpr": None, "unmet_kwh": 0.0}
    empty = {"fallback_days": {}, "months": [], "seasons": [], "equipment": {}}
    given = {"complete": True, "currency": "$", "summary": "Done.", "totals": totals, "days": days}
    return PeriodAnswer.model_validate(given | empty | fields)


def test_a_real_study_is_reported_and_fetches_nothing():
    found = study_period(bchp.examples.load("large-hospital"))
    html = html_report(found, "Hospital")
    page = Page(html)
    assert {found.summary, "Jul 2017", "Jun–Aug", "absorber"} <= set(page.texts)
    assert not any(tag == "script" or "src" in attributes for tag, attributes in page.elements)
    assert {a["href"] for _, a in page.elements if "href" in a} == {"data:,"}
    assert not re.search(r"url\(|@import", html)


def test_text_stays_text():
    text = '</title><script>x</script>"&amp;'
    days = [day(0, status="loads_not_met", message=text, combination={text: 1})]
    found = answer(days, summary=text, warnings=[{"code": "x", "message": text}])
    page = Page(html_report(found, text))
    assert page.texts.count(text) == 5  # Title, heading, summary, message and warning
    assert text in page.of_class("missed")[0]["title"]
    assert "script" not in {tag for tag, _ in page.elements}


def test_a_title_from_a_file_name_that_is_not_utf8_can_be_saved():
    assert b"<h1>caf?</h1>" in html_report(answer([day(0)]), "caf\udce9").encode()


def test_a_month_is_the_median_of_its_days():
    # July has 16 days with a worst CPR of 1.5 and 15 with 9; 1 August has 9.
    wide = {"possible": 9, "feasible": 5, **SPREAD, "max": 9.0}
    days = [day(n) if n < 16 else day(n, cpr_statistics=wide) for n in range(32)]
    tips = [t for t in Page(html_report(answer(days), "")).texts if t.startswith("min ")]
    middle = "min 1.100, q1 1.200, median 1.300, q3 1.400"
    assert tips[:2] == [f"{middle}, max 1.500", f"{middle}, max 9.000"]


def test_the_calendar_puts_a_day_under_its_weekday():
    html = html_report(answer([day(0)]), "")  # 1 July 2026 is a Wednesday.
    assert '<small>Su</small><span></span><span></span><span class="day' in html


@pytest.mark.parametrize("first", [date(2026, 7, 1), None])
def test_thirty_winners_have_thirty_labels(first):
    days = [day(n, first, combination={"engine": n % 30}) for n in range(60)]
    labels = re.findall(r"</small><b>(\w+)</b></span>", html_report(answer(days), ""))
    assert len(set(labels)) == 30
    assert labels[:30] == labels[30:]


@pytest.mark.parametrize("cost", [-2500.0, 0.0])
def test_days_without_a_cpr_keep_their_costs(cost):
    blank = {"cpr": None, "cpr_statistics": {"possible": 9, "feasible": 0}}
    days = [day(n, None, optimal_cost=cost, recommended_cost=cost, **blank) for n in range(40)]
    page = Page(html_report(answer(days, cost), ""))
    assert not page.of_class("box")
    assert any(text.startswith("There is no CPR on 40 days") for text in page.texts)
    assert [12 < float(dot["cy"]) < 300 for dot in page.of_class("dot")] == [True] * 40


def test_the_csv_has_plain_numbers_and_blanks():
    days = [day(0), day(1, cpr=None, optimal_cost=-0.0, unmet_kwh=1e-05, message='Short, "a" lot')]
    first, second = csv.DictReader(io.StringIO(days_csv(answer(days))))
    assert (first["date"], first["engine: units on"], first["cpr"]) == ("2026-07-01", "1", "1.1")
    assert (second["cpr"], second["optimal cost ($)"]) == ("", "0")
    assert (second["unmet (kWh)"], second["message"]) == ("0.00001", 'Short, "a" lot')


def test_the_text_and_the_page_show_the_same_rows():
    days = [day(0, status="loads_not_met", message="Too cold.", unmet_kwh=12.5)]
    totals = answer(days).totals.model_dump() | {"recommended_cost": 1100, "optimal_cost": 1000}
    seasons = [{"season": "Jun-Aug", "days": 1, "days_won": 1, "combination": {"engine": 1}}]
    found = answer(days, totals=totals, fallback_days={"one_change": 1}, seasons=seasons)
    text = " ".join(" ".join(study_report(found, "")).split())
    page = " ".join(" ".join(Page(html_report(found, "")).texts).split())
    for cells in (
        "$1,000 – -$100 1.000",  # The optimum, against itself and against the recommended plans
        "$1,100 +$100 – 1.100",
        "up to one change; not possible on 1 day*",
        "1 × engine 1 of 1",
        "Loads not met 12.5",
        "Too cold.",
    ):
        assert (cells in text, cells in page) == (True, True), cells
