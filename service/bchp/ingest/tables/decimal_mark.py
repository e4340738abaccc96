"""MOVED"""

from bchp.ingest.tables.numbers import MARKS as MARKS
