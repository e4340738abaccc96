"""MOVED"""

from bchp.model.pricing.reading import read_tariff as read_tariff
