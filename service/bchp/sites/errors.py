"""The errors of a call on a site, other than faulty input."""

from bchp_schemas import BchpError


class NotFoundError(BchpError):
    """There is no such site, outage, event or plan."""


class ConflictError(BchpError):
    """The site exists already, or the service has as many as it takes."""


class TooOftenError(BchpError):
    """The site has had as many readings as it takes in that hour."""


class StorageError(BchpError):
    """The database cannot be used now. Nothing of the call was kept."""
