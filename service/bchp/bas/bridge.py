"""Runs the bridge as two independent loops: one shows the plan in force, and one renews it."""

import asyncio
import logging
import math
import socket

from bchp.bas.config import Device
from bchp.bas.device import SOUND, BacnetDevice
from bchp.bas.planner import NEXT_CHANGE, BridgePlanner
from bchp.bas.points import LIMIT_DEFINED, ZERO_WHERE_ABSENT, without_fuel_lists
from bchp.sites.replanning.kept_plan import KeptPlan

_log = logging.getLogger("bchp.bridge")

_HEARTBEAT_ROUND = 10_000


async def run_bridge(identity: Device, udp: socket.socket, planner: BridgePlanner) -> None:
    """Serves the planner's points on the bound socket, until it is cancelled."""
    device = BacnetDevice(identity, udp, planner.points)
    try:
        device.show(_values(planner))
        await device.start()
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(_keep_showing(device, planner))
            tasks.create_task(planner.run(device))
    finally:
        await device.close()


async def _keep_showing(device: BacnetDevice, planner: BridgePlanner) -> None:
    was_valid = False
    while True:
        values = _values(planner)
        device.show(values)
        is_valid = bool(values["plan_valid"][0])
        if was_valid and not is_valid:
            _log.error("No plan covers the present time; the points are flagged as faulty.")
        was_valid = is_valid
        await asyncio.sleep(planner.clock.tick_s)


def _values(planner: BridgePlanner) -> dict[str, tuple[float, str]]:
    """Each point's value and reliability."""
    plan, now_s = planner.plan, planner.clock.now_s()
    is_valid = plan is not None and plan.covers(now_s)
    # After the plan's end its last values stay: zeros would tell a careless reader to stop.
    figures = _figures(plan, now_s) if plan else {}
    if not is_valid:
        figures[LIMIT_DEFINED] = (
            False  # An old limit would have the controls burn fuel for nothing.
        )
    values = {}
    for point in planner.points:
        reliability = SOUND if point.name in figures else "configuration-error"
        value = figures.get(point.name, 0.0)
        values[point.name] = (value, reliability if is_valid else "unreliable-other")
    own = planner.health | {"plan_valid": is_valid, "heartbeat": now_s // 60 % _HEARTBEAT_ROUND}
    return values | {name: (value, SOUND) for name, value in own.items()}


def _figures(plan: KeptPlan, now_s: float) -> dict[str, float]:
    step = plan.step_shown(now_s)
    figures = ZERO_WHERE_ABSENT | without_fuel_lists(plan.columns)
    figures |= {key: column[step] for key, column in plan.columns.items()}
    return figures | {
        "next_change_in_minutes": max(math.ceil((figures[NEXT_CHANGE] - now_s) / 60), 0),
        "plan_minutes_left": max(math.ceil((plan.end_s - now_s) / 60), 0),
        "plan_age_minutes": max((now_s - plan.made_at.timestamp()) // 60, 0),
        "changes_left_today": plan.changes_left(now_s),
    }
