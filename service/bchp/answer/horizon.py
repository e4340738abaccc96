"""MOVED"""

from bchp.answer.wording import Wording as Wording
from bchp.answer.wording import listed as listed

Horizon = Wording
