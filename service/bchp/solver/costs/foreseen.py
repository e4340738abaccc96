"""MOVED"""

from bchp.solver.costs.prepared import solve_foreseen as solve_foreseen
