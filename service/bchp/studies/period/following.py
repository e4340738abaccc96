"""MOVED"""

from bchp.studies.period.strategy_month import StrategyMonth

Following = StrategyMonth
