"""Works out the import of a site with no meter, from its stored loads and the advice it got.

The loads are read as they are stored now, so a correction of them corrects the import too.
"""

import math

import numpy as np

from bchp.arrays import Floats
from bchp.model.plant.group import CONDENSER_WATER, COOLING, ELECTRIC, HEAT, OUTDOOR_AIR, Group
from bchp.model.plant.weather import tower_water_c
from bchp.sites.meters.checks import MeterCheck
from bchp.sites.planning.gap_filling import on_steps
from bchp.sites.records import names
from bchp.sites.records.inputs import input_series
from bchp.sites.records.names import SeriesByName
from bchp.sites.records.setup import STORE_LOADS, Setup
from bchp.sites.records.state import Learned
from bchp.timeseries.series import EMPTY, TimeSeries, on_edges

_ROUNDING = 0.002  # Of the electric load. A smaller difference comes of the advice's rounding.


def advice_read(setup: Setup) -> list[str]:
    """The names of the series of advice from which the import is worked out."""
    groups = [
        names.advised(n, figure) for n in setup.groups for figure in ("units_on", "part_load")
    ]
    return groups + [names.advised(s.id, "stored") for s in setup.description.plant.storage]


def estimated_import(
    setup: Setup, learned: Learned | None, stored: SeriesByName, first_s: float, last_s: float
) -> TimeSeries:
    """The advised import of a span, moved by as much as the stored loads differ from the plans'."""
    time, slot_s = setup.time, math.gcd(setup.time.step_s, setup.window_s)
    advised = stored.get(names.ADVISED_IMPORT, EMPTY).touching(first_s, last_s)
    if not len(advised):
        return EMPTY
    edges_s = time.edges_s(time.floor_s(max(first_s, advised.starts[0])), last_s)
    slots_s = time.edges_s(edges_s[0], edges_s[-1], slot_s)
    advised_kw = advised.means(slots_s).reshape(len(edges_s) - 1, time.step_s // slot_s)
    meters = MeterCheck(setup, learned)
    loads_kw = {
        name: meters.screened(f"{name}_load_kw", _means(stored, names.load(name), edges_s))
        for name in names.LOADS
        if names.load(name) in stored
    }
    if "electric" not in loads_kw:
        return advised
    mean_kw = _import_kw(setup, stored, edges_s, loads_kw)
    change_kw = mean_kw - advised_kw.mean(axis=1)
    is_changed = np.abs(change_kw) > _ROUNDING * loads_kw["electric"]
    # A load is stored as a step's mean, so only the advice tells when in the step it was high.
    moved_kw = np.where(
        change_kw[:, None] > 0,
        advised_kw + change_kw[:, None],
        np.minimum(advised_kw, _level_kw(advised_kw, mean_kw)[:, None]),
    )
    found_kw = np.where(is_changed[:, None], moved_kw, advised_kw)
    # Where the load is not known, or was deleted, the advice alone sets no new peak.
    is_blind = np.isnan(loads_kw["electric"])
    if not np.isnan(found_kw[~is_blind]).all():
        found_kw[is_blind] = np.minimum(found_kw[is_blind], np.nanmax(found_kw[~is_blind]))
    return on_edges(slots_s, found_kw.ravel())


def _level_kw(slots_kw: Floats, mean_kw: Floats) -> Floats:
    """For each row, the level at which its highest values must be cut off to have this mean."""
    rising_kw, count = np.sort(slots_kw, axis=1), slots_kw.shape[1]
    below_kw = np.cumsum(rising_kw, axis=1) - rising_kw
    levels_kw = (count * mean_kw[:, None] - below_kw) / np.arange(count, 0, -1)
    return np.asarray(levels_kw.max(axis=1))


def _means(stored: SeriesByName, name: str, edges_s: Floats) -> Floats:
    return stored.get(name, EMPTY).touching(edges_s[0], edges_s[-1]).means(edges_s)


def _import_kw(
    setup: Setup, stored: SeriesByName, edges_s: Floats, loads_kw: dict[str, Floats]
) -> Floats:
    """Each step's import as advised, but with electric chillers and heaters following the load."""
    plant, inputs = setup.description.plant, _inputs(setup, stored, edges_s)
    heat_kw = [loads_kw[name] for name in plant.headers if name in loads_kw]
    unknown_kw = np.full(len(edges_s) - 1, np.nan)
    lacking_kw = np.array(  # By the rows ELECTRIC, HEAT and COOLING
        [
            loads_kw["electric"] - inputs.get("solar", 0.0),
            np.sum(heat_kw, axis=0) if heat_kw else unknown_kw,
            loads_kw.get("cooling", unknown_kw),
        ]
    )
    for store in plant.storage:
        row = ("electric", "heating", "cooling").index(STORE_LOADS[store.type])
        lacking_kw[row] += _means(stored, names.advised(store.id, "stored"), edges_s)
    weather_c = np.full((2, len(unknown_kw)), np.nan)
    weather_c[OUTDOOR_AIR] = inputs.get("weather.outdoor_air", np.nan)
    weather_c[CONDENSER_WATER] = inputs.get("weather.condenser_water", np.nan)
    tower, is_fixed = plant.cooling_tower, setup.description.weather.condenser_water
    if tower and "weather.wet_bulb" in inputs and not is_fixed:
        weather_c[CONDENSER_WATER] = tower_water_c(tower, inputs["weather.wet_bulb"])
    followers = []
    for group in setup.groups.values():
        flows_kw = _advised_flows_kw(group, stored, edges_s, weather_c)
        lacking_kw -= flows_kw
        if group.output != ELECTRIC and _rated_kw(group)[ELECTRIC] < -group.auxiliary_kw:
            followers.append((group, flows_kw))
    for group, flows_kw in followers:
        rated_kw, row = _rated_kw(group), group.output
        made_kw, most_kw = flows_kw[row], np.maximum(group.count * rated_kw[row], flows_kw[row])
        more_kw = np.nan_to_num(lacking_kw[row].clip(-made_kw, most_kw - made_kw))
        # The units that ran keep their efficiency, and others are taken at their ratings.
        per_kw = np.full(len(made_kw), rated_kw[ELECTRIC] / rated_kw[row])
        np.divide(flows_kw[ELECTRIC], made_kw, out=per_kw, where=made_kw > 0)
        lacking_kw[row] -= more_kw
        lacking_kw[ELECTRIC] -= more_kw * per_kw
    return np.asarray(lacking_kw[ELECTRIC].clip(0))


def _inputs(setup: Setup, stored: SeriesByName, edges_s: Floats) -> dict[str, Floats]:
    """The solar power and the temperatures in each step, as a plan would take them."""
    found = {}
    for name, spec in input_series(setup).items():
        if spec.path[0] in ("solar", "weather"):
            values, _ = on_steps(setup, spec, stored.get(name, EMPTY), edges_s)
            if values is not None:
                found[name] = values
            elif spec.constant:
                found[name] = np.array(spec.constant.base(len(edges_s) - 1))
    return found


def _advised_flows_kw(
    group: Group, stored: SeriesByName, edges_s: Floats, weather_c: Floats
) -> Floats:
    """The power, heat and cooling that a group was advised to give in each step: [3, steps]."""
    units, part_load = (
        stored.get(names.advised(group.id, figure), EMPTY).touching(edges_s[0], edges_s[-1])
        for figure in ("units_on", "part_load")
    )
    # The advice may change within a step, and the curves are not straight.
    cuts_s = np.unique(np.r_[edges_s, units.starts, part_load.starts].clip(edges_s[0], edges_s[-1]))
    steps = np.searchsorted(edges_s, cuts_s[:-1], side="right") - 1
    shares = np.fmax(part_load.at(cuts_s[:-1]), max(group.min_part_load, 1e-6))
    flows_kw = units.at(cuts_s[:-1]) * _unit_kw(group, shares, weather_c[:, steps])
    return np.array([TimeSeries(cuts_s[:-1], cuts_s[1:], kw).means(edges_s) for kw in flows_kw])


def _rated_kw(group: Group) -> Floats:
    return _unit_kw(group, np.ones(1), np.full((2, 1), np.nan))[:, 0]


def _unit_kw(group: Group, part_load: Floats, weather_c: Floats) -> Floats:
    unit, flows_kw = group.curve(part_load, weather_c), np.zeros((3, len(part_load)))
    flows_kw[ELECTRIC] = unit.electric_kw - group.auxiliary_kw
    flows_kw[HEAT], flows_kw[COOLING] = unit.heat_kw, unit.cooling_kw
    return flows_kw
