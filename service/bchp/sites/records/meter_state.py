"""What the checks of a site's meters remember between readings. It is stored."""

from bchp.sites.replanning.history import Saved


class MeterState(Saved):
    """The standing of a site's meters."""

    from_curves: tuple[str, ...] = ()  # The keys of loads whose latest value rests on a curve
