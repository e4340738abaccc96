"""Whether a caller wants a schedule as JSON or as CSV."""

import re
from typing import NamedTuple

from bchp.ingest.files.cells import refusal
from bchp_schemas.basics.wording import either, shown

FORMAT_PARAMETER = {
    "name": "format",
    "in": "query",
    "description": "`csv` gives the recommended plan alone, one row a step, as does the header "
    "`Accept: text/csv`.",
    "schema": {"type": "string", "enum": ["json", "csv"]},
}
_WEIGHT = re.compile(r";\s*q=([01](?:\.[0-9]*)?)")


class Wanted(NamedTuple):
    format: str | None = None  # The query parameter, which wins.
    accept: str = ""  # The header.

    def is_csv(self, *, route_has_csv: bool) -> bool:
        """Raises `InputError` for a format that the route does not have."""
        if self.format is not None:
            formats = ("json", "csv") if route_has_csv else ("json",)
            if self.format.lower() not in formats:
                detail = f"format is {shown(self.format)}; this route gives {either(formats)}."
                raise refusal("unknown_choice", detail)
            return self.format.lower() == "csv"
        weights = {}
        for entry in self.accept.lower().split(","):
            weight = _WEIGHT.search(entry)
            weights[entry.partition(";")[0].strip()] = float(weight[1]) if weight else 1.0
        csv = weights.get("text/csv", 0.0)
        is_best = csv > weights.get("application/json", 0.0) and csv >= weights.get("*/*", 0.0)
        return route_has_csv and is_best
