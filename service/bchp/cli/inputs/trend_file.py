"""Reads what `bchp fit` is given: an entry of a plant, and the columns of a trend file."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from bchp.api.limits import MAX_REQUEST_BYTES
from bchp.arrays import Floats
from bchp.cli.inputs.request_file import read_bytes, read_data
from bchp.ingest.files.cells import MAX_FILE_BYTES, refusal
from bchp.ingest.files.rows import TOO_LARGE, read_rows
from bchp.ingest.series.totals import energy_of_rows
from bchp.ingest.tables.columns import ValueColumn
from bchp.ingest.tables.numbers import MARKS, read_numbers
from bchp.ingest.tables.table import Table, find_table
from bchp.ingest.tables.units import mass_unit, or_energy, states_unit, with_heat_content
from bchp.ingest.times.time_columns import read_times
from bchp.ingest.times.timeline import row_seconds
from bchp.learning.fitting.fit import alone_in_a_plant
from bchp_schemas import Equipment, Notice, Plant, parse
from bchp_schemas.basics.wording import either, shown
from bchp_schemas.learning.fit import trend_kinds
from bchp_schemas.quantities.units import Kind

_TRENDS = ("output", "input", "recovered_heat", "condenser_water", "outdoor_air")
_OPTIONAL = ("recovered_heat", "condenser_water")
# The words of a plain header, by the first word of a rating's field or of a trend's name.
_WORDS = {
    "electric": ("electric", "electricity", "power", "generation", "motor"),
    "cooling": ("cooling", "ton", "tons"),
    "heat": ("heat", "heating", "steam"),
    "fuel": ("fuel", "gas"),
    "recovered": ("recovered", "heat"),
    "condenser": ("condenser", "ecwt"),
    "outdoor": ("outdoor", "outside", "oat"),
}
_STEAM = ("steam", "hrsg")
_NOT_ENTERING = ("leaving", "lcwt", "return", "out", "outlet", "setpoint", "wet", "wetbulb")


class ReadTrends(NamedTuple):
    """The trends of a file as fields of a fit request, with how they were read."""

    trends: dict[str, dict[str, Any]]
    sources: list[str]  # Which column each trend came from, as sentences.
    warnings: list[Notice]


def read_entry(path: str, group: str | None) -> tuple[Equipment, str]:
    """The entry with that id in a plant, in a request, or standing alone, and its `fuel_billed_on`.

    Raises `InputError`.
    """
    too_large = f"The plant is larger than the limit of {MAX_REQUEST_BYTES / 1e6:g} MB."
    data = read_data(path, MAX_REQUEST_BYTES, too_large, subject="The plant")
    is_alone = isinstance(data, dict) and "type" in data
    if isinstance(data, dict):
        data = alone_in_a_plant(data) if is_alone else data.get("plant", data)
    plant = parse(Plant, data)
    equipment = plant.equipment[:1] if is_alone else plant.equipment
    found = [spec for spec in equipment if group is None or spec.id.lower() == group.lower()]
    if len(found) != 1:
        has = f"no equipment {shown(group)}" if group is not None else "several entries"
        ids = either(spec.id for spec in equipment)
        raise refusal("unknown_equipment", f"The plant has {has}; set --id to {ids}.")
    return found[0], plant.fuel_billed_on


def read_trends(path: str, spec: Equipment, options: Mapping[str, str | None]) -> ReadTrends:
    """Reads a unit's trends from a table, under the command's `options`. Raises `InputError`."""
    raw = read_bytes(path, MAX_FILE_BYTES, TOO_LARGE)
    table = find_table(read_rows(raw, sheet=options["sheet"], encoding=options["encoding"]))
    kinds, notes = trend_kinds(spec), list(table.notes)
    trends, sources = {}, []
    for name, index in _columns(table, spec, kinds, options, notes).items():
        numbers = read_numbers(
            table,
            index,
            or_energy(kinds[name]),
            unit=with_heat_content(table.names[index], options[f"{name}_unit"], notes),
            decimal=MARKS.get(options["decimal"]),
            unit_option=f"{_option(name)}-unit",
        )
        base_unit = "degC" if "degC" in kinds[name].measures else "kW"
        trends[name] = {
            "unit": base_unit,
            "values": _power(
                table, ValueColumn([table.names[index]], numbers.base, numbers.unit), notes
            ),
        }
        label = name.replace("_", " ").capitalize()
        sources.append(f"{label}: column {shown(table.names[index])}, in {numbers.unit.name}.")
        notes += numbers.notes
    return ReadTrends(trends, sources, [Notice(code="file_read", message=note) for note in notes])


def _power(table: Table, column: ValueColumn, notes: list[str]) -> Floats:
    """Energy, for each interval or as a running total, becomes power. All else stays."""
    if not column.is_energy:
        return column.base
    times = read_times(table, None)
    if times is None or (seconds := row_seconds(times)) is None:
        raise refusal(
            "wrong_unit",
            f"{column.subject} is in {column.unit.name}, which is energy; it needs a column of "
            "evenly spaced times to become power.",
        )
    return energy_of_rows(column, seconds, notes) * 3600 / seconds


def _option(trend: str) -> str:
    return f"--{trend.replace('_', '-')}"


def _columns(
    table: Table,
    spec: Equipment,
    kinds: dict[str, Kind],
    options: Mapping[str, str | None],
    notes: list[str],
) -> dict[str, int]:
    """The column of each trend: the one named, or else the only one with a plain header."""
    unwanted = [name for name in _OPTIONAL if options[name] == "none"]
    kinds = {name: kind for name, kind in kinds.items() if name not in unwanted}
    named = {name: options[name] for name in _TRENDS if name not in unwanted}
    asked = [name for name in _TRENDS if named.get(name) or options[f"{name}_unit"] is not None]
    for name in asked:
        if name not in kinds:
            raise refusal("no_effect", f"{_option(name)} does not apply to equipment {spec.id!r}.")
    columns = {name: table.find(given) for name in asked if (given := named[name])}
    if len(set(columns.values())) < len(columns):
        raise refusal("ambiguous_column", "Two options name the same column.")
    for name, kind in kinds.items():
        if name in columns:
            continue
        is_needed = name in asked or name not in _OPTIONAL
        found = [i for i in _plain_columns(table, spec, name, kind) if i not in columns.values()]
        if len(found) == 1 and (is_needed or states_unit(table.names[found[0]], kind)):
            columns[name] = found[0]
        elif is_needed or len(found) > 1:
            raise refusal(
                "ambiguous_column" if found else "unknown_column",
                f"{'Several columns' if found else 'No column'} could be the "
                f"{name.replace('_', ' ')}, going by the header; name it with {_option(name)}. "
                f"{table.listing}",
            )
        elif name == "recovered_heat":
            # Steam may as well be a boiler's, so it is never taken unasked.
            unread = [i for i in found or table.with_word(_STEAM) if i not in columns.values()]
            if unread:
                notes.append(
                    f"Column {shown(table.names[unread[0]])} was left unread. If it is the "
                    "recovered heat, name it with --recovered-heat; --recovered-heat-unit gives "
                    "a unit, or the heat content of a mass."
                )
    return {name: columns[name] for name in kinds if name in columns}


def _plain_columns(table: Table, spec: Equipment, trend: str, kind: Kind) -> list[int]:
    field = dict(zip(_TRENDS[:2], spec.rating_fields, strict=False)).get(trend, trend)
    found = set(table.with_word(_WORDS[field.split("_")[0]]))
    if field == trend:
        found -= set(table.with_word(_NOT_ENTERING if "degC" in kind.measures else ["input"]))
    else:
        own, other = (set(table.with_word([w])) for w in (trend, *{"output", "input"} - {trend}))
        found = (found & own) or (found - other) or own
    stated = [i for i in found if states_unit(table.names[i], kind)]
    return sorted(stated or [i for i in found if mass_unit(table.names[i])] or found)
