"""A tariff file may hold typed rates or a record, in YAML or JSON."""

import json
from textwrap import indent

import pytest

from bchp.ingest.assembly.inputs import InputFile, Inputs
from bchp.ingest.assembly.request import assemble
from tests.model.pricing.records import day, plan

RATES = """\
periods:
  on: {days: weekdays, hours: [08:00-18:00]}
energy:
  - {rate: 0.2 $/kWh, period: on}
  - {rate: 0.1 $/kWh, outside: [on]}
"""
WHOLE = f"billing_day: 17\nrates:\n{indent(RATES, '  ')}"


@pytest.mark.parametrize(
    ("text", "month", "cost"),
    [
        # 1,300 of the day's 2,700 kWh fall within the period.
        (RATES, "2026-07", 400),
        (f"billing_day: 17\n{RATES}", "2026-06", 400),
        (WHOLE, "2026-06", 400),
        (f"tariff:\n{indent(WHOLE, '  ')}", "2026-06", 400),
        (json.dumps({"energy": [{"rate": "0.1 $/kWh"}]}), "2026-07", 270),
        (json.dumps({"energyratestructure": [[{"rate": 0.1}]], "tax": 0.1}), "2026-07", 270),
    ],
)
def test_the_forms_of_a_tariff_file(text, month, cost):
    base = day()
    del base["prices"]["tariff"]
    made = plan(assemble(Inputs({"tariff": [InputFile("rate", text.encode())]}, {}), base).request)
    assert (made.end_billing.month, made.cost.total) == (month, cost)
