"""A request for a look-up table of what to run, and its answer."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field

from bchp_schemas.answers.schedule import Notice
from bchp_schemas.basics import limits
from bchp_schemas.basics.base import AnswerModel, Flaw
from bchp_schemas.basics.fields import about
from bchp_schemas.basics.scalars import between
from bchp_schemas.plant.fired import MAX_FUELS
from bchp_schemas.requests.fuels import Switches
from bchp_schemas.requests.operating import UnitCounts
from bchp_schemas.studies.period import PeriodRequest


class LookupRequest(PeriodRequest):
    """A period of two days or more. `options.max_changes` binds only the daily recommendation."""

    available_units: dict[str, UnitCounts] = Field(
        default_factory=dict,
        max_length=limits.MAX_GROUPS,
        description="The most units of a group that may run, by id, the same in every step.",
        examples=[{"engine": 1}],
    )
    available_fuels: dict[str, Switches] = Field(
        default_factory=dict,
        max_length=MAX_FUELS + 1,
        description="Whether a fuel can be had, by its name, the same in every step.",
        examples=[{"fuel": True}],
    )
    max_rows: Annotated[int, between(1, 60, whole=True)] = Field(
        default=16, description="The most rows that the table may have.", examples=[16]
    )

    def _check_no_storage(self) -> Iterator[Flaw]:
        if self.plant.storage:
            text = "cannot be run from a look-up table, which does not know the hours to come"
            yield Flaw(("plant", "storage"), "contradiction", f"{text}; leave it out")

    def _check_counts_are_steady(self) -> Iterator[Flaw]:
        for name in ("available_units", "must_run_units"):
            for group, units in getattr(self, name).items():
                if isinstance(units, list) and len(set(units)) > 1:
                    text = "changes with time, and a look-up table has no column for that"
                    yield Flaw((name, group), "contradiction", f"{text}; give one number")

    def _check_fuel_limits_are_steady(self) -> Iterator[Flaw]:
        for name, limit in self.fuel_limits.items():
            if limit.length and len(set(limit.base(limit.length))) > 1:
                text = "changes with time, and a look-up table has no column for that"
                yield Flaw(("fuel_limits", name), "contradiction", f"{text}; give one value")

    def _check_fuels_are_steady(self) -> Iterator[Flaw]:
        for name, given in self.available_fuels.items():
            if isinstance(given, list) and len(set(given)) > 1:
                text = (
                    "changes with time, and a look-up table has no column for that; make a table "
                )
                yield Flaw(("available_fuels", name), "contradiction", f"{text}for each case")


_BANDS: Any = {"cooling": {"above": 200.0, "up_to": None}}
_COLUMN: Any = {"name": "cooling", "unit": "ton", "lowest": 40.0, "highest": 910.0}
_ROW: Any = {
    "seasons": ["Jun-Aug"],
    "bands": _BANDS,
    "combination": {"engine": 2, "chiller": 2},
    "steps": 410,
    "missed_steps": 0,
}
_SPLIT: Any = {"method": "alternate_days", "built_from": [0, 2], "measured_on": [1]}
_PENALTY: Any = {
    "table_cost": 3500.0,
    "optimal_cost": 3400.0,
    "recommended_cost": 3600.0,
    "cpr": 1.029412,
    "ratio_to_recommended": 0.972222,
    "changes_per_day": 2.0,
    "steps": 24,
    "missed_steps": 0,
    "unavoidable_missed_steps": 0,
    "unmet_kwh": 0.0,
    "missed_days": [],
    "rule_breaking_steps": 1,
    "rule_breaking_days": [1],
}


class LookupColumn(AnswerModel):
    """A reading that varies in the period, and so may have bands."""

    name: str = about(
        "A load's name, solar, electricity_price, export_price, fuel_price, NAME_fuel_price for "
        "another fuel, or with free cooling wet_bulb or outdoor_air.",
        "cooling",
    )
    unit: str = about("The request's own unit, which is that of the bands.", "ton")
    lowest: float = about("The lowest value that the table was built from.", 40.0)
    highest: float = about("The highest. Beyond these two the table is untried.", 910.0)


class LookupBand(AnswerModel):
    """A range of one reading. A value on an edge belongs to the lower band."""

    above: float | None = about("The lower edge; null if there is none.", 200.0)
    up_to: float | None = about("The upper edge; null if there is none.", 400.0)


class LookupRow(AnswerModel):
    """What to run in one situation. Every situation fits exactly one row."""

    seasons: list[str] = about("Of Dec-Feb, Mar-May, Jun-Aug and Sep-Nov.", ["Jun-Aug"])
    bands: dict[str, LookupBand] = about("By column; one left out may have any value.", _BANDS)
    combination: dict[str, int] = about("The units to run, by id.", _ROW["combination"])
    steps: int = about("The steps that the row was built from.", 410)
    missed_steps: int = about(
        "Those in which it misses a load, a reserve or must_run_units that other units would meet.",
        0,
    )


class LookupSplit(AnswerModel):
    """Which days built the table and which measured it. Days count from 0."""

    method: str = about("alternate_weeks, or alternate_days below 28 days.", "alternate_days")
    built_from: list[int] = about("The days that the table was built from.", [0, 2])
    measured_on: list[int] = about("The days of the penalty.", [1])


def _figure(name: str, description: str) -> Any:
    return about(description, _PENALTY[name])


class LookupPenalty(AnswerModel):
    """Over the measured days, with starts and demand charges. Unmet load is not priced."""

    table_cost: float = _figure("table_cost", "Reading the table at every step.")
    optimal_cost: float = _figure("optimal_cost", "Planning each day with free changes.")
    recommended_cost: float = _figure("recommended_cost", "Planning each day with `max_changes`.")
    cpr: float | None = _figure("cpr", "The table's cost over the optimal, if that is above zero.")
    ratio_to_recommended: float | None = _figure(
        "ratio_to_recommended", "The table's cost over the recommended, if that is above zero."
    )
    changes_per_day: float = _figure("changes_per_day", "How often the table switches units.")
    steps: int = _figure("steps", "The steps measured.")
    missed_steps: int = _figure("missed_steps", "Those with a load short or a surplus left over.")
    unavoidable_missed_steps: int = _figure(
        "unavoidable_missed_steps", "The steps that no plan meets."
    )
    unmet_kwh: float = _figure("unmet_kwh", "The load that the table leaves unmet.")
    missed_days: list[int] = _figure("missed_days", "The days with a missed step.")
    rule_breaking_steps: int = _figure("rule_breaking_steps", "The steps that break a rule.")
    rule_breaking_days: list[int] = _figure("rule_breaking_days", "The days with such a step.")


class LookupAnswer(AnswerModel):
    """A table of what to run, and what following it costs on days that it was not built from."""

    complete: bool = about("False when the time limit cut some day's search short.", True)
    currency: str = about("The currency of every cost.", "$")
    summary: str = about("The result in words.", "On 1 day the table costs $3,500.")
    columns: list[LookupColumn] = about("The readings that vary.", [_COLUMN])
    rows: list[LookupRow] = about("The table.", [_ROW])
    split: LookupSplit = about("How the days were divided.", _SPLIT)
    penalty: LookupPenalty = about("What following the table costs.", _PENALTY)
    warnings: list[Notice] = about(
        "What is unlikely in the request or notable in the result.",
        [{"code": "rules_broken", "message": "The table breaks min_run_time of engine in 1 step."}],
    )
