"""What both ways to a plan share: the plan in force, its file, and waiting on the clock."""

import asyncio
import logging
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from bchp.bas.device import BacnetDevice
from bchp.bas.kept_plan import load_plan, save_plan
from bchp.bas.points import Point
from bchp.sites.replanning.kept_plan import KeptPlan

ResultT = TypeVar("ResultT")
_log = logging.getLogger("bchp.bridge")

NEXT_CHANGE = "next_change_at_epoch_s"


@dataclass(frozen=True)
class Clock:
    """`now_s` gives seconds since 1970 UTC, and is looked at every `tick_s`."""

    now_s: Callable[[], float] = time.time
    tick_s: float = 0.5

    async def wait(self, began_s: float, due_s: float) -> None:
        """A clock that is set back ends the wait too."""
        while began_s <= self.now_s() < due_s:
            await asyncio.sleep(self.tick_s)


class Planner(ABC):
    """`health` has the values of the points that tell of the planner, which need no plan."""

    def __init__(self, points: list[Point], state_path: Path, clock: Clock) -> None:
        self.points, self.clock, self._state_path = points, clock, state_path
        self._keys = {NEXT_CHANGE, *(point.name for point in points)}
        self.plan = load_plan(state_path)
        self.health: dict[str, float] = {"replan_ok": False}

    @abstractmethod
    async def run(self, device: BacnetDevice) -> None:
        """Renews the plan until it is cancelled."""

    async def _adopt(self, plan: KeptPlan) -> None:
        try:
            await in_thread(lambda: save_plan(plan, self._state_path))
        except OSError as error:
            _log.error("Cannot save the plan in %s: %s.", self._state_path, error.strerror)
        self.plan = plan


async def in_thread(work: Callable[[], ResultT]) -> ResultT:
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
