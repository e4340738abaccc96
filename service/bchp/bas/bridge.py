"""Two loops that never wait for each other: one shows the plan in force, one renews it."""

import asyncio
import logging
import math
import socket
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import TypeVar

from bchp.bas.config import Config, seconds
from bchp.bas.device import SOUND, BacnetDevice
from bchp.bas.kept_plan import KeptPlan, load_plan, save_plan
from bchp.bas.points import points_of
from bchp.bas.replanning import Readings, Replan
from bchp.bas.request_file import ReplanError, read_forecast
from bchp.client import Client
from bchp_schemas import BchpError

ResultT = TypeVar("ResultT")
_log = logging.getLogger("bchp.bridge")

_RETRY_S = 60.0
_HEARTBEAT_ROUND = 10_000
_NEXT_CHANGE = "next_change_at_epoch_s"


class Bridge:
    """`clock` gives seconds since 1970 UTC, and is looked at every `tick_s`."""

    def __init__(
        self,
        config: Config,
        request_path: Path,
        state_path: Path,
        client: Client,
        clock: Callable[[], float] = time.time,
        tick_s: float = 0.5,
    ) -> None:
        self._config, self._client, self._clock, self._tick_s = config, client, clock, tick_s
        self._request_path, self._state_path = request_path, state_path
        self._points = points_of(config)
        self._plan = load_plan(state_path)
        self._replan_ok = False

    async def run(self, udp: socket.socket) -> None:
        """Serves on the bound socket until it is cancelled."""
        device = BacnetDevice(self._config.device, udp, self._points)
        try:
            device.show(self._values(self._clock()))
            await device.start()
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._keep_showing(device))
                tasks.create_task(self._keep_planning(device))
        finally:
            await device.close()

    async def _keep_showing(self, device: BacnetDevice) -> None:
        was_valid = False
        while True:
            values = self._values(self._clock())
            device.show(values)
            is_valid = bool(values["plan_valid"][0])
            if was_valid and not is_valid:
                _log.error("No plan covers the present time; the points are flagged as faulty.")
            was_valid = is_valid
            await asyncio.sleep(self._tick_s)

    def _values(self, now_s: float) -> dict[str, tuple[float, str]]:
        """Each point's value and reliability."""
        is_valid = self._plan is not None and self._plan.covers(now_s)
        # After the plan's end its last values stay: zeros would tell a careless reader to stop.
        figures = _figures(self._plan, now_s) if self._plan else {}
        values = {}
        for point in self._points:
            reliability = SOUND if point.name in figures else "configuration-error"
            value = figures.get(point.name, 0.0)
            values[point.name] = (value, reliability if is_valid else "unreliable-other")
        return values | {
            "plan_valid": (is_valid, SOUND),
            "replan_ok": (self._replan_ok, SOUND),
            "heartbeat": (now_s // 60 % _HEARTBEAT_ROUND, SOUND),
        }

    async def _keep_planning(self, device: BacnetDevice) -> None:
        while True:
            began_s = self._clock()
            try:
                while not await self._replan(device):
                    began_s = self._clock()
                self._replan_ok = True
            except Exception as error:  # Whatever went wrong, the last good plan must stay up.
                self._replan_ok = False
                is_bug = not isinstance(error, BchpError)
                _log.warning("No new plan. %s", " ".join(str(error).split()), exc_info=is_bug)
            due_s = began_s + (seconds(self._config.replan_every) if self._replan_ok else _RETRY_S)
            if self._plan and self._plan.end_s > began_s:
                due_s = min(due_s, self._plan.end_s)
            while began_s <= self._clock() < due_s:  # A clock that is set back ends the wait too.
                await asyncio.sleep(self._tick_s)

    async def _replan(self, device: BacnetDevice) -> bool:
        """False if the advice changed meanwhile, so that the answer starts from a wrong state."""
        config, before, now_s = self._config, self._plan, self._clock()
        forecast = await _in_thread(lambda: read_forecast(self._request_path, config, now_s))
        readings = await self._read(device)
        attempt = Replan(forecast, before, readings, now_s, seconds(config.settling_time))
        answer = await _in_thread(lambda: self._client.schedule(attempt.request()))
        keys, made_s = {_NEXT_CHANGE, *(point.name for point in self._points)}, self._clock()
        plan = await _in_thread(lambda: attempt.plan(answer, keys, made_s))
        if before and before.history_at(now_s) != before.history_at(self._clock()):
            return False
        if not plan.covers(made_s):
            raise ReplanError("The forecast ran out while the plan was being made.")
        try:
            await _in_thread(lambda: save_plan(plan, self._state_path))
        except OSError as error:
            _log.error("Cannot save the plan in %s: %s.", self._state_path, error.strerror)
        self._plan = plan
        _log.info("New plan, %s. %s", answer.status, answer.summary)
        for notice in answer.warnings:
            _log.warning("%s", notice.message)
        return True

    async def _read(self, device: BacnetDevice) -> Readings:
        groups = {name: g.running for name, g in self._config.equipment.items() if g.running}
        stores = {n: s.level_percent for n, s in self._config.storage.items() if s.level_percent}
        found = await device.read(source for _, source in self._config.sources())
        return Readings(
            units_on={
                name: round(sum(found[point] for point in points))
                for name, points in groups.items()
                if all(point in found for point in points)
            },
            levels={name: found[point] / 100 for name, point in stores.items() if point in found},
        )


def _figures(plan: KeptPlan, now_s: float) -> dict[str, float]:
    step = plan.step_at(now_s)
    figures = {key: column[step] for key, column in plan.columns.items()}
    used = plan.history_at(now_s).changes_on(plan.local(now_s).date())
    return figures | {
        "next_change_in_minutes": max(math.ceil((figures[_NEXT_CHANGE] - now_s) / 60), 0),
        "plan_minutes_left": max(math.ceil((plan.end_s - now_s) / 60), 0),
        "plan_age_minutes": max((now_s - plan.made_at.timestamp()) // 60, 0),
        "changes_left_today": max(plan.max_changes - used, 0),
    }


async def _in_thread(work: Callable[[], ResultT]) -> ResultT:
    """Unlike `asyncio.to_thread`, work that hangs does not hold up the end of the process."""
    outcome: Future[ResultT] = Future()

    def run() -> None:
        if outcome.set_running_or_notify_cancel():
            try:
                outcome.set_result(work())
            except Exception as error:
                outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(outcome)
