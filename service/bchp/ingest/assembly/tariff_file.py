"""Tells which fields of a tariff a user's file holds."""

from typing import Any

from bchp_schemas import UrdbTariff
from bchp_schemas.requests.rates import TypedRates


def tariff_fields(document: object) -> dict[str, Any]:
    """The fields of `prices.tariff` in a tariff file.

    The file is those fields, alone or under the key `tariff`, or bare typed rates, or a record.
    """
    if isinstance(document, dict) and document.keys() == {"tariff"}:
        document = document["tariff"]
    if not isinstance(document, dict) or not document:
        return {"urdb": document}
    own = {key: value for key, value in document.items() if key in UrdbTariff.model_fields}
    rest = {key: value for key, value in document.items() if key not in own}
    if "urdb" in own or "rates" in own or not rest:
        return document
    is_record = any(str(key).lower().endswith(("structure", "strux", "items")) for key in rest)
    if is_record or not rest.keys() & TypedRates.model_fields.keys():
        return {"urdb": document}
    return own | {"rates": rest}
