"""Whether a table's column of steam is a header's load, or simply the heating."""

from collections.abc import Mapping
from typing import Any

from bchp_schemas import InputError, Plant, parse
from bchp_schemas.ingest.tables import TableOptions

_STEAM = ("steam", "high_pressure_steam")


def steam_roles(request: Mapping[str, Any], options: TableOptions) -> tuple[str, ...]:
    """Those that the request's plant has or the user names; all if there is no plant to ask."""
    if "plant" not in request:
        return _STEAM
    try:
        headers = parse(Plant, request["plant"]).headers
    except InputError:  # The request's validation names that fault.
        headers = ()
    return tuple(role for role in _STEAM if role in (*headers, *options.columns, *options.units))
