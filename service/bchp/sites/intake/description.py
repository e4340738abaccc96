"""Checks a site's description by building a trial request for one day from it."""

import json
from contextlib import suppress
from typing import Any

from bchp.answer.checks.request import request_warnings
from bchp.model.case.build import build_case
from bchp.model.pricing.months import read_month
from bchp.sites.records.inputs import input_series
from bchp.sites.records.setup import Setup, setup_of
from bchp_schemas import Notice, ScheduleRequest, SiteDescription, parse
from bchp_schemas.times.clock import TimeError, instant, read_time

# The fields of a description that a request has too, in the same form.
REQUEST_FIELDS = tuple(
    name
    for name in SiteDescription.model_fields
    if name in ScheduleRequest.model_fields and name != "options"
)
_DAY_S = 24 * 3600
# What a day without loads, peaks or weather gives for every site
_OF_THE_TRIAL = (
    "no_effect",
    "peak_setting",
    "tariff_tiers",
    "ratchet_later_months",
    "missing_load",
    "missing_state",
    "unlikely_load",
)
_LOAD = "while the electric load peaks"  # In a warning that holds a limit against the trial's load


def request_fields(setup: Setup, first_s: float, last_s: float) -> dict[str, Any]:
    """The part of a request that the description settles, as plain data."""
    given, options = setup.fields(), setup.description.options
    return {name: given[name] for name in REQUEST_FIELDS if name in given} | {
        "start": setup.time.at(first_s).isoformat(),
        "end": setup.time.at(last_s).isoformat(),
        "options": {"max_changes": options.max_changes, "time_limit": str(options.time_limit)},
    }


def read_description(
    data: object, now_s: float, effective: object = None
) -> tuple[Setup, list[Notice]]:
    """The setup of a description, with warnings on what is unlikely in it. Raises `InputError`.

    One whose `effective` date lies ahead is tried on that day.
    """
    description = parse(SiteDescription, data)
    setup = setup_of(json.dumps(description.model_dump(mode="json", exclude_unset=True)))
    _ = setup.calendar, setup.groups, input_series(setup)
    with suppress(TimeError):  # There is no date, or the caller refuses it.
        now_s = max(now_s, instant(read_time(effective), setup.time.zone))
    billing = description.prices.tariff and description.prices.tariff.billing
    if billing and billing.month:
        now_s = setup.time.month_start_s(read_month(billing.month))
    first_s = setup.time.floor_s(now_s)
    fields = request_fields(setup, first_s, first_s + _DAY_S + setup.time.step_s)
    fields["loads"] = {"electric": "1 kW"}
    # A series may bring these later.
    if not (setup.tariff and setup.tariff.energy) and description.prices.electricity is None:
        fields["prices"]["electricity"] = f"0.1 {description.currency}/kWh"
    if description.emissions and description.emissions.grid is None:
        fields["emissions"]["grid"] = "0.4 kg/kWh"
    request = parse(ScheduleRequest, fields)
    # A series or a reading may bring the weather too, and a plan warns while it has none.
    warnings = request_warnings(request, build_case(request).account, weather_comes_later=True)
    return setup, [n for n in warnings if n.code not in _OF_THE_TRIAL and _LOAD not in n.message]
