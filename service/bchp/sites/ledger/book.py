"""A site's ledger. A month is priced when first asked for, and again when its inputs change."""

import json
import re
import time
from typing import Any

import numpy as np

from bchp.model.pricing.months import Cycles, month_name, read_month
from bchp.sites.ledger.memo import digest
from bchp.sites.ledger.month import MonthInputs, price_month
from bchp.sites.ledger.observed import Observed
from bchp.sites.ledger.payments import payments_in
from bchp.sites.planning.gap_filling import LIKE_DAYS
from bchp.sites.planning.peaks import MeterFacts
from bchp.sites.records.setup import Setup
from bchp.sites.runner import Runner
from bchp.sites.storing.descriptions import descriptions_in
from bchp.sites.storing.events import events_of
from bchp.sites.storing.unit_of_work import UnitOfWork
from bchp.timeseries.series import DAY
from bchp.version import code_digest
from bchp_schemas import Fault, InputError, Ledger, Notice
from bchp_schemas.basics.wording import either, shown

USUAL_MONTHS = 13  # Shown unless others are asked for: a year, and the month under way
_MOST_MONTHS = 120
_CALL_S = 20.0  # Then no new pricing begins, and the ledger is marked as not complete.
_TURN_S = 2.0  # A worker is handed back this often, so that readings need not wait for a ledger.


def ledger(
    work: UnitOfWork, first_month: str | None, last_month: str | None, run: Runner
) -> Ledger:
    """The ledger of these months. It is marked as not complete while any needs more time."""
    state, local = work.state, work.setup.time
    last, first = _month("last_month", last_month), _month("first_month", first_month)
    pages: list[dict[str, Any] | None] = []
    warnings = _on_unreported(work)
    if state.first_reading_s is not None and state.last_reading_s is not None:
        first_s, last_s = local.floor_s(state.first_reading_s), local.floor_s(state.last_reading_s)
        latest = local.month(last_s - 1)
        last = latest if last is None else min(last, latest)
        first = last + 1 - USUAL_MONTHS if first is None else max(first, last + 1 - _MOST_MONTHS)
        deadline_s = time.monotonic() + _CALL_S
        for month in range(last, max(first, local.month(first_s)) - 1, -1):
            span_s = (
                max(first_s, local.month_start_s(month)),
                min(last_s, local.month_start_s(month + 1)),
            )
            if span_s[0] < span_s[1]:
                pages.append(_page(work, month, span_s, deadline_s, run))
        if pages:
            warnings += _on_cycles(work, max(first_s, local.month_start_s(first)), last_s)
    priced = [page for page in reversed(pages) if page]
    return Ledger.model_validate(
        {
            "currency": work.setup.description.currency,
            "complete": all(page and not page["timed_out"] for page in pages),
            "days": [day for page in priced for day in page["days"]],
            "months": [page["month"] for page in priced],
            "warnings": [*warnings, *(n for page in priced for n in page["warnings"])],
        }
    )


def _month(field: str, given: str | None) -> int | None:
    if given is not None and not re.fullmatch("(19|20|21)[0-9]{2}-(0[1-9]|1[0-2])", given):
        detail = f"{field} is {shown(given)}; write the year and the month, such as '2026-07'."
        raise InputError([Fault("", "bad_time", detail)])
    return None if given is None else read_month(given)


def _page(
    work: UnitOfWork, month: int, span_s: tuple[float, float], deadline_s: float, run: Runner
) -> dict[str, Any] | None:
    """One month of the ledger, or None if the time ran out. The work so far is kept either way."""
    name = f"ledger-{month_name(month)}"
    inputs = _month_inputs(work, month, span_s)
    start_s, end_s = (work.setup.time.month_start_s(one) for one in (month, month + 1))
    read_s = start_s - (LIKE_DAYS + 1) * DAY, end_s + DAY
    # The fingerprint stands for the stored series, which need not be read if nothing has changed.
    mark = digest(code_digest(), inputs, work.fingerprint(*read_s))
    kept = json.loads(work.document(name) or "{}")
    if kept.get("mark") == mark:
        return dict(kept["page"])
    if time.monotonic() >= deadline_s:
        return None
    memo = kept.get("memo", {}) if kept.get("release") == code_digest() else {}
    stored, page = work.series(None, *read_s), None
    while page is None and time.monotonic() < deadline_s:
        priced = run(price_month, inputs, stored, memo, _TURN_S, seconds=600)
        memo, page = priced.memo, priced.page
    kept = {"release": code_digest(), "memo": memo}
    if page and not page["timed_out"]:  # A search that timed out may succeed on the next call.
        kept |= {"mark": mark, "page": page}
    work.cache(name, json.dumps(kept).encode())
    return page


def _month_inputs(work: UnitOfWork, month: int, span_s: tuple[float, float]) -> MonthInputs:
    """Every description of the month is given the cycles of the one in force."""
    local, weighted_from_s = work.setup.time, work.state.weighted_from_s
    cycle_s = local.month_start_s(month), local.month_start_s(month + 1)
    setups = [
        (
            until_s,
            setup if _has_cycle(setup, local.cycles, month) else setup.on_cycles(local.cycles),
        )
        for until_s, setup in descriptions_in(work, *cycle_s)
    ]
    facts, payments = MeterFacts.of(work.state), payments_in(events_of(work).values(), *span_s)
    return MonthInputs(setups, facts, *span_s, weighted_from_s or np.inf, payments)


def _has_cycle(setup: Setup, cycles: Cycles, month: int) -> bool:
    return all(setup.time.cycles.first_day(m) == cycles.first_day(m) for m in (month, month + 1))


def _on_cycles(work: UnitOfWork, first_s: float, last_s: float) -> list[Notice]:
    """Warns if past months are cut anew. A list of read dates is meant to do that."""
    cycles = work.setup.time.cycles
    held = (setup for until_s, setup in descriptions_in(work, first_s, last_s) if until_s > first_s)
    if cycles.read_dates or all(setup.time.cycles == cycles for setup in held):
        return []
    text = (
        f"An earlier description had other billing cycles, but every month here begins on day "
        f"{cycles.billing_day}. If the utility moved that day, give the tariff's read_dates."
    )
    return [Notice(code="cycles_changed", message=text)]


def _on_unreported(work: UnitOfWork) -> list[Notice]:
    unreported = Observed(work.setup, MeterFacts.of(work.state), {}, np.zeros(1), ()).unreported
    if work.state.last_reading_s is None or not unreported.any():
        return []
    silent = either(np.array(list(work.setup.groups))[unreported])
    text = f"No reading tells the units_on of {silent}, so the costs take the advice for what ran."
    return [Notice(code="advice_assumed", message=text)]
