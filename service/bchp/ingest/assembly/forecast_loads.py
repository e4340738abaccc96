"""MOVED"""

from bchp.ingest.assembly.history import forecast_from_tables

forecast_logs = forecast_from_tables
