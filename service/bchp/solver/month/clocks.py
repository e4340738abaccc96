"""MOVED"""

from bchp.solver.clock import Deadlines

Clocks = Deadlines
