"""Adds up what a site's plant used in a month: fuels, maintenance, run hours and starts."""

from collections.abc import Iterable, Iterator

import numpy as np

from bchp.answer.usage import total_use
from bchp.sites.ledger.observed import Observed
from bchp_schemas.answers.bill import GroupUse, PlantUse


def month_use(priced: Iterable[PlantUse], parts: Iterable[Observed]) -> PlantUse:
    """The fuels and maintenance of the priced stretches, with how the groups ran in `parts`."""
    return total_use([*priced, PlantUse(fuels=[], maintenance_cost=0, groups=list(_groups(parts)))])


def _groups(parts: Iterable[Observed]) -> Iterator[GroupUse]:
    """Every step whose units are known counts. A start is a rise from the last such step."""
    last_units: dict[str, list[int]] = {}
    for part in parts:
        rows = zip(part.setup.groups, part.units, part.lacks_units, part.run_hours, strict=True)
        for name, units, is_unknown, hours in rows:
            known = [*last_units.get(name, ()), *units[~is_unknown].tolist()]
            last_units[name] = known[-1:]
            yield GroupUse(id=name, run_hours=hours, starts=int(np.diff(known).clip(0).sum()))
