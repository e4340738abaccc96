"""Everything that a step asks of the plant."""

from dataclasses import dataclass

from bchp.arrays import Batch, Floats


@dataclass(frozen=True)
class Conditions(Batch):
    """One entry for each step, or for each problem of a batch. No limit is infinity."""

    loads_kw: Floats  # One row for each balance of the layout
    solar_kw: Floats
    battery_kw: Floats  # Discharge. It is taken off the load already, but counts as generation.
    prices: Floats  # The rows of bchp.model.pricing.energy
    weather_c: Floats  # The rows of bchp.model.plant.group
    min_import_kw: Floats
    max_import_kw: Floats
    max_export_kw: Floats
    max_heat_dump_kw: Floats
    max_cooling_dump_kw: Floats
