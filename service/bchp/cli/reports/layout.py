"""Lays out plain text: tables, wrapped paragraphs, sections and figures."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence

# A heading and its cells.
Column = tuple[str, Sequence[str]]

_TEXT_WIDTH = 80


def table(columns: Sequence[Column], *, left: int = 0) -> Iterator[str]:
    """The lines of a table. The first `left` columns align left."""
    padded = []
    for place, (heading, cells) in enumerate(columns):
        width = max(map(len, [heading, *cells]))
        align = str.ljust if place < left else str.rjust
        padded.append([align(cell, width) for cell in (heading, "-" * width, *cells)])
    for row in zip(*padded, strict=True):
        yield "  ".join(row).rstrip()


def joined(*sections: Iterable[str]) -> Iterator[str]:
    """The lines of the sections, with a blank line after each that is not empty.

    They hold users' text, so print them with `print_lines`.
    """
    for section in sections:
        if lines := list(section):
            yield from lines
            yield ""


def wrap(text: str, indent: str = "") -> list[str]:
    """Breaks a paragraph into lines, and indents all but the first."""
    return textwrap.wrap(text, _TEXT_WIDTH, subsequent_indent=indent, break_on_hyphens=False)


def ratio(cpr: float | None) -> str:
    """A cost penalty ratio for a table's cell, or a dash if there is none."""
    return "-" if cpr is None else f"{cpr:.3f}"


def money(amount: float | None) -> str:
    """An amount for a table's cell, with cents and no currency, or a dash if there is none."""
    return "-" if amount is None else f"{amount:,.2f}"
