"""The names of a site's tracks. They are stored. A posted series has its place in the request."""

from bchp.answer.flat import flat_key
from bchp_schemas import Loads
from bchp_schemas.learning.history import WeatherHistory
from bchp_schemas.sites.reading import Key

LOADS = tuple(Loads.model_fields)
OUTDOORS = tuple(WeatherHistory.model_fields)
IMPORT = "grid_import"
ADVISED_IMPORT = "advised.grid_import"
CHANGES = "advised.changes"  # Counted so far in the day


def load(name: str) -> str:
    return f"loads.{name}"


def weather(name: str) -> str:
    return f"weather.{name}"


def expected(name: str) -> str:
    """A load as the site's own caller forecasts it."""
    return f"expected.{name}"


def forecast(name: str) -> str:
    """A load as the first plan of its day expected it."""
    return f"forecast.{name}"


def target(charge: str) -> str:
    return f"targets.{charge}"


def advised(id_: str, figure: str) -> str:
    """`figure` is units_on, part_load, units_available, stored or level."""
    return f"advised.{flat_key(id_, figure)}"


def measured(id_: str, role: str) -> str:
    return f"measured.{flat_key(id_, role)}"


def of_key(key: Key) -> str:
    """Where a key of the readings is kept."""
    if key.role in ("load", "weather"):
        return load(key.subject) if key.role == "load" else weather(key.subject)
    return key.stem if key.stem in (IMPORT, "solar") else f"measured.{key.stem}"
