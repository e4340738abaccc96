"""MOVED"""

from bchp.solver.planning.ranking import held_costs as held_costs
