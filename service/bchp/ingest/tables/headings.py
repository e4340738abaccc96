"""MOVED"""

from bchp.ingest.tables.units import mass_unit as mass_unit
from bchp.ingest.tables.units import or_energy as or_energy
from bchp.ingest.tables.units import states_unit as states_unit
from bchp.ingest.tables.units import with_heat_content as with_heat_content
