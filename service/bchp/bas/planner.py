"""What the bridge's two planners share: the plan in force, its file, and the clock.

The saved plan is what the plant is following, and no cache, so it outlasts an upgrade. The bridge
asks for a new plan as it starts. Every later release must read the file's version 1.
"""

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

from pydantic import ValidationError

from bchp.atomic_write import write_atomically
from bchp.bas.device import BacnetDevice
from bchp.bas.points import Point
from bchp.sites.replanning.kept_plan import KeptPlan

ResultT = TypeVar("ResultT")
_log = logging.getLogger("bchp.bridge")

NEXT_CHANGE = "next_change_at_epoch_s"


@dataclass(frozen=True)
class WallClock:
    """The bridge's time of day, which a test can replace.

    `now_s` gives seconds since 1970 UTC, and is looked at every `tick_s`.
    """

    now_s: Callable[[], float] = time.time
    tick_s: float = 0.5

    async def wait(self, began_s: float, due_s: float) -> None:
        """A clock that is set back ends the wait too."""
        while began_s <= self.now_s() < due_s:
            await asyncio.sleep(self.tick_s)


class BridgePlanner(ABC):
    """Holds the plan that the bridge shows. A subclass renews it, from a file or from a site.

    `health` has the values of the points that tell of the bridge itself, and need no plan.
    """

    def __init__(self, points: list[Point], state_path: Path, clock: WallClock) -> None:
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
    """Runs blocking work in a thread.

    Unlike `asyncio.to_thread`, work that hangs does not hold up the end of the process.
    """
    outcome: Future[ResultT] = Future()

    def run() -> None:
        if outcome.set_running_or_notify_cancel():
            try:
                outcome.set_result(work())
            except Exception as error:
                outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(outcome)


def load_plan(path: Path) -> KeptPlan | None:
    """The saved plan, or None if there is none to use: the bridge must start all the same."""
    try:
        return KeptPlan.model_validate_json(path.read_bytes())
    except FileNotFoundError:
        return None
    except OSError as error:
        cause = str(error.strerror)
    except ValidationError:
        cause = "it is damaged, or of a later release"
    _log.warning("Starting without the saved plan in %s: %s.", path, cause)
    return None


def save_plan(plan: KeptPlan, path: Path) -> None:
    """Saves the plan in force for a restart. Raises `OSError`."""
    write_atomically(path, plan.model_dump_json().encode())
