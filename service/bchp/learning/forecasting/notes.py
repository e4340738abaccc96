"""MOVED"""

from bchp.learning.forecasting.screening import Note as Note
