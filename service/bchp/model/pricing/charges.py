"""MOVED"""

from bchp.model.pricing.bill import month_charges as month_charges
