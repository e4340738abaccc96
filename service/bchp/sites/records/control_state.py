"""What a site has seen of the plant's own controls. It is stored."""

from bchp.sites.replanning.history import Saved


class ControlState(Saved):
    """How the plant has followed the advice."""
