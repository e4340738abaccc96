"""Builds a short table of what to run from half of a period's days, and scores it on the rest."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from bchp.answer.checks.request import request_warnings
from bchp.answer.wording import listed, money
from bchp.arrays import Floats
from bchp.model.case.build import build_case
from bchp.model.case.case import Case
from bchp.model.pricing.months import Cycles, read_month
from bchp.studies.lookup.axes import SEASON, SEASON_ORDER, TableAxis, axes_of
from bchp.studies.lookup.backtest import Backtest, Score
from bchp.studies.lookup.evidence import Evidence
from bchp.studies.lookup.rows import ANY, Row, build_rows, follow, inside
from bchp.studies.period.days import SEASONS, Day, days_of
from bchp.studies.period.month import by_month
from bchp.studies.period.study import OF_ONE_HORIZON, Progress
from bchp_schemas import (
    Fault,
    InputError,
    LookupAnswer,
    LookupRequest,
    Notice,
    parse,
)
from bchp_schemas.basics.wording import counted

MAX_PAIRS = 10_000_000  # Steps × combinations: half of them are solved and kept.
_LEAST_DAYS_FOR_WEEKS = 28  # From here on the halves alternate by week, so each has two weeks.


def lookup_table(
    request: LookupRequest | Mapping[str, Any], *, progress: Progress | None = None
) -> LookupAnswer:
    """Build a table of what to run by season, loads and prices, and measure what it costs.

    `progress` is called after each day with the days done and the days in all. Raises as
    `schedule` does.
    """
    request = parse(LookupRequest, request)
    days = days_of(request)
    _refuse_size(request, days)
    run = 7 if len(days) >= _LEAST_DAYS_FOR_WEEKS else 1
    built, measured = ([day for day in days if day.index // run % 2 == half] for half in (0, 1))
    case = build_case(request)
    backtest = Backtest(request, case, days, progress)
    evidence = backtest.evidence(built)
    axes = list(axes_of(request, case, evidence.lattice))
    values = np.array([axis.values for axis in axes]).reshape(-1, case.steps)
    rows = build_rows(axes, values, evidence, request.max_rows)

    score = Score(follow(rows, values))
    backtest.measure(measured, score)

    shown = [_described(row, axes, values[:, evidence.steps], evidence, case) for row in rows]
    figures = score.figures()
    warnings = [n for n in request_warnings(request, case.account) if n.code not in OF_ONE_HORIZON]
    warnings += _partial_months(request, case, days)
    return LookupAnswer.model_validate(
        {
            "complete": backtest.clocks.complete,
            "currency": request.currency,
            "summary": _summary(figures, len(measured), request.currency),
            "columns": [
                {"name": axis.name, "unit": axis.unit, "lowest": seen.min(), "highest": seen.max()}
                for axis, seen in zip(axes, values[:, evidence.steps], strict=True)
                if axis.name != SEASON
            ],
            "rows": shown,
            "split": {
                "method": "alternate_days" if run == 1 else "alternate_weeks",
                "built_from": [day.index for day in built],
                "measured_on": [day.index for day in measured],
            },
            "penalty": figures,
            "warnings": [*warnings, *_warnings(shown, score, backtest.clocks.complete)],
        }
    )


def _refuse_size(request: LookupRequest, days: list[Day]) -> None:
    if len(days) < 2:
        detail = "loads cover one day; a look-up table needs one to build it and one to measure it."
        raise InputError([Fault("/loads", "wrong_length", detail)])
    if (pairs := request.steps * request.plant.combinations) > MAX_PAIRS:
        detail = f"The steps times the plant's combinations are {pairs:,}; a look-up table takes "
        detail += f"at most {MAX_PAIRS:,}. Use longer steps, or group equal units."
        raise InputError([Fault("/loads", "too_large", detail)])


def _partial_months(request: LookupRequest, case: Case, days: list[Day]) -> Iterator[Notice]:
    cycles = Cycles.of(request.prices.tariff)
    is_charged = case.demand.rates_per_kw[~case.demand.is_daily].sum(axis=0) > 0
    for own in by_month(days):
        if any(is_charged[day.steps].any() for day in own):
            name = own[0].month
            if len(own) < (length := cycles.days_in(read_month(name))):
                message = f"The loads cover {len(own)} of the {length} days of billing month "
                message += f"{name}, yet bear that month's demand charges in full. Peaks then "
                message += "weigh more in the table and its costs than in a whole month."
                yield Notice(code="partial_month", message=message)


def _described(
    row: Row, axes: list[TableAxis], values: Floats, evidence: Evidence, case: Case
) -> dict[str, Any]:
    bands = {axis.name: band for axis, band in zip(axes, row.bands, strict=True)}
    first, last = bands.pop(SEASON, ANY)
    own = inside(row.bands, values).all(axis=0)
    units = evidence.lattice[:, row.combination].tolist()
    return {
        "seasons": [season for season in SEASONS if first < SEASON_ORDER.index(season) <= last],
        "bands": {
            name: {
                "above": low if low > -np.inf else None,
                "up_to": high if high < np.inf else None,
            }
            for name, (low, high) in bands.items()
            if (low, high) != ANY
        },
        "combination": {group.id: count for group, count in zip(case.groups, units, strict=True)},
        "steps": int(own.sum()),
        "missed_steps": int(evidence.misses[own, row.combination].sum()),
    }


def _summary(figures: dict[str, Any], days: int, currency: str) -> str:
    cost = figures["table_cost"]

    def against(other: float) -> str:
        size = f"{abs(cost / other - 1):.1%}" if other > 0 else money(abs(cost - other), currency)
        return "the same as" if cost == other else f"{size} {'above' if cost > other else 'below'}"

    text = f"On {counted(days, 'day')} that it was not built from, the table costs "
    text += f"{money(cost, currency)}: {against(figures['optimal_cost'])} the optimum and "
    text += f"{against(figures['recommended_cost'])} the daily recommendation."
    for verb, kind in (("misses a load", "missed"), ("breaks a rule", "rule_breaking")):
        if steps := figures[f"{kind}_steps"]:
            text += f" It {verb} in {steps:,} of {figures['steps']:,} steps, "
            text += f"on {counted(len(figures[f'{kind}_days']), 'day')}."
    if unavoidable := figures["unavoidable_missed_steps"]:
        text += f" No plan meets the loads in {counted(unavoidable, 'step')}."
    return text


def _warnings(rows: list[dict[str, Any]], score: Score, complete: bool) -> Iterator[Notice]:
    if unsafe := [str(number) for number, row in enumerate(rows, 1) if row["missed_steps"]]:
        message = f"No one combination works throughout the bands of row {listed(unsafe)}, where "
        message += "the table gives the one that fails least often. A higher max_rows may help."
        yield Notice(code="row_misses_loads", message=message)
    if score.broken_rules:
        message = f"Read at every step, the table breaks {listed(sorted(score.broken_rules))}."
        yield Notice(code="rules_broken", message=f"{message} Its cost has that advantage.")
    if not complete:
        message = "On some days the time limit cut the search short. Raise options.time_limit."
        yield Notice(code="time_limit", message=message)
