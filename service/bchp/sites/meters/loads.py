"""Works out the loads that a reading lacks from the balances, with curves for what has no meter."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from bchp.model.plant.group import COOLING, ELECTRIC, HEAT
from bchp.sites.meters.estimates import OFF_SHARE, Estimate, weighted_sum
from bchp.sites.meters.relations import DUMPED, IMPORT, Relations, row_of
from bchp.sites.records.setup import Setup
from bchp.sites.records.state import SiteState
from bchp_schemas import Fault, InputError

# Of the dumped heat. Recovered heat that exceeds it by less is the two meters' noise, and no load
# to keep an engine running for.
_DUMP_NOISE = 0.05


class DerivedLoad(NamedTuple):
    """A load that follows from other meters."""

    kw: float
    from_curve: bool
    counts_dumped_heat: bool  # Some of the recovered heat in it may not have been used.


def derive_loads(
    relations: Relations, values: Mapping[str, float], planned_kw: Mapping[str, float]
) -> dict[str, DerivedLoad]:
    """The loads that are not among the believed `values` and follow from them, by key.

    Units with no meter share what is left of their own load, which gives their draw on the other
    balances. `planned_kw` stands in for such a load if the reading cannot tell it.
    """
    found, shared_kw = dict[str, DerivedLoad](), dict[str, float]()
    for row in (COOLING, HEAT, ELECTRIC):  # Each draws on those after it.
        loads = [name for name in relations.terms if row_of(name) == row]
        estimates = relations.picture({**values, **shared_kw}).estimates
        totals_kw = _supplies(relations, loads, estimates)
        for name, total in totals_kw.items():
            key = f"{name}_load_kw"
            if key in values or math.isnan(total.mid) or not _is_metered(relations, name, values):
                continue
            from_curve = total.from_curve or not total.sources.isdisjoint(shared_kw)
            is_unsure = name == "heating" and _may_dump(relations, values, estimates)
            noise_kw = _DUMP_NOISE * values.get(DUMPED, 0.0) if name == "heating" else 0.0
            load_kw = total.mid if total.mid > noise_kw else 0.0
            found[key] = DerivedLoad(round(load_kw, 3), from_curve, is_unsure)
        if row != ELECTRIC:
            load_kw = sum(values.get(f"{n}_load_kw", planned_kw.get(n, 0.0)) for n in loads)
            shared_kw |= _shares_kw(relations, row, load_kw, estimates)
    return found


def _supplies(
    relations: Relations, loads: list[str], estimates: Mapping[str, Estimate]
) -> dict[str, Estimate]:
    """The net supply to each load. A header that takes more than it gets is fed from the next."""
    found, let_down_kw = {}, 0.0
    for name in loads:
        total = weighted_sum((w, estimates[key]) for key, w in relations.terms[name].items())
        found[name] = total = total._replace(mid=total.mid - let_down_kw)
        load = estimates[f"{name}_load_kw"]
        let_down_kw = max((load.mid if load.sources else 0.0) - total.mid, 0.0)
    return found


def _is_metered(relations: Relations, load: str, values: Mapping[str, float]) -> bool:
    """Whether any flow to this load is read. Units that are all off do not show that it is zero."""
    if load == "electric":
        return IMPORT in values
    return any(
        not relations.terms[load].keys().isdisjoint(model.keys)
        and not values.keys().isdisjoint(model.keys[1:])
        for model in relations.models
    )


def _may_dump(
    relations: Relations, values: Mapping[str, float], estimates: Mapping[str, Estimate]
) -> bool:
    """Whether heat is recovered, no heater shows that all of it is needed, and no meter tells."""
    most, models = relations.plant.max_heat_dump, relations.models
    return (
        DUMPED not in values
        and (most is None or most.base > 0)
        and any(m.recovered in m.keys and estimates[m.recovered].mid > 0 for m in models)
        and not any(m.group.output == HEAT and estimates[m.units].mid > 0 for m in models)
    )


def _shares_kw(
    relations: Relations, row: int, load_kw: float, estimates: Mapping[str, Estimate]
) -> dict[str, float]:
    """The outputs of a balance's unmetered groups, in proportion to what each may have running."""
    sizes_kw = {
        model.output: estimates[model.units].high * model.full_kw
        for model in relations.models
        if model.group.output == row and math.isnan(estimates[model.output].mid)
    }
    if not sizes_kw:
        return {}
    flows_kw = (
        weight * estimates[key].mid
        for key, weight in relations.balances[row].items()
        if not key.endswith("_load_kw")
    )
    left_kw = load_kw - sum(kw for kw in flows_kw if not math.isnan(kw))
    share = min(max(left_kw / sum(sizes_kw.values()), 0.0), 1.0)
    return {key: share * size_kw for key, size_kw in sizes_kw.items()}


def signs_of_load(relations: Relations, values: Mapping[str, float]) -> dict[int, str]:
    """For each balance that is being supplied, a key that shows it.

    Generation shows no load, since it may be exported.
    """
    found = {ELECTRIC: IMPORT} if values.get(IMPORT, 0.0) > 0 else {}
    for model in relations.models:
        for key, least in ((model.units, 0.0), (model.output, OFF_SHARE * model.full_kw)):
            if model.group.output != ELECTRIC and values.get(key, 0.0) > least:
                found[model.group.output] = key
    return found


def unknown_loads(setup: Setup, state: SiteState) -> dict[str, str]:
    """The loads that the site has and its plan lacks, each with the key that shows it."""
    found, plan = {}, state.plan
    for name, sign in state.meters.unsized.items():
        if name in state.planned_kw or (key := setup.keys.get(sign)) is None:
            continue
        if key.role != "load" and row_of(name) in map(row_of, state.planned_kw):
            continue  # The heat goes to another header.
        # A unit may run with no load because it was advised to, as for its minimum run time.
        if not (plan and key.subject in setup.groups and plan.combination(0).get(key.subject)):
            found[name] = sign
    return found


def refuse_unknown_loads(setup: Setup, state: SiteState) -> None:
    """Raises `InputError` rather than let a load that is not known be planned as zero."""
    faults = []
    for name, sign in unknown_loads(setup, state).items():
        key = f"{name}_load_kw"
        cause = "was set aside" if sign == key else f"is missing, though {sign} shows such a load"
        detail = (
            f"{key} {cause}, and neither other meters nor a history tell it. The reading is kept. "
            "Send the load, or the output of each unit that serves it, or post its history to "
            "/series."
        )
        faults.append(Fault(f"/{key}", "load_unknown", detail))
    if faults:
        raise InputError(faults)
