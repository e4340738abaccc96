"""MOVED"""

from bchp.model.case.rules import day_limits as day_limits
from bchp.model.case.rules import free_steps as free_steps
