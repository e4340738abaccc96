"""MOVED"""

from bchp.sites.planning.gap_filling import LIKE_DAYS as LIKE_DAYS
from bchp.sites.planning.gap_filling import on_steps as on_steps
