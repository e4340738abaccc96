"""From the values of the BAS's points to the keys of a site's reading."""

from collections.abc import Mapping

from bchp.answer.flat import flat_key
from bchp.bas.config import SiteConfig
from bchp.bas.sources import Source, Thermometer

# Each key, and the one that takes its place when a meter that is alone runs backward.
_REVERSES = {"grid_import_kw": "grid_export_kw"}
_ENDINGS = {"running": "units_on", "available": "units_available", "level_percent": "level_percent"}


def points_by_key(config: SiteConfig) -> dict[str, list[Source]]:
    found: dict[str, list[Source]] = {}
    for (part, name, *rest), source in config.sources():
        if part == "meters":
            key = f"{name}_{'c' if isinstance(source, Thermometer) else 'kw'}"
        else:
            key = flat_key(str(name), _ENDINGS.get(str(rest[0]), f"{rest[0]}_kw"))
        found.setdefault(key, []).append(source)
    return found


def reading_of(config: SiteConfig, values: Mapping[Source, float]) -> dict[str, float]:
    """A sum of which a part is unknown is left out: it would look right and be too low."""
    points = points_by_key(config)
    reading = {
        key: round(sum(values[source] for source in sources), 3)
        for key, sources in points.items()
        if all(source in values for source in sources)
    }
    stores = {flat_key(n, "charge_kw"): flat_key(n, "discharge_kw") for n in config.storage}
    for key, reverse in (_REVERSES | stores).items():
        if key in reading and reverse not in points:
            reading[key], reading[reverse] = max(reading[key], 0), max(-reading[key], 0)
    return reading
