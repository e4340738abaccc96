"""Reads what `bchp bill` is given: the files of an import meter, and a tariff."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from bchp.cli.inputs.assembly import inputs_of, print_reading
from bchp.ingest.assembly.inputs import InputFile, Inputs
from bchp.ingest.assembly.joining import SeriesPart, join_parts
from bchp.ingest.assembly.request import assemble
from bchp.ingest.files.cells import refusal
from bchp.ingest.files.rows import read_rows
from bchp.ingest.layouts.plain import plain_table
from bchp.ingest.series.reader import SeriesTable, read_history
from bchp.ingest.tables.units import or_energy, states_unit
from bchp_schemas import ColumnReport, Fault, InputError, Notice
from bchp_schemas.ingest.tables import TableOptions
from bchp_schemas.quantities.units import ELECTRIC_POWER
from bchp_schemas.reading.metered import MAX_METERED_VALUES

# A utility's export calls its column the usage, which the table reader takes for the load.
_ROLES = ("grid_import", "electric")


def bills_request(
    flags: Mapping[str, Any], spell: Callable[[str], str]
) -> tuple[dict[str, Any], list[Notice]]:
    """The body for POST /v1/bills, not yet validated, with the warnings about its files.

    The meter's files are the flag `loads`, and `spell` gives the name of each flag. How the files
    were read goes to standard error. Raises `InputError`.
    """
    named = {
        name: [_for_import(text) for text in flags[name]] for name in ("loads_column", "loads_unit")
    }
    inputs = replace(inputs_of({**flags, **named}), spell=spell)
    texts = {name: inputs.texts[name] for name in ("holiday", "time_zone") if name in inputs.texts}
    assembled = assemble(Inputs({"tariff": inputs.files["tariff"]}, texts, spell), {})
    warnings, columns, parts = list(assembled.warnings), list[ColumnReport](), list[SeriesPart]()
    for file, options in zip(inputs.files["loads"], inputs.table_options("loads"), strict=True):
        table, role = _read_meter(file, options, inputs)
        columns += (report for report in table.reports if report.role == role)
        notes = [inputs.respelled(text, "loads") for text in table.warnings]
        part = SeriesPart.of(table.series[role])
        if any(part.overlaps(other) for other in parts):
            notes.append(f"{file.name} replaces the import where an earlier file has it too.")
        parts.append(part)
        warnings += (Notice(code="file_read", message=text) for text in notes)
    print_reading(
        [column.model_copy(update={"role": "grid_import"}) for column in columns], warnings
    )
    return {
        "time_zone": inputs.text("time_zone"),
        "tariff": assembled.request["prices"]["tariff"],
        "grid_import": _joined(parts),
    }, warnings


def _for_import(text: str) -> str:
    """Gives a column or a unit the series' name that the table reader wants, after any `2:`."""
    number, colon, rest = text.partition(":")
    prefix, text = (f"{number}:", rest) if colon and number.isdigit() else ("", text)
    for role in _ROLES:
        text = text.removeprefix(f"{role}=")
    return f"{prefix}{_ROLES[0]}={text}"


def _read_meter(file: InputFile, options: TableOptions, inputs: Inputs) -> tuple[SeriesTable, str]:
    """Reads a table, and returns it with the role of the series that is its import."""
    faults: Sequence[Fault] = ()
    for attempt in _attempts(file, options):
        try:
            table = read_history(
                file.data,
                name=file.name,
                options=attempt,
                time_zone=inputs.text("time_zone"),
                extra_roles=_ROLES[:1],
            )
        except InputError as error:
            faults = error.errors
            if faults[0].code == "unknown_column":
                continue
            break
        if role := next((role for role in _ROLES if role in table.series), None):
            return table, role
        text = f"{file.name}: No column holds the import; name it with --column."
        raise refusal("missing_column", text)
    details = (inputs.respelled(fault.detail, "loads") for fault in faults)
    details = (re.sub(r"(which column is the) [\w, ]+ series", r"\1 import", d) for d in details)
    raise InputError(Fault("", f.code, text) for f, text in zip(faults, details, strict=True))


def _attempts(file: InputFile, options: TableOptions) -> Iterator[TableOptions]:
    """The options as given, then for a column of usage, then for the only column in kW or kWh."""
    yield options
    if options.columns:
        return
    if options.units:
        yield options.model_copy(update={"units": {_ROLES[1]: options.units[_ROLES[0]]}})
    rows = read_rows(file.data, sheet=options.sheet, encoding=options.encoding)
    names = plain_table(rows, options, None).names
    if len(fits := [name for name in names if states_unit(name, or_energy(ELECTRIC_POWER))]) == 1:
        yield options.model_copy(update={"columns": {_ROLES[0]: fits}})


def _joined(parts: Sequence[SeriesPart]) -> dict[str, Any]:
    first = min(part.first for part in parts)
    last = max(part.first + part.seconds * len(part.values) for part in parts)
    # The join would keep only the latest values, and so drop a bill without a word.
    if (count := round((last - first) / min(p.seconds for p in parts))) > MAX_METERED_VALUES:
        text = f"The meter's files span {count:,} intervals, and the limit is"
        raise refusal("too_large", f"{text} {MAX_METERED_VALUES:,}; give fewer months at a time.")
    return join_parts(parts, datetime.fromtimestamp(last, UTC), is_strict=False)
