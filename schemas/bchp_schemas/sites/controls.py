"""How a site's plant follows advice."""

from bchp_schemas.basics.base import RequestModel


class Controls(RequestModel):
    """What the plant's own controls can do."""
