"""Updates the equipment's factors from the site's stored series."""

from bchp.sites.storing.unit_of_work import UnitOfWork


def update_factors(work: UnitOfWork, now_s: float) -> None:
    """Brings the factors up to the last whole step. It runs before each new plan."""
