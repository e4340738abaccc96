"""Finds which values of a reading are wrong: the fewest whose removal makes the rest agree.

This is the serial elimination of gross errors. Among sets that are equally small, it takes the one
that best fits the meters' recent past.
"""

import math
from collections.abc import Iterator, Mapping

from bchp.sites.meters.estimates import Estimate
from bchp.sites.meters.relations import IMPORT, RECENT_S, Picture, Relations
from bchp.sites.records.meter_state import Doubt
from bchp.timeseries.series import HOUR

LASTS_S = 4 * 60  # A jump that stays this long is real.
_SETTLES_S = 30 * 60  # A dispute that stays this long is settled by the order of trust.
_MOST_FAULTS = 3
_FROZEN_REPEATS = 2
# A meter that has stopped is frozen once the others have left it by this share.
_LEFT_BEHIND, _LEFT_BY_CURVES = 0.03, 0.1

# The costs of an explanation are like negative logarithms of its likelihood.
_TRUST = {"units_on": 0.0, "recovered_heat": 0.5, "input": 1.0, "output": 3.0}  # By role
_TRUST_OF_OTHERS, _MORE_OF_IMPORT, _MORE_IF_SOUND = 2.0, 1.5, 1.0
_CLEAR_LEAD = 2.0  # Of the best explanation over the next
_TELLING, _DECISIVE = 8.0, 100.0
_ERRORS: dict[float, Doubt] = {-1.0: "reversed", 1e3: "scaled", 1e-3: "scaled"}  # Sent over true
# A value is expected to stray by a share of itself, which grows with the root of the hours.
_STRAY, _STRAY_IN_AN_HOUR, _STRAY_KW, _STRAY_UNITS = 0.03, 0.15, 10.0, 0.3

Explanations = dict[frozenset[str], Picture]  # By the keys that each removes


def find_faults(relations: Relations, values: Mapping[str, float]) -> dict[str, Doubt]:
    """The values that the others contradict, each with the kind of its fault."""
    found, conflicting = _explanations(relations, values)
    if not found:
        return dict.fromkeys(conflicting, "disputed")
    if frozenset() in found:
        return {}
    suspects = frozenset().union(*found)
    contested = suspects - suspects.intersection(*found)  # An old fault does not age a new one.
    lasted_s = max(doubted_for_s(relations, key) for key in contested or suspects)
    kinds = {
        removed: {key: _kind(relations, key, values[key], picture) for key in removed}
        for removed, picture in found.items()
    }
    costs = {
        removed: _cost(relations, values, suspects, kinds[removed], picture, lasted_s >= LASTS_S)
        for removed, picture in found.items()
    }
    best = min(sorted(costs, key=sorted), key=costs.__getitem__)
    rivals = [removed for removed, cost in costs.items() if cost < costs[best] + _CLEAR_LEAD]
    if lasted_s < LASTS_S:  # A meter that stands still may be frozen, or its neighbour may spike.
        rivals += [removed for removed in found if "frozen" in kinds[removed].values()]
    if lasted_s >= _SETTLES_S:
        rivals = [best]
    certain = best.intersection(*rivals)
    faults = {k: kinds[best][k] if k in certain else "disputed" for k in best.union(*rivals)}
    return {key: kind for key, kind in faults.items() if not _is_set_anew(relations, key, kind)}


def _is_set_anew(relations: Relations, key: str, kind: Doubt) -> bool:
    """A level has only its own past against it, so one that keeps its new height is believed."""
    is_level = relations.setup.keys[key].role == "level"
    return is_level and kind != "frozen" and doubted_for_s(relations, key) >= _SETTLES_S


def left_behind(relations: Relations, values: Mapping[str, float]) -> Iterator[str]:
    """The loads and the import that have stopped for longer than is their habit, and are left
    behind by their balance. A plant may hold a setpoint exactly, but a building does not.
    """
    for key, value in values.items():
        past = relations.past.get(key)
        if not past or not value or past.raw != value or not _is_buildings(relations, key):
            continue
        if past.usual_step and past.repeats >= _FROZEN_REPEATS + 2 * past.usual_repeats:
            estimates = relations.picture(without(values, frozenset([key]))).estimates
            if any(
                abs(one.mid / value - 1) > (_LEFT_BY_CURVES if one.from_curve else _LEFT_BEHIND)
                for one in relations.implied(key, estimates)
            ):
                yield key


