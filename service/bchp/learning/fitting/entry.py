"""MOVED"""

from bchp.learning.fitting.fit import alone_in_a_plant as alone_in_a_plant
