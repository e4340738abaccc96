"""MOVED"""

from bchp.sites.planning.stored_plan import Advised as Advised
from bchp.sites.planning.stored_plan import StoredPlan as StoredPlan
from bchp.sites.planning.stored_plan import recommend as recommend
