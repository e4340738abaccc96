"""Plain-text tables."""

from collections.abc import Iterator, Sequence

# A heading and its cells.
Column = tuple[str, Sequence[str]]


def table(columns: Sequence[Column], *, left: int = 0) -> Iterator[str]:
    """The lines of a table. The first `left` columns align left."""
    padded = []
    for place, (heading, cells) in enumerate(columns):
        width = max(map(len, [heading, *cells]))
        align = str.ljust if place < left else str.rjust
        padded.append([align(cell, width) for cell in (heading, "-" * width, *cells)])
    for row in zip(*padded, strict=True):
        yield "  ".join(row).rstrip()