def _is_buildings(relations: Relations, key: str) -> bool:
    return key == IMPORT or relations.setup.keys[key].role == "load"


def doubted_for_s(relations: Relations, key: str) -> float:
    """For how long a key's values have been in doubt, before this reading."""
    past = relations.past.get(key)
    return relations.at_s - past.doubted_s if past and past.doubted_s is not None else 0.0


def _explanations(
    relations: Relations, values: Mapping[str, float]
) -> tuple[Explanations, frozenset[str]]:
    """The smallest sets of keys without which nothing conflicts, and all the keys in conflict.

    Each set must hold a key of every conflict, so only those keys are tried.
    """
    tried = {frozenset[str](): relations.picture(values)}
    conflicting = frozenset().union(*tried[frozenset()].conflicts)
    for size in range(_MOST_FAULTS + 1):
        found = {removed: picture for removed, picture in tried.items() if not picture.conflicts}
        if found or size == _MOST_FAULTS:
            break
        larger = {r | {key} for r, p in tried.items() for key in min(p.conflicts, key=len)}
        tried = {r: relations.picture(without(values, r)) for r in larger}
    return found, conflicting


def without(values: Mapping[str, float], keys: frozenset[str]) -> dict[str, float]:
    """A reading's values, less those of these keys."""
    return {key: value for key, value in values.items() if key not in keys}


def implied_range(relations: Relations, key: str, picture: Picture) -> Estimate:
    """The range that all the relations leave for a key that was removed."""
    ranges = list(relations.implied(key, picture.estimates))
    low, high = max(one.low for one in ranges), min(one.high for one in ranges)
    return Estimate(min(low, high), math.nan, high)


def _kind(relations: Relations, key: str, value: float, picture: Picture) -> Doubt:
    """The common fault, if any, that would turn what the others imply into this value."""
    past, role = relations.past.get(key), relations.setup.keys[key].role
    if role == "units_on" or not value:
        return "contradicted"
    implied = implied_range(relations, key, picture)
    if implied.high <= 10 * implied.low:  # Its order of magnitude is known.
        for factor, kind in _ERRORS.items():
            if implied.low <= value / factor <= implied.high:
                return kind
    is_still = past and past.raw == value and past.repeats >= _FROZEN_REPEATS
    return "frozen" if is_still else "contradicted"


def _cost(
    relations: Relations,
    values: Mapping[str, float],
    suspects: frozenset[str],
    kinds: Mapping[str, Doubt],
    picture: Picture,
    has_lasted: bool,
) -> float:
    """How unlikely it is that just these meters failed, and the plant moved as the rest say."""
    cost = 0.0
    for key, kind in kinds.items():
        cost += _TRUST.get(relations.setup.keys[key].role, _TRUST_OF_OTHERS)
        if key == IMPORT:
            cost += _MORE_OF_IMPORT + _MORE_IF_SOUND * (relations.recent(key) is not None)
        if kind in ("reversed", "scaled"):
            # Watts are sent for kW more often than MW are.
            is_small = abs(values[key]) < implied_range(relations, key, picture).low / 2
            cost -= _TELLING / (2 if is_small else 1) + _DECISIVE * has_lasted
        elif kind == "frozen":
            cost -= _DECISIVE / 2 * has_lasted
        elif key == IMPORT and values[key] and doubted_for_s(relations, key) >= _SETTLES_S:
            cost += _DECISIVE / 4  # It is what the utility bills.
    for key in suspects:
        if (before := relations.recent(key, 3 * HOUR)) is None:
            continue
        now = values[key]
        if key in kinds:
            now = implied_range(relations, key, picture).nearest(before)
        past = relations.past[key]
        hours = (relations.at_s - past.trusted_s) / HOUR
        stray = (_STRAY + _STRAY_IN_AN_HOUR * math.sqrt(hours)) * abs(before) + _STRAY_KW
        if relations.setup.keys[key].role == "units_on":
            stray = _STRAY_UNITS * max(1.0, hours * HOUR / RECENT_S)
        cost += math.log1p(((now - before) / (stray + past.usual_step)) ** 2)
    return cost
