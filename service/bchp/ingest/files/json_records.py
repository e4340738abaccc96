"""Reads a JSON feed as rows, from a list of records at any depth or from parallel lists."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from bchp.ingest.files.cells import Cell, Rows, check_size, refusal
from bchp_schemas.basics.wording import encodable, shown
from bchp_schemas.reading.json_text import DEEPEST, load_json_text

Record = dict[str, Cell]
_NamesAndRows = tuple[list[Any], list[Any]]  # Names, and rows of cells.

_LONGEST_TEXT = 200
_MOST_TITLES = 50
_TYPE_MARK = re.compile(r"^[tn]:(?=-?\d)")  # Haystack's, before a time or a number.


def json_rows(text: str) -> Rows:
    """Returns a row for each record, whose number serves as its line. Raises `InputError`."""
    check_size(0, text.count(",") + text.count("{") + text.count("["))
    found = _Lists()
    found.visit(_loaded(text), "", {}, None, 0)
    if not found.lists:
        detail = "The file is JSON, but holds no list of records with times and values."
        raise refusal("unreadable_file", detail)
    main = max(found.lists.values(), key=len)
    # Lists of one shape, such as "today" and "tomorrow", are parts of one table.
    alike = {path: each for path, each in found.lists.items() if each[0].keys() == main[0].keys()}
    records = main
    if len(alike) > 1:
        records = [{"list": path} | record for path, each in alike.items() for record in each]
    names = list({name: None for record in records for name in record})
    check_size(len(records), len(records) * len(names))
    titles: list[list[Cell]] = [[f"{key}: {value}"] for key, value in found.about.items()]
    cells = [[record.get(name, "") for name in names] for record in records]
    lines = [0] * (len(titles) + 1) + list(range(1, len(cells) + 1))
    left = [p for p, each in found.lists.items() if p not in alike and 2 * len(each) > len(main)]
    notes = tuple(f"Not read: the list {shown(path)}, of another shape." for path in left[:5])
    return Rows([*titles, list(names), *cells], lines, notes=notes, header=len(titles))


def _loaded(text: str) -> object:
    with suppress(ValueError, RecursionError):
        return json.loads(text)
    with suppress(ValueError, RecursionError):  # A record on each line.
        return [json.loads(line) for line in text.split("\n") if line.strip()]
    return load_json_text(text, "The file")  # For its words on what is wrong.


class _Lists:
    """Collects every list of records by its path, and the fields outside all lists."""

    def __init__(self) -> None:
        self.lists: dict[str, list[Record]] = {}
        self.about: Record = {}
        self._rows = self._cells = 0

    def visit(self, node: Any, path: str, outer: Record, units: object, depth: int) -> None:
        """Collects the lists under a node. `outer` has the fields of the records around it."""
        if depth > DEEPEST or not isinstance(node, list | dict):
            return
        if isinstance(node, dict) and not outer and len(self.about) < _MOST_TITLES:
            self.about |= list(_fields(node, DEEPEST))[:_MOST_TITLES]
        name = path.rpartition(".")[2] or "value"
        if grid := _pairs(node, name) or _side_by_side(node, units) or _keyed_by_time(node):
            names = list(map(_text, grid[0]))
            for row in grid[1]:
                self._add(path, outer, zip(names, map(_cell, row), strict=False))
        if isinstance(node, dict):
            self._within(node, path, outer, depth, has_grid=grid is not None)
        elif not grid:
            for item in node:
                if isinstance(item, dict):
                    record = self._add(path, outer, [*_fields(item), *_intervals(item)])
                    self.visit(item, f"{path}.", record, None, depth + 1)
                else:
                    self.visit(item, path, outer, None, depth + 1)

    def _within(
        self, node: dict[str, Any], path: str, outer: Record, depth: int, has_grid: bool
    ) -> None:
        for key, value in node.items():
            if not isinstance(value, list | dict) or key.endswith("_units"):
                continue
            if not has_grid or (isinstance(value, list) and any(map(_is_record, value[:1]))):
                inner = _text(f"{path.rstrip('.')}.{key}".lstrip("."))
                self.visit(value, inner, outer, node.get(f"{key}_units"), depth + 1)

    def _add(self, path: str, outer: Record, fields: Iterable[tuple[str, Cell]]) -> Record:
        """The limits are on all lists together, since each record repeats its outer fields."""
        record = outer | dict(fields)
        self._rows, self._cells = self._rows + 1, self._cells + len(record)
        check_size(self._rows, self._cells)
        self.lists.setdefault(path, []).append(record)
        return record


def _is_record(node: object) -> bool:
    return isinstance(node, dict)


def _side_by_side(node: object, units: object) -> _NamesAndRows | None:
    """Reads `{"time": [...], "price": [...]}`, or `{"columns": [...], "data": [[...]]}`."""
    if not isinstance(node, dict):
        return None
    lists = {key: value for key, value in node.items() if isinstance(value, list) and value}
    names = lists.get("columns") or lists.get("fields")
    if names and (rows := next((v for v in lists.values() if isinstance(v[0], list)), None)):
        rows = [row for row in rows if isinstance(row, list)]
        if len(index := lists.get("index", ())) == len(rows):
            return ["time", *names], [[time, *row] for time, row in zip(index, rows, strict=True)]
        return names, rows
    lists = {key: value for key, value in lists.items() if not isinstance(value[0], list | dict)}
    length = max(map(len, lists.values()), default=0)
    lists = {key: value for key, value in lists.items() if len(value) == length}
    if len(lists) < 2:
        return None
    stated = units if isinstance(units, dict) else {}
    names = [f"{key} ({_text(stated[key])})" if key in stated else key for key in lists]
    return names, list(zip(*lists.values(), strict=True))


def _pairs(node: list[Any] | dict[str, Any], name: str) -> _NamesAndRows | None:
    """Reads `{time: value}`, `[[time, value]]`, or lists of which the first has names."""
    rows = list(node.items()) if isinstance(node, dict) else node
    if len(rows) < 2 or not all(isinstance(row, list | tuple) and len(row) > 1 for row in rows):
        return None
    if isinstance(node, list) and all(isinstance(c, str) and not c[:1].isdigit() for c in rows[0]):
        return list(rows[0]), rows[1:]
    for time, value, *more in rows:
        if more or not _text(time)[:1].isdigit() or isinstance(value, list | dict):
            return None
    first, second = (_cell(cell) for cell in rows[0])
    is_time_last = isinstance(first, float) and isinstance(second, float) and first < 1e8 < second
    return [name, "time"] if is_time_last else ["time", name], rows


def _keyed_by_time(node: object) -> _NamesAndRows | None:
    """Reads `{time: {name: value}}` or `{name: {time: value}}`, as pandas writes them."""
    if not (isinstance(node, dict) and node and all(map(_is_record, node.values()))):
        return None
    inner = list({key: None for part in node.values() for key in part})
    check_size(0, len(node) * len(inner))
    if len(node) > 1 and all(key[:1].isdigit() and len(key) > 7 for key in node):
        return ["time", *inner], [[time, *map(part.get, inner)] for time, part in node.items()]
    if len(inner) > 1 and all(key[:1].isdigit() and len(key) > 7 for key in inner):
        return ["time", *node], [[at, *(part.get(at) for part in node.values())] for at in inner]
    return None


def _intervals(record: dict[str, Any]) -> Iterator[tuple[str, Cell]]:
    """A day's one list of numbers, as columns numbered from 1."""
    lists = [value for value in record.values() if isinstance(value, list)]
    if len(lists) == 1 and 23 <= len(lists[0]) <= 300 and type(lists[0][0]) in (int, float):
        yield from ((str(at), _cell(value)) for at, value in enumerate(lists[0], 1))


def _fields(record: dict[str, Any], depth: int = 0, prefix: str = "") -> Iterator[tuple[str, Cell]]:
    for key, value in record.items():
        if isinstance(value, dict) and depth < DEEPEST:
            yield from _fields(value, depth + 1, _text(f"{prefix}{key}."))
        elif not isinstance(value, list | dict):
            yield _text(prefix + key), _cell(value)


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value) if abs(value) < 1e300 else ""
    return _TYPE_MARK.sub("", _text(value))


def _text(value: object) -> str:
    text = "" if value is None or isinstance(value, list | dict) else str(value)[:_LONGEST_TEXT]
    return text if text.isascii() else encodable(text)
