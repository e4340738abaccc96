"""The rows of a JSON feed: a list of records, wherever it lies, or lists side by side."""

import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from bchp.ingest.files.cells import Cell, Rows, check_size, refusal
from bchp_schemas.reading.json_text import DEEPEST, load_json_text

Record = dict[str, Cell]
_Lists = dict[str, list[Record]]  # By the keys that lead to them.


def json_rows(text: str) -> Rows:
    """A row's line is the number of its record. Raises `InputError`."""
    check_size(0, text.count(",") + text.count("{") + text.count("["))
    lists: _Lists = {}
    about: Record = {}
    _collect(_loaded(text), "", {}, about, lists, 0)
    if not any(lists.values()):
        raise refusal(
            "unreadable_file",
            "The file is JSON, but holds no list of records with times and values.",
        )
    main = max(lists.values(), key=len)
    # Lists of one shape, such as "today" and "tomorrow", are parts of one table.
    alike = {
        path: each for path, each in lists.items() if each and each[0].keys() == main[0].keys()
    }
    records = main
    if len(alike) > 1:
        records = [{"list": path} | record for path, each in alike.items() for record in each]
    names = list({name: None for record in records for name in record})
    check_size(len(records), len(records) * len(names))
    titles: list[list[Cell]] = [[f"{key}: {value}"] for key, value in list(about.items())[:50]]
    cells = [[record.get(name, "") for name in names] for record in records]
    lines = [0] * (len(titles) + 1) + list(range(1, len(cells) + 1))
    return Rows([*titles, list(names), *cells], lines, header=len(titles))


def _loaded(text: str) -> object:
    with suppress(ValueError, RecursionError):
        return json.loads(text)
    with suppress(ValueError, RecursionError):  # A record on each line.
        return [json.loads(line) for line in text.split("\n") if line.strip()]
    return load_json_text(text, "The file")  # For its words on what is wrong.


def _collect(node: Any, path: str, outer: Record, about: Record, lists: _Lists, depth: int) -> None:
    """`outer` has the fields of the records that hold this node; `about` gets all other fields."""
    if depth > DEEPEST:
        return
    if records := _pairs(node, path.rpartition(".")[2] or "value", outer):
        lists.setdefault(path, []).extend(records)
    elif isinstance(node, list):
        for item in node:
            if isinstance(item, dict):
                record = outer | dict(_fields(item))
                lists.setdefault(path, []).append(record)
                check_size(len(lists[path]), len(lists[path]) * len(record))
                if any(isinstance(value, list | dict) for value in item.values()):
                    _within(item, path, record, {}, lists, depth)
    elif isinstance(node, dict):
        about |= {
            key: _cell(value) for key, value in node.items() if not isinstance(value, list | dict)
        }
        _within(node, path, outer, about, lists, depth)


def _within(
    node: dict[str, Any], path: str, outer: Record, about: Record, lists: _Lists, depth: int
) -> None:
    for key, value in node.items():
        inner = f"{path}.{key}".lstrip(".")
        if isinstance(value, dict) and (
            records := _side_by_side(value, node.get(f"{key}_units"), outer)
        ):
            lists.setdefault(inner, []).extend(records)
        elif not key.endswith("_units") and not (key == "data" and "columns" in node):
            _collect(value, inner, outer, about, lists, depth + 1)
    if depth == 0 and (records := _side_by_side(node, None, outer)):
        lists.setdefault(path or "lists", []).extend(records)


def _side_by_side(node: dict[str, Any], units: object, outer: Record) -> list[Record]:
    """From `{"time": [...], "price": [...]}`, or from `{"columns": [...], "data": [[...]]}`."""
    columns = {key: value for key, value in node.items() if isinstance(value, list) and value}
    names = columns.get("columns") or columns.get("fields")
    rows = next((value for value in columns.values() if isinstance(value[0], list)), None)
    if not (names and rows):
        columns = {k: v for k, v in columns.items() if not isinstance(v[0], list | dict)}
        length = max(map(len, columns.values()), default=0)
        columns = {key: value for key, value in columns.items() if len(value) == length}
        units = units if isinstance(units, dict) else {}
        names = [f"{key} ({units[key]})" if key in units else key for key in columns]
        rows = list(map(list, zip(*columns.values(), strict=True))) if len(names) > 1 else []
    check_size(len(rows), len(rows) * (len(names) + len(outer)))
    return [
        outer | dict(zip(map(str, names), map(_cell, row), strict=False))
        for row in rows
        if isinstance(row, list)
    ]


def _pairs(node: object, name: str, outer: Record) -> list[Record]:
    """From `{time: value}`, from `[[time, value]]`, or from lists of which the first has names."""
    rows: list[Any] = (
        list(node.items()) if isinstance(node, dict) else node if isinstance(node, list) else []
    )
    if len(rows) < 2 or not all(isinstance(row, list | tuple) and len(row) > 1 for row in rows):
        return []
    names = ["time", name]
    if isinstance(node, list) and all(isinstance(c, str) and not c[:1].isdigit() for c in rows[0]):
        names, rows = rows[0], rows[1:]
    elif not all(
        len(r) == 2 and str(r[0])[:1].isdigit() and not isinstance(r[1], list | dict) for r in rows
    ):
        return []
    check_size(len(rows), len(rows) * (len(names) + len(outer)))
    return [outer | dict(zip(names, map(_cell, row), strict=False)) for row in rows]


def _fields(record: dict[str, Any], prefix: str = "", depth: int = 0) -> Iterator[tuple[str, Cell]]:
    for key, value in record.items():
        if isinstance(value, dict) and depth < DEEPEST:
            yield from _fields(value, f"{prefix}{key}.", depth + 1)
        elif not isinstance(value, list | dict):
            yield prefix + key, _cell(value)


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300:
        return float(value)
    return "" if value is None or isinstance(value, float) else str(value)
