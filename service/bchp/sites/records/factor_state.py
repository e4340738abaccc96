"""What a site has learned of its equipment. It is stored."""

from bchp.sites.replanning.history import Saved


class FactorState(Saved):
    """The estimates of each group's factors."""

    changed_since_s: float | None = None  # The history from here on has changed since it was used.
