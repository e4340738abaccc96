"""Builds the report's HTML as a tree of elements, whose text is escaped when it is written."""

from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element

from bchp.studies.report.tables import StudyTable

Content = Element | str


def tag(name: str, /, *children: Content, **attributes: str | float) -> Element:
    """An element with its children. `class_` becomes `class`, and `aria_label` `aria-label`."""
    element = Element(name)
    for key, value in attributes.items():
        text = value if isinstance(value, str) else f"{value:.1f}".removesuffix(".0")
        element.set(key.rstrip("_").replace("_", "-"), text)
    for child in children:
        if not isinstance(child, str):
            element.append(child)
        elif len(element):
            element[-1].tail = (element[-1].tail or "") + child
        else:
            element.text = (element.text or "") + child
    return element


def section(heading: str, *children: Content) -> Element:
    return tag("section", tag("h2", heading), *children)


def note(text: str) -> Element:
    return tag("p", text, class_="note")


def table(
    headers: Sequence[str],
    rows: Iterable[Sequence[Content]],
    text_columns: int = 1,
    bold_row: int | None = None,
) -> Element:
    """An HTML table. The first `text_columns` columns align left, and the figures align right."""

    def row(cell: str, contents: Sequence[Content]) -> Element:
        kinds = ["words"] * text_columns + ["figure"] * (len(contents) - text_columns)
        return tag("tr", *(tag(cell, c, class_=k) for c, k in zip(contents, kinds, strict=True)))

    body = tag("tbody", *(row("td", contents) for contents in rows))
    if bold_row is not None:
        body[bold_row].set("class", "bold")
    return tag("div", tag("table", tag("thead", row("th", headers)), body), class_="wide")


def table_section(given: StudyTable, keys: Sequence[Content] = ()) -> Element:
    """Renders a study's table as HTML. `keys` adds a second column, of the calendar's letters."""
    headers = list(given.headers)
    rows: list[list[Content]] = [
        [tag("span", row[0], class_="name"), *row[1:]] for row in given.rows
    ]
    for row, explanation in zip(rows, given.explanations, strict=False):
        row[0] = tag("span", row[0], tag("small", explanation), class_="explained")
    if keys:
        headers.insert(1, "Key")
        for row, key in zip(rows, keys, strict=True):
            row.insert(1, key)
    found = section(given.title)
    if given.intro:
        found.append(note(given.intro))
    if rows:
        found.append(table(headers, rows, given.text_columns + bool(keys), given.bold_row))
    found.extend([note(text) for text in given.footnotes])
    return found
