"""MOVED"""

from tests.studies.targets.test_study import hours as hours
from tests.studies.targets.test_study import june as june
