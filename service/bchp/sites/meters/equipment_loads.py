"""Works out the building's loads from the equipment's meters, with curves for what has none."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from bchp.answer.flat import flat_key
from bchp.model.plant.group import CONDENSER_WATER, ELECTRIC, HEAT, OUTDOOR_AIR, Group, UnitFlows
from bchp.model.plant.kinds import KINDS
from bchp.sites.records.setup import STORE_LOADS, Setup
from bchp_schemas import Equipment, Notice

_OFF_SHARE = 0.02  # Of a unit's rating. Less is a meter's noise.
_UNKNOWN = math.nan


def loads_from_equipment(
    setup: Setup, values: Mapping[str, float], stored_kw: Mapping[str, float]
) -> tuple[dict[str, float], list[Notice]]:
    """The loads that a reading lacks and that follow from its usable `values`, by key.

    `stored_kw` is the charging power of stores whose flows are not metered, as their level tells
    it.
    """
    plant, metered = setup.description.plant, set[str]()
    totals_kw = dict.fromkeys(("electric", "cooling", *plant.headers), 0.0)
    if not any(key.role == "output" and name in values for name, key in setup.keys.items()):
        return {}, []
    is_firing = is_recovering = False
    for spec in plant.equipment:
        group = setup.groups[spec.id]
        flows_kw = dict(_group_flows_kw(spec, group, values))
        for name, flow_kw in flows_kw.items():
            totals_kw[name] += flow_kw
        if flat_key(spec.id, "output_kw") in values:
            metered.update(flows_kw, ["electric"])
        gives_heat = any(flows_kw.get(name, 0) > 0 for name in plant.headers)
        is_firing |= gives_heat and group.output == HEAT
        is_recovering |= gives_heat and group.output != HEAT
    for store in plant.storage:
        charge, discharge = (
            values.get(flat_key(store.id, e)) for e in ("charge_kw", "discharge_kw")
        )
        is_metered = charge is not None or discharge is not None
        net_kw = (
            (charge or 0) - (discharge or 0) if is_metered else stored_kw.get(store.id, _UNKNOWN)
        )
        totals_kw[STORE_LOADS[store.type]] -= net_kw
    totals_kw["electric"] += values.get("grid_import_kw", _UNKNOWN) + values.get("solar_kw", 0.0)
    totals_kw["electric"] -= values.get("grid_export_kw", 0.0)
    totals_kw["heating"] -= values.get("heat_dumped_kw", 0.0)
    for cooler, hotter in zip(plant.headers, plant.headers[1:], strict=False):
        totals_kw[hotter] += min(totals_kw[cooler], 0.0)  # It was let down.
    loads_kw = {
        key: round(max(total_kw, 0.0), 3)
        for name, total_kw in totals_kw.items()
        if name in metered and not math.isnan(total_kw) and (key := f"{name}_load_kw") not in values
    }
    may_dump = plant.max_heat_dump is None or plant.max_heat_dump.base > 0
    is_unsure = is_recovering and may_dump and not is_firing and "heat_dumped_kw" not in values
    if not (is_unsure and "heating_load_kw" in loads_kw):
        return loads_kw, []
    text = "The heating load counts all recovered heat as used; send heat_dumped_kw or the load."
    return loads_kw, [Notice(code="load_assumed", message=text)]


def _group_flows_kw(
    spec: Equipment, group: Group, values: Mapping[str, float]
) -> Iterator[tuple[str, float]]:
    """What the group gives (+) to each load's balance that it touches; NaN if that is not known."""
    output_kw, input_kw, units_on = (
        values.get(flat_key(spec.id, ending)) for ending in ("output_kw", "input_kw", "units_on")
    )
    weather_c = np.full((2, 1), np.nan)
    weather_c[CONDENSER_WATER] = values.get("condenser_water_c", np.nan)
    weather_c[OUTDOOR_AIR] = values.get("outdoor_air_c", np.nan)
    full = group.curve(np.ones(1), weather_c)
    flows_kw = dict.fromkeys(_by_load(group, full), 0.0 if units_on == 0 else _UNKNOWN)
    units = units_on or 0.0
    if output_kw is not None:
        share = output_kw / float(np.max(full[group.output]))
        units = max(units, min(math.ceil(share - 0.05), spec.count), 1) * (share > _OFF_SHARE)
        unit = _by_load(group, group.curve(np.array([share / units if units else 1.0]), weather_c))
        flows_kw = {name: units * unit.get(name, 0.0) for name in flows_kw}
    takes = KINDS[spec.type].input
    if input_kw is not None and (name := "electric" if takes == ELECTRIC else group.heat_from):
        flows_kw[name] = -input_kw
    flows_kw["electric"] = flows_kw.get("electric", 0.0) - units * group.auxiliary_kw
    yield from flows_kw.items()


def _by_load(group: Group, unit: UnitFlows) -> dict[str, float]:
    flows = {"electric": unit.electric_kw, "cooling": unit.cooling_kw, **group.header_kw(unit)}
    return {name: kw for name, flow in flows.items() if (kw := float(np.max(flow)))}
