"""MOVED"""

from bchp.solver.dispatch.program import Offers as Offers
