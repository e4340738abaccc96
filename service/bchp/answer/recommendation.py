"""MOVED"""

from bchp.answer.flat import AnyRecommendation as AnyRecommendation
from bchp.answer.flat import Recommendation as Recommendation

Recommending = AnyRecommendation
