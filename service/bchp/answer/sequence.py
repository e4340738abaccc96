"""MOVED"""

from bchp.answer.plan import end_state as end_state
