"""MOVED"""

from bchp.solver.highs import LinearProgram

Linear = LinearProgram
