"""The names under which a site's series are stored. They are in databases, so they cannot change.

A series that is posted is named by its place in a request, such as `prices.electricity`.
"""

from collections.abc import Mapping

from bchp.answer.flat import flat_key
from bchp.timeseries.series import TimeSeries
from bchp_schemas import Loads
from bchp_schemas.learning.history import WeatherHistory
from bchp_schemas.sites.reading import Key

SeriesByName = Mapping[str, TimeSeries]  # Some of a site's stored series

LOADS = tuple(Loads.model_fields)
OUTDOORS = tuple(WeatherHistory.model_fields)
IMPORT = "grid_import"
ADVISED_IMPORT = "advised.grid_import"
CHANGES = "advised.changes"  # Counted so far in the day
IMPORT_SAMPLES = "samples.grid_import"  # How many readings are behind each value of the import
OVERRIDES = "overrides."


def load(name: str) -> str:
    """The history of a load, as it was metered or posted."""
    return f"loads.{name}"


def weather(name: str) -> str:
    """A temperature, both measured and forecast."""
    return f"weather.{name}"


def expected(name: str) -> str:
    """A load as the site's own caller forecasts it."""
    return f"expected.{name}"


def forecast(name: str) -> str:
    """A load as the first plan of its day expected it."""
    return f"forecast.{name}"


def target(charge: str) -> str:
    """The peak target that the plans held for a demand charge."""
    return f"targets.{charge}"


def advised(id_: str, figure: str) -> str:
    """What the plans advised for a group or store.

    `figure` is units_on, part_load, units_available, stored or level.
    """
    return f"advised.{flat_key(id_, figure)}"


def measured(id_: str, role: str) -> str:
    """What the readings said of a group or store. `role` is that of the reading's key."""
    return f"measured.{flat_key(id_, role)}"


def overrides(name: str) -> str:
    """The spans of a series in which what a user posted or deleted outranks the readings."""
    return OVERRIDES + name


def is_meter(name: str) -> bool:
    """Whether a series holds only what has been. Weather and solar power are also forecast."""
    return name == IMPORT or name.startswith(("loads.", "measured."))


def of_key(key: Key) -> str:
    """The series in which the values of a reading's key are kept."""
    if key.role in ("load", "weather"):
        return load(key.subject) if key.role == "load" else weather(key.subject)
    return key.stem if key.stem in (IMPORT, "solar") else f"measured.{key.stem}"
