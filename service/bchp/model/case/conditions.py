"""MOVED"""

from bchp.model.case.case import StepConditions

Conditions = StepConditions
