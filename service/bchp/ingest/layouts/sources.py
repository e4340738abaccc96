"""What the files of some sources leave unsaid."""

import re
from dataclasses import replace

from bchp.ingest.files.cells import Cell, Rows
from bchp.ingest.tables.table import Table, cell_text
from bchp.ingest.times.zones import as_written

_OMIE_NAMES = ("Year", "Month", "Day", "Period", "Portugal (EUR/MWh)", "Spain (EUR/MWh)")
_TMY3_NAMES = ["Date (MM/DD/YYYY)", "Time (HH:MM)"]
_TMY3_PLACE = re.compile(r"\d{6} .* (-?\d\d?(?:\.\d+)?)(?: -?[\d.]+){3}")  # Zone, then position


def omie_prices(rows: Rows) -> Rows | None:
    """OMIE's file `marginalpdbc` has no header."""
    if not cell_text(rows.cells[0][0]).upper().startswith("MARGINALPDBC"):
        return None
    data = [at for at, row in enumerate(rows.cells) if cell_text(row[0])[:1].isdigit()]
    head: list[list[Cell]] = [["OMIE"], list(_OMIE_NAMES)]
    cells, lines = [rows.cells[at] for at in data], [rows.lines[at] for at in data]
    return replace(rows, cells=head + cells, lines=[1, 1, *lines])


def with_source_clock(table: Table) -> Table:
    if table.title.startswith("OMIE"):
        return replace(table, title=f"{table.title}\nTime zone: Europe/Madrid")
    if {"SETTLEMENTDATE", "RRP"} <= set(table.names):  # AEMO, which has no summer time.
        return replace(table, title=f"{table.title}\nTime zone: AEST", stamps="end")
    if table.names[:2] == _TMY3_NAMES and (place := _TMY3_PLACE.fullmatch(table.title)):
        names = [table.names[0], f"End (UTC{as_written(place[1])})", *table.names[2:]]
        return replace(table, names=names)
    return table
