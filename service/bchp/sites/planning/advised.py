"""A plan as tracks. Each plan overwrites the future, so the past stays as it was advised."""

from collections.abc import Iterable, Mapping

import numpy as np

from bchp.answer.recommendation import Recommending
from bchp.sites.planning.present import Present
from bchp.sites.records import names
from bchp.sites.replanning.kept_plan import KeptPlan
from bchp.timeseries.series import TimeSeries, clipped, on_edges


def advised_tracks(
    present: Present, kept: KeptPlan, answer: Recommending, targets_kw: Mapping[str, float]
) -> dict[str, TimeSeries]:
    steps, edges_s = answer.recommended.steps, np.array([t.timestamp() for t in kept.times])
    histories = zip(kept.histories(len(steps) - 1), kept.times, strict=False)
    found: dict[str, Iterable[float]] = {
        names.ADVISED_IMPORT: [step.grid_import_kw for step in steps],
        names.CHANGES: [history.changes_on(start.date()) for history, start in histories],
    }
    for name, group in present.setup.groups.items():
        found[names.advised(name, "units_on")] = [s.equipment[name].units_on for s in steps]
        found[names.advised(name, "part_load")] = [s.equipment[name].part_load for s in steps]
        available = kept.available.get(name, [group.count] * len(steps))
        found[names.advised(name, "units_available")] = available
    for name, levels in kept.levels.items():
        flows = [step.storage[name] for step in steps]
        found[names.advised(name, "stored")] = [f.charge_kw - f.discharge_kw for f in flows]
        found[names.advised(name, "level")] = [100 * share for share in levels.at_times[:-1]]
    for name, target_kw in targets_kw.items():
        found[names.target(name)] = [target_kw] * len(steps)
    before = present.state.plan
    was_shown = before and before.covers(present.now_s) and present.shown_s() == present.now_s
    first_s = present.now_s if was_shown else present.start_s
    return {name: clipped(on_edges(edges_s, v), first_s, np.inf) for name, v in found.items()}
