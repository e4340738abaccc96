"""Reads a site's description and series from a user's files."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any, Literal, NamedTuple

from bchp.ingest.assembly.inputs import Inputs, plant_series
from bchp.ingest.assembly.request import assemble
from bchp.ingest.files.documents import read_document, syntax_of
from bchp.ingest.series.reader import read_history
from bchp.sites.intake.description import read_description
from bchp.sites.intake.file_fields import DESCRIBING_FIELDS, KINDS, OF_A_HORIZON
from bchp.sites.intake.series import Posted, read_series
from bchp.sites.records import names
from bchp.sites.records.setup import Setup
from bchp_schemas import ColumnReport, Fault, InputError, Notice
from bchp_schemas.basics.wording import either

_OF_ONE_REQUEST = (
    *OF_A_HORIZON,
    "loads",
    "solar",
    "available_fuels",
    "prices.peak_targets",
    "options.count_first_change",
)
_PLACES = {
    **{name: ("loads", name) for name in names.LOADS},
    **{name: ("weather", name) for name in (*names.OUTDOORS, "condenser_water")},
    **{name: ("prices", name) for name in ("electricity", "export", "fuel")},
}


class SeriesUpload(NamedTuple):
    """One file's table as the body of a post to /series, with a report on how it was read."""

    body: dict[str, Any]  # For /series
    columns: list[ColumnReport]
    warnings: list[Notice]


@dataclass
class ReadFiles:
    """What `read_files` found, checked and ready to be stored."""

    setup: Setup
    notices: list[Notice]  # On the description
    posted: list[Posted] = field(default_factory=list)  # One for each table, with its own warnings
    columns: list[ColumnReport] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)


def read_files(inputs: Inputs, setup: Setup | None, now_s: float) -> ReadFiles:
    """Reads the files of one upload. Raises `InputError`.

    Without a `setup`, the `plant` file describes the site.
    """
    for name in (*inputs.files, *inputs.texts):
        if name in OF_A_HORIZON:
            raise inputs.refusal(
                name, "is for one horizon, and has no effect on a site", "no_effect"
            )
        if setup and name in DESCRIBING_FIELDS:
            text = f"is part of the description, so it needs {inputs.spell('plant')}"
            raise inputs.refusal(name, text, "no_effect")
    if setup and not inputs.files:
        tables = either(map(inputs.spell, KINDS))
        raise InputError([Fault("", "missing", f"There is no table; give {tables}.")])
    if setup:
        read = ReadFiles(setup, [])
    else:
        description, warnings = describe(inputs)
        read = ReadFiles(*read_description(description, now_s))
        read.warnings += [*warnings, *read.notices]
    for table, columns, warnings in tables_of(inputs, read.setup.fields()):
        read.posted.append(read_series(read.setup, table, now_s))
        read.columns += columns
        read.warnings += warnings
    return read


def describe(inputs: Inputs) -> tuple[dict[str, Any], list[Notice]]:
    """A site's description from the `plant` file and the fields beside it, with warnings.

    The file may hold a plant, a description, or a request, whose time series are left out.
    """
    name, raw = inputs.files["plant"][0]
    base, warnings = read_document(raw, name, syntax_of(name))
    base = dict(base) if isinstance(base, dict) and "plant" in base else {"plant": base}
    if left_out := _strip(base):
        text = f"{name}: {', '.join(left_out)} are of one horizon, and are left out of the site."
        warnings = [*warnings, Notice(code="file_read", message=text)]
    # Holidays are the loads' too, and need no tariff.
    prices = base.get("prices")
    has_tariff = "tariff" in inputs.files or (isinstance(prices, dict) and "tariff" in prices)
    wanted = set(DESCRIBING_FIELDS) - {"public_holidays"} - (set() if has_tariff else {"holiday"})
    own = replace(
        inputs,
        files={key: files for key, files in inputs.files.items() if key in wanted},
        texts={key: texts for key, texts in inputs.texts.items() if key in wanted},
    )
    assembled = assemble(own, base)
    description, dates = assembled.request, list(inputs.texts.get("holiday", ()))
    country, _, region = (inputs.text("public_holidays") or "").partition("-")
    if dates or country:
        public = {"country": country, "region": region, "dates": dates}
        description["holidays"] = {key: part for key, part in public.items() if part}
    if not description.get("time_zone"):
        raise inputs.refusal(
            "time_zone", "is missing; give the site's, as America/New_York", "missing"
        )
    return description, [*warnings, *assembled.warnings]


def _strip(node: dict[str, Any], path: str = "") -> list[str]:
    """Removes what belongs to a horizon, and names it."""
    removed = []
    for key, value in list(node.items()):
        is_listed = isinstance(value, dict) and "values" in value
        is_listed = is_listed or (isinstance(value, list) and path.endswith("_units."))
        if is_listed or path + key in _OF_ONE_REQUEST:
            del node[key]
            removed.append(path + key)
        elif isinstance(value, dict) and key not in ("plant", "tariff"):
            removed += _strip(value, f"{path}{key}.")
    return removed


def tables_of(inputs: Inputs, description: Mapping[str, Any]) -> list[SeriesUpload]:
    """Reads each table of loads, weather or prices among the inputs. Raises `InputError`."""
    found, faults = [], list[Fault]()
    for kind in KINDS:
        read_as: Literal["loads", "prices"] = "prices" if kind == "prices" else "loads"
        for file, options in zip(
            inputs.files.get(kind, ()), inputs.table_options(kind), strict=True
        ):
            own = plant_series(description, read_as, options)
            try:
                table = read_history(
                    file.data,
                    name=file.name,
                    kind=read_as,
                    options=options,
                    time_zone=description["time_zone"],
                    extra_roles=(*own, *names.OUTDOORS, names.IMPORT),
                )
            except InputError as error:
                faults += (
                    Fault("", f.code, inputs.respelled(f.detail, kind)) for f in error.errors
                )
                continue
            body: dict[str, Any] = {}
            for role, series in table.series.items():
                *path, name = (_PLACES | own).get(role, (role,))
                reduce(lambda part, key: part.setdefault(key, {}), path, body)[name] = series
            texts = (inputs.respelled(text, kind) for text in table.warnings)
            found.append(
                SeriesUpload(
                    body, table.reports, [Notice(code="file_read", message=t) for t in texts]
                )
            )
    if faults:
        raise InputError(faults)
    return found
