"""MOVED"""

from bchp.answer.checks.ratings import curve_warnings as curve_warnings
