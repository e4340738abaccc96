"""MOVED"""

from bchp.sites.records.names import SeriesByName

StoredSeries = SeriesByName
