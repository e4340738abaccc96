"""A fit in words, ending with the entry to paste."""

import json
from collections.abc import Iterator

from bchp.cli.reports.table import table
from bchp_schemas import FitAnswer, FitQuality


def fit_report(answer: FitAnswer) -> Iterator[str]:
    rows, loads, water = answer.rows, answer.part_load, answer.condenser_water_c
    yield (
        f"Of {rows.total:,} rows, {rows.running:,} are running, {rows.off:,} off, "
        f"{rows.out_of_range:,} out of range and {rows.missing:,} incomplete."
    )
    medium = "outdoor air" if answer.equipment.get("condenser") == "air" else "condenser water"
    at_water = f", with {medium} of {water.least:.1f} to {water.most:.1f} degC" if water else ""
    yield f"They cover {loads.least:.0%} to {loads.most:.0%} load{at_water}."
    for name, quality in ("Input", answer.input), ("Recovered heat", answer.recovered_heat):
        if quality:
            yield ""
            yield from _errors(name, quality)
    for warning in answer.warnings:
        yield ""
        yield f"Warning: {warning.message}"
    yield ""
    yield "Paste this into the plant's equipment, in place of the entry that is there:"
    yield from json.dumps(answer.equipment, indent=2).split("\n")


def _errors(name: str, quality: FitQuality) -> Iterator[str]:
    cases = {
        "as given": quality.before,
        "fitted": quality.fitted,
        f"fitted, with outliers ({quality.outliers:,})": quality.with_outliers,
    }
    cv_rmse = [f"{errors.cv_rmse:.1%}" for errors in cases.values()]
    bias = [f"{errors.bias:+z.1%}" for errors in cases.values()]
    return table([(name, list(cases)), ("CV(RMSE)", cv_rmse), ("Bias", bias)], left=1)
