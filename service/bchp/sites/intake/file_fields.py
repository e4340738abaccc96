"""The form fields and flags with which a site takes files.

They are some of those that assemble a request. `--help` imports this module, so it stays light.
"""

from bchp.ingest.assembly.fields import FIELDS, HISTORY_KINDS, TABLE_KINDS

KINDS = (*TABLE_KINDS, *HISTORY_KINDS)
OF_A_HORIZON = ("openadr", "date", "days", "start", "end")
TABLE_FIELDS = tuple(name for name, field in FIELDS.items() if name in KINDS or field.option)
DESCRIBING_FIELDS = tuple(name for name in FIELDS if name not in (*TABLE_FIELDS, *OF_A_HORIZON))
