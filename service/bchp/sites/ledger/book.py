"""A site's ledger. A month is priced when first asked for, and again when its inputs change."""

import json
import re
import time
from typing import Any

import numpy as np

from bchp.model.pricing.months import month_name, read_month
from bchp.sites.ledger.memo import digest
from bchp.sites.ledger.month import MonthInputs, price_month
from bchp.sites.ledger.observed import Observed
from bchp.sites.planning.gap_filling import LIKE_DAYS
from bchp.sites.planning.peaks import MeterFacts
from bchp.sites.records.setup import Setup, setup_of
from bchp.sites.runner import Runner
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
    priced = [page for page in reversed(pages) if page]
    return Ledger.model_validate(
        {
            "currency": work.setup.description.currency,
            "complete": all(page and not page["timed_out"] for page in pages),
            "days": [day for page in priced for day in page["days"]],
            "months": [page["month"] for page in priced],
            "warnings": [
                *_on_unreported(work),
                *(n for page in priced for n in page["warnings"]),
            ],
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
    inputs = MonthInputs(_setups(work, *span_s), MeterFacts.of(work.state), *span_s)
    read_s = work.setup.time.month_start_s(month) - (LIKE_DAYS + 1) * DAY, span_s[1] + DAY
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
        memo = priced.memo
        if priced.month:
            page = {
                "month": priced.month.model_dump(mode="json"),
                "days": [day.model_dump(mode="json") for day in priced.days],
                "warnings": [notice.model_dump() for notice in priced.warnings],
                "timed_out": priced.timed_out,
            }
    kept = {"release": code_digest(), "memo": memo}
    if page and not page["timed_out"]:  # A search that timed out may succeed on the next call.
        kept |= {"mark": mark, "page": page}
    work.cache(name, json.dumps(kept).encode())
    return page


def _setups(work: UnitOfWork, first_s: float, last_s: float) -> list[tuple[float, Setup]]:
    """The descriptions that held in the span, each with the time until which it did."""
    found = []
    for index, until_s in enumerate(work.state.described_s):
        if until_s >= first_s and (text := work.document(f"description-{index}")):
            found.append((until_s, setup_of(text.decode())))
            if until_s >= last_s:
                return found
    return [*found, (np.inf, work.setup)]


def _on_unreported(work: UnitOfWork) -> list[Notice]:
    unreported = Observed(work.setup, MeterFacts.of(work.state), {}, np.zeros(1), ()).unreported
    if work.state.last_reading_s is None or not unreported.any():
        return []
    silent = either(np.array(list(work.setup.groups))[unreported])
    text = f"No reading tells the units_on of {silent}, so the costs take the advice for what ran."
    return [Notice(code="advice_assumed", message=text)]
