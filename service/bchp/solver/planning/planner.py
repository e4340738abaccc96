"""MOVED"""

from bchp.solver.planning.method import TableMethod
from bchp.solver.planning.method import plan_within as plan_within
from bchp.solver.planning.ranking import hold_each as hold_each
from bchp.solver.policy import HorizonPlanner
from bchp.solver.policy import rules_without_prime_movers as rules_without_prime_movers

recommend = HorizonPlanner(TableMethod).recommend
without_prime_movers = HorizonPlanner(TableMethod).without_prime_movers
