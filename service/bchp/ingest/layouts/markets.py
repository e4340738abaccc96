"""What the files of two markets leave unsaid."""

from dataclasses import replace

from bchp.ingest.files.cells import Cell, Rows
from bchp.ingest.tables.table import Table, cell_text

_OMIE_NAMES = ("Year", "Month", "Day", "Period", "Portugal (EUR/MWh)", "Spain (EUR/MWh)")


def omie_prices(rows: Rows) -> Rows | None:
    """OMIE's file `marginalpdbc` has no header."""
    if not cell_text(rows.cells[0][0]).upper().startswith("MARGINALPDBC"):
        return None
    data = [at for at, row in enumerate(rows.cells) if cell_text(row[0])[:1].isdigit()]
    head: list[list[Cell]] = [["OMIE"], list(_OMIE_NAMES)]
    cells, lines = [rows.cells[at] for at in data], [rows.lines[at] for at in data]
    return replace(rows, cells=head + cells, lines=[1, 1, *lines])


def with_market_clock(table: Table) -> Table:
    if table.title.startswith("OMIE"):
        return replace(table, title=f"{table.title}\nTime zone: Europe/Madrid")
    if {"SETTLEMENTDATE", "RRP"} <= set(table.names):  # AEMO, which has no summer time.
        return replace(table, title=f"{table.title}\nTime zone: AEST", stamps="end")
    return table
