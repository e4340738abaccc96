"""Reads Green Button XML (NAESB ESPI) as rows, with a column for each kind of reading."""

import io
import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from bchp.ingest.files.cells import Cell, Rows, check_size, refusal

_COMMODITIES = {
    "7": "Gas",
    "8": "Propane gas",
    "9": "Water",
    "10": "Steam",
    "12": "Heating",
    "13": "Cooling",
}
_UNITS = {"31": "J", "38": "W", "72": "Wh", "132": "Btu", "133": "Btu/h", "169": "therm"}
_UNITS |= {
    "42": "m3",
    "61": "VA",
    "63": "VAr",
    "71": "VAh",
    "73": "VArh",
    "119": "ft3",
    "128": "gal",
}
_DIRECTIONS = {"19": "received", "4": "net"}
_QUALITIES = {"8": "estimated", "9": "estimated", "10": "failed", "12": "projected"}


class _IntervalBlock(NamedTuple):
    links: list[str]
    latest_types: list[int]  # Those that came since the block before, or that block's.
    readings: list[dict[str, str]]


def green_button_rows(text: str) -> Rows:
    """Returns a row for each reading, whose number serves as its line. Raises `InputError`."""
    types: list[dict[str, str]] = []
    type_of_link: dict[str, int] = {}
    meter_links: dict[str, list[str]] = {}
    blocks: list[_IntervalBlock] = []
    latest: list[int] = []
    is_after_block = False
    for name, links, fields, readings in _entries(text):
        if name == "ReadingType":
            latest = [len(types)] if is_after_block else [*latest[-1:], len(types)]
            type_of_link |= dict.fromkeys(links, len(types))
            types.append(fields)
            is_after_block = False
        elif name == "MeterReading":
            meter_links |= dict.fromkeys(links, links)
        elif readings:
            blocks.append(_IntervalBlock(links, latest, readings))
            is_after_block = True
    if not blocks:
        raise refusal("empty", "The Green Button file holds no interval readings.")
    used: dict[int, int] = {}
    kinds = [_type_of(block, len(types), type_of_link, meter_links) for block in blocks]
    for kind in kinds:
        used.setdefault(kind, len(used))
    count = sum(len(block.readings) for block in blocks)
    check_size(count, count * (2 + 2 * len(used)))
    header: list[Cell] = ["Start (UTC)", "Duration (s)"]
    rows = [header]
    for kind in used:
        header += [_name(types[kind]), "Quality"]
    for block, kind in zip(blocks, kinds, strict=True):
        power = types[kind].get("powerOfTenMultiplier") or "0"
        for reading in block.readings:
            row: list[Cell] = [""] * len(header)
            row[:2] = reading.get("start", ""), reading.get("duration", "")
            value = reading.get("value", "")
            is_number = re.fullmatch(r"[+-]?\d+(\.\d*)?e[+-]?\d\d?", scaled := f"{value}e{power}")
            row[2 + 2 * used[kind]] = float(scaled) if is_number else value and scaled
            row[3 + 2 * used[kind]] = _QUALITIES.get(reading.get("quality", ""), "")
            rows.append(row)
    return Rows(rows, list(range(len(rows))), header=0)


def _entries(text: str) -> Iterator[tuple[str, list[str], dict[str, str], list[dict[str, str]]]]:
    """Yields each Atom entry's kind, links, reading-type fields and readings."""
    what, links = "", []
    fields: dict[str, str] = {}
    readings: list[dict[str, str]] = []
    try:
        for _, element in ElementTree.iterparse(io.StringIO(text.strip())):
            name = element.tag.rpartition("}")[2]
            if name == "IntervalReading":
                readings.append(_leaves(element))
                element.clear()
            elif name in ("ReadingType", "MeterReading"):
                what, fields = name, _leaves(element)
            elif name == "link" and element.get("href"):
                links.append(element.get("href", "").strip().rstrip("/"))
            elif name == "entry":
                yield what, links, fields, readings
                what, links, fields, readings = "", [], {}, []
                element.clear()
    except ParseError as error:
        detail = f"The Green Button file is cut short or damaged at line {error.position[0]}."
        raise refusal("unreadable_file", detail) from error
    except DefusedXmlException as error:
        raise refusal(
            "unreadable_file", "The XML declares entities, which are not read."
        ) from error


def _leaves(element: Element) -> dict[str, str]:
    return {leaf.tag.rpartition("}")[2]: (leaf.text or "").strip() for leaf in element.iter()}


def _type_of(
    block: _IntervalBlock,
    count: int,
    type_of_link: dict[str, int],
    meter_links: dict[str, list[str]],
) -> int:
    """Finds a block's reading type, through the meter reading whose address is above its own."""
    for link in block.links:
        above = link.partition("/IntervalBlock")[0]
        related = meter_links.get(link) or meter_links.get(above) or ()
        if len(found := {type_of_link[one] for one in related if one in type_of_link}) == 1:
            return found.pop()
    if count == 1 or len(block.latest_types) == 1:
        return block.latest_types[0] if block.latest_types else 0
    raise refusal(
        "unreadable_file",
        "The Green Button file links its readings to no one ReadingType, which has their unit.",
    )


def _name(kind: dict[str, str]) -> str:
    unit = _UNITS.get(code := kind.get("uom", ""), f"unit {code}")
    commodity = _COMMODITIES.get(
        kind.get("commodity", ""), "Electricity" if "W" in unit else "Other"
    )
    return f"{commodity} {_DIRECTIONS.get(kind.get('flowDirection', ''), 'delivered')} ({unit})"
