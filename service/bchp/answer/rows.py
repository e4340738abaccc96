"""MOVED"""

from bchp.answer.ranking import cpr_statistics as cpr_statistics
