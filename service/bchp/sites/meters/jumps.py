"""Finds the values that have jumped with no other meter to bear them out."""

import math
from collections.abc import Iterator, Mapping

from bchp.sites.meters.diagnosis import LASTS_S, doubted_for_s
from bchp.sites.meters.relations import IMPORT, Relations

# A jump raises a load by a third or halves it, and is large for both the plant and the meter.
_RISE, _FALL, _OF_USUAL_HIGH, _USUAL_STEPS = 1 / 3, 1 / 2, 0.1, 6.0
_BORNE_OUT = 0.5  # Of a jump, by which the other flows of its balance must have moved
_WITH_OUTPUT = 0.15  # Of a group's status, input or recovered heat, which must have moved with it


def lone_jumps(
    relations: Relations, values: Mapping[str, float], usual_high_kw: Mapping[int, float]
) -> Iterator[str]:
    """The keys that would move a load or a peak at one stroke, and have not yet lasted.

    Only a recent value makes a jump, so a site that reads seldom is believed at once.
    """
    for row, balance in relations.balances.items():
        loads = [key for key in balance if key.endswith("_load_kw")]
        is_derived = values.keys().isdisjoint(loads)
        for key in balance.keys() & values.keys():
            before = relations.recent(key)
            if before is None or doubted_for_s(relations, key) >= LASTS_S:
                continue
            change_kw = values[key] - before
            if key in loads or (key == IMPORT and change_kw > 0):
                level_kw = before
            elif is_derived and (key == IMPORT or relations.setup.keys[key].role == "output"):
                level_kw = sum(relations.recent(load) or 0.0 for load in loads) or math.inf
            else:
                continue
            least_kw = max(
                (_RISE if change_kw > 0 else _FALL) * level_kw,
                _OF_USUAL_HIGH * usual_high_kw[row],
                _USUAL_STEPS * relations.past[key].usual_step,
            )
            if abs(change_kw) > least_kw and not _is_borne_out(relations, values, row, key, before):
                yield key


def _is_borne_out(
    relations: Relations, values: Mapping[str, float], row: int, key: str, before: float
) -> bool:
    """Whether the other meters rule out the old value, or have moved along with the new one."""
    if any(key in keys for keys in relations.picture({**values, key: before}).conflicts):
        return True
    earlier = {k: v if (old := relations.recent(k)) is None else old for k, v in values.items()}
    now, then = relations.picture(values).estimates, relations.picture(earlier).estimates
    balance = relations.balances[row]
    moves_kw = (w * (now[k].mid - then[k].mid) for k, w in balance.items() if k != key)
    others_kw = sum(kw for kw in moves_kw if not math.isnan(kw))
    if -others_kw / (balance[key] * (values[key] - before)) >= _BORNE_OUT:
        return True
    for model in relations.models:
        is_switched = values.get(model.units) != earlier.get(model.units)
        # A unit with no meter that starts or stops accounts for a change of any size.
        if (
            key == IMPORT
            and is_switched
            and math.isnan(now[model.output].mid + then[model.output].mid)
        ):
            return True
        if key == model.output and any(
            (values[k] - earlier[k]) * (values[key] - before) > 0
            and abs(values[k] - earlier[k]) > _WITH_OUTPUT * earlier[k]
            for k in values.keys() & set(model.keys) - {key}
        ):
            return True
    return False
