"""MOVED"""

from bchp.ingest.assembly.inputs import plant_series

own_series = plant_series
