"""Assembles the HTML report of a period study, from the heading to the footer."""

from collections.abc import Iterator
from importlib.resources import files
from xml.etree.ElementTree import Element, tostring

from bchp.studies.report import charts
from bchp.studies.report.day_calendar import calendar_sections
from bchp.studies.report.markup import note, section, table_section, tag
from bchp.studies.report.tables import cost, day_name, detail_tables, strategy_table
from bchp_schemas import PeriodAnswer
from bchp_schemas.basics.wording import counted

_NOTHING_FROM_OUTSIDE = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_METHOD = (
    "Made with bchp. Each month's loads and prices are taken as known. Each strategy aims at its "
    "own monthly peaks, and carries its equipment state from day to day. Costs are modelled "
    "operating costs for the hours studied. A combination says how many units of each group are "
    "on; their output still follows the loads. The cost penalty ratio is from Reddy and Maor, "
    "ASHRAE RP-1340."
)


def html_report(answer: PeriodAnswer, title: str) -> str:
    """A study as one HTML page, to be saved as UTF-8. It has no script and fetches nothing."""
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_NOTHING_FROM_OUTSIDE),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("link", rel="icon", href="data:,"),  # Or a browser asks the server for one.
        tag("style", files("bchp.studies.report").joinpath("style.css").read_text("utf-8")),
    )
    content = tag(
        "main",
        table_section(strategy_table(answer)),
        *charts.cpr_sections(answer.days),
        charts.cost_section(answer),
        *calendar_sections(answer),
        *map(table_section, detail_tables(answer)),
        *_warnings(answer),
    )
    body = tag("body", _header(answer, title), content, tag("footer", note(_METHOD)))
    page = tostring(tag("html", head, body, lang="en"), encoding="unicode", method="html")
    # A title taken from a file's name may hold bytes that are no text.
    return f"<!DOCTYPE html>\n{page}\n".encode(errors="replace").decode()


def _header(answer: PeriodAnswer, title: str) -> Element:
    days = answer.days
    span = counted(len(days), "day")
    if days[0].date:
        span = day_name(days[0]) + (f" to {day_name(days[-1])}" if len(days) > 1 else "")
    cards = (
        tag("div", tag("b", cost(amount, answer.currency)), tag("small", meaning))
        for amount, meaning in _headlines(answer)
    )
    header = tag(
        "header",
        note(f"CHP scheduling study · {span}"),
        tag("h1", title),
        tag("p", answer.summary, class_="lead"),
        tag("div", *cards, class_="cards"),
    )
    if answer.warnings:
        link = tag("a", counted(len(answer.warnings), "warning"), href="#warnings")
        text = "These figures come with "
        header.append(tag("p", text, link, ", listed at the end.", class_="alert"))
    return header


def _headlines(answer: PeriodAnswer) -> Iterator[tuple[float, str]]:
    totals = answer.totals
    yield totals.recommended_cost, "for the recommended plans"
    for other, name in (
        (totals.optimal_cost, "the optimal plans"),
        (totals.median_combination_cost, "the median combination"),
        (totals.no_prime_mover_cost, "with no prime mover"),
    ):
        if other is not None:
            extra = totals.recommended_cost - other
            yield abs(extra), f"{'more' if extra > 0 else 'less'} than {name}"


def _warnings(answer: PeriodAnswer) -> Iterator[Element]:
    if answer.warnings:
        items = (tag("li", notice.message) for notice in answer.warnings)
        yield section("Warnings", tag("ul", *items, id="warnings"))
