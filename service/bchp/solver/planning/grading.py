"""MOVED"""

from bchp.solver.planning.given_paths import best_loading as best_loading
