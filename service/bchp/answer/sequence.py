"""A plan's starts and stops, and the state that they leave behind."""

from typing import Any

import numpy as np

from bchp.answer.figures import rounded
from bchp.answer.horizon import Horizon
from bchp.arrays import Ints
from bchp.model.case.case import Case, Operation
from bchp_schemas import InitialState, Quantity, StoreState, UnitState
from bchp_schemas.basics import limits

_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def actions(case: Case, horizon: Horizon, units: Ints) -> list[dict[str, Any]]:
    """Within a step, starts come before stops, so that no load is dropped between them."""
    moves, found = case.rules.moves(units), []
    cells = moves.nonzero()
    made = zip(cells[1].tolist(), cells[0].tolist(), moves[cells].tolist(), strict=True)
    for step, index, move in sorted(made, key=lambda cell: (cell[0], cell[2] < 0)):
        name = case.groups[index].id
        action, count = "start" if move > 0 else "stop", abs(move)
        number = _NUMBERS[count] if count < len(_NUMBERS) else count
        what = f"{number} {name}" if count == 1 else f"{number} {name} units"
        found.append(
            {
                "step": step,
                "start": horizon.start_of(step),
                "equipment": name,
                "action": action,
                "units": count,
                "message": f"{horizon.clock_time(step)} {action} {what}",
            }
        )
    return found


def end_state(case: Case, operation: Operation) -> InitialState:
    rules, units, equipment = case.rules, operation.units, {}
    for group, rule, counts, available in zip(
        case.groups, rules.run_times, units.tolist(), rules.available_units.tolist(), strict=True
    ):
        ages = rule.final(counts, available)
        # Long ago has no figure: any time that covers the horizon and both rules means the same.
        long_ago = max(case.steps * rule.step_minutes, rule.min_run_minutes, rule.min_off_minutes)
        minutes = [long_ago if age == np.inf else age for age in (*ages.running, *ages.idle)]
        equipment[group.id] = UnitState.model_construct(
            units_on=counts[-1], unchanged_for=[_duration(age) for age in minutes]
        )
    storage = {}
    for store, flow_kw in zip(case.stores, operation.stored_kw, strict=True):
        level_kwh = store.levels_kwh(flow_kw, case.step_hours)[-1]
        shares = (np.array([level_kwh, store.final_kwh]) / store.capacity_kwh).clip(0, 1)
        level, final_level = rounded(shares, 6)
        storage[store.id] = StoreState(level=level, final_level=final_level)
    return InitialState.model_construct(equipment=equipment, storage=storage)


def _duration(minutes: float) -> Quantity:
    # The state must be valid as the next request's, and any age this great means the same.
    minutes = round(float(min(minutes, limits.MAX_AGE_HOURS * 60)), 6)
    return Quantity(minutes, "min") if minutes % 60 else Quantity(minutes / 60, "h")
