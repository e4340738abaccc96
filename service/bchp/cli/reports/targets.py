"""A month's peak targets as text."""

import json
from collections.abc import Iterator

from bchp.cli.reports.plans import joined, wrap
from bchp.cli.reports.table import table
from bchp_schemas.studies.targets import TargetsAnswer


def targets_report(answer: TargetsAnswer) -> Iterator[str]:
    proof = "" if answer.gap is None else f" No plan saves more than {answer.gap:.2%} of that."
    return joined(
        wrap(answer.summary + proof),
        *(wrap(f"Warning: {notice.message}", "  ") for notice in answer.warnings),
        _charges(answer),
        _field(answer),
    )


def _charges(answer: TargetsAnswer) -> Iterator[str]:
    if charges := answer.charges:
        columns = [
            ("Demand charge", [charge.id for charge in charges]),
            ("Peak so far kW", [f"{charge.peak_so_far_kw:,.1f}" for charge in charges]),
            ("Target kW", [f"{charge.target_kw:,.1f}" for charge in charges]),
        ]
        yield from table(columns, left=1)


def _field(answer: TargetsAnswer) -> Iterator[str]:
    if answer.cost is not None:
        yield "For the prices of each day's request:"
        yield f'  "peak_targets": {json.dumps(answer.peak_targets.model_dump(mode="json"))}'
