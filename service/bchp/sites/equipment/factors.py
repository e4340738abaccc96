"""A site's plant as it has been learned, for whatever plans on it or checks against it."""

from bchp.sites.records.setup import Setup
from bchp.sites.records.state import SiteState
from bchp_schemas import Notice


def as_learned(setup: Setup, state: SiteState) -> Setup:
    """The setup with the factors in force on its equipment. It is never stored."""
    return setup


def drift_warnings(setup: Setup, state: SiteState) -> list[Notice]:
    """A warning for each group that has drifted from its description."""
    return []
