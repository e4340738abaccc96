"""Gathers what the operator's page shows of a site: today's steps, the plan and the peaks."""

import math
from dataclasses import replace

from bchp.sites.equipment.factors import as_learned
from bchp.sites.meters.checks import MeterCheck
from bchp.sites.planning.peaks import MeteredMonth, MeterFacts
from bchp.sites.records import names
from bchp.sites.records.names import SeriesByName
from bchp.sites.records.setup import Setup
from bchp.sites.storing.unit_of_work import UnitOfWork
from bchp.sites.views import site as views
from bchp.timeseries.series import EMPTY, clipped
from bchp_schemas import DayStep, SiteOverview


def overview(work: UnitOfWork, at_s: float) -> SiteOverview:
    """The site's day and month as they stand at `at_s`."""
    setup, kept, time = work.setup, work.state.plan, work.setup.time
    month_s, end_s = time.month_start_s(time.month(at_s)), time.day_start_s(time.day(at_s), 1)
    today_s = time.day_start_s(time.day(at_s))
    stored, plan = work.series(None, month_s, end_s), views.stored_plan(work) if kept else None
    in_force = plan if kept and kept.covers(at_s) else None
    month = MeteredMonth.until(
        as_learned(setup, work.state), MeterFacts.of(work.state), stored, at_s
    )
    return SiteOverview(
        at=time.at(at_s),
        site=views.site(work, at_s),
        setpoints=views.setpoints(work, at_s) if in_force else None,
        today=_today(setup, _screened(work, stored, today_s), at_s),
        forecast=plan.forecast if plan else None,
        peaks=[*month.peaks(month_s, at_s + 1), *month.daily_peaks(today_s, at_s + 1)],
        warnings=in_force.warnings if in_force else [],
    )


def _screened(work: UnitOfWork, stored: SeriesByName, first_s: float) -> SeriesByName:
    """The series from `first_s` on, without the values that no meter could give."""
    meters = MeterCheck(work.setup, work.state.learned)
    found = {name: series.touching(first_s, math.inf) for name, series in stored.items()}
    for name, key in work.setup.keys.items():
        if (key.role == "load" or key.stem == names.IMPORT) and (
            place := names.of_key(key)
        ) in found:
            found[place] = replace(found[place], values=meters.screened(name, found[place].values))
    return found


def _today(setup: Setup, stored: SeriesByName, at_s: float) -> list[DayStep]:
    time, stores = setup.time, [store.id for store in setup.description.plant.storage]
    edges_s = time.edges_s(time.day_start_s(time.day(at_s)), time.day_start_s(time.day(at_s), 1))

    def column(by_key: dict[str, str], digits: int, is_measured: bool) -> list[dict[str, float]]:
        """For each step, the known means by key."""
        last_s = time.floor_s(at_s) + time.step_s if is_measured else math.inf
        means = {
            key: clipped(stored.get(name, EMPTY), edges_s[0], last_s).means(edges_s).tolist()
            for key, name in by_key.items()
        }
        return [
            {key: round(values[i], digits) for key, values in means.items() if abs(values[i]) < 1e9}
            for i in range(len(edges_s) - 1)
        ]

    columns = {
        "measured_kw": column({n: names.load(n) for n in names.LOADS}, 2, True),
        "forecast_kw": column({n: names.forecast(n) for n in names.LOADS}, 2, False),
        "units_on": column({n: names.measured(n, "units_on") for n in setup.groups}, 0, True),
        "advised_units_on": column(
            {n: names.advised(n, "units_on") for n in setup.groups}, 0, False
        ),
        "measured_level_percent": column({n: names.measured(n, "level") for n in stores}, 1, True),
        "planned_level_percent": column({n: names.advised(n, "level") for n in stores}, 1, False),
    }
    metered = column({"kw": names.IMPORT}, 2, True)
    advised = column({"kw": names.ADVISED_IMPORT}, 2, False)
    return [
        DayStep.model_validate(
            {field: steps[index] for field, steps in columns.items()}
            | {
                "start": time.at(start_s),
                "measured_import_kw": metered[index].get("kw"),
                "planned_import_kw": advised[index].get("kw"),
            }
        )
        for index, start_s in enumerate(edges_s[:-1].tolist())
    ]
