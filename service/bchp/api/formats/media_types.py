"""Reads Content-Type and Accept: the syntax of a request, and the format wanted in return."""

import re
from typing import NamedTuple

from bchp.ingest.files.cells import refusal
from bchp.ingest.files.documents import Document, read_document, syntax_of
from bchp_schemas.basics.wording import either, shown

FORMAT_PARAMETER = {
    "name": "format",
    "in": "query",
    "description": "`csv` gives the recommended plan alone, one row a step, as does the header "
    "`Accept: text/csv`.",
    "schema": {"type": "string", "enum": ["json", "csv"]},
}
_WEIGHT = re.compile(r";\s*q=([01](?:\.[0-9]*)?)")


def media_type_of(header: str) -> str:
    """The media type in a Content-Type or an entry of Accept, in lower case. Empty if malformed."""
    media_type = header.partition(";")[0].strip().lower()
    return media_type if media_type.count("/") == 1 else ""


def read_body(body: bytes, content_type: str) -> Document:
    """Reads JSON or YAML. If the Content-Type names neither, the text's opening decides."""
    return read_document(body, "The request", syntax_of(media_type_of(content_type)))


class RequestedFormat(NamedTuple):
    """What a caller has said about the format of the answer."""

    format: str | None = None  # The query parameter, which wins.
    accept: str = ""  # The header.

    def is_csv(self, *, route_has_csv: bool) -> bool:
        """Whether to answer in CSV. Raises `InputError` for a format that the route lacks."""
        if self.format is not None:
            formats = ("json", "csv") if route_has_csv else ("json",)
            if self.format.lower() not in formats:
                detail = f"format is {shown(self.format)}; this route gives {either(formats)}."
                raise refusal("unknown_choice", detail)
            return self.format.lower() == "csv"
        weights = {}
        for entry in self.accept.lower().split(","):
            weight = _WEIGHT.search(entry)
            weights[media_type_of(entry)] = float(weight[1]) if weight else 1.0
        csv = weights.get("text/csv", 0.0)
        is_best = csv > weights.get("application/json", 0.0) and csv >= weights.get("*/*", 0.0)
        return route_has_csv and is_best
