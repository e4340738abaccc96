"""Plans from the request file that the site keeps fresh: the configuration's version 1."""

import logging
from pathlib import Path

from bchp.bas.config import FileConfig, seconds
from bchp.bas.device import BacnetDevice
from bchp.bas.planner import Clock, Planner, in_thread
from bchp.bas.points import ReplanError, points_of
from bchp.bas.request_file import read_forecast
from bchp.client import Client
from bchp.sites.replanning.advice import advise
from bchp.sites.replanning.replanning import Readings, Replan
from bchp_schemas import BchpError

_log = logging.getLogger("bchp.bridge")

_RETRY_S = 60.0


class FilePlanner(Planner):
    def __init__(
        self, config: FileConfig, request_path: Path, state_path: Path, client: Client, clock: Clock
    ) -> None:
        super().__init__(points_of(config), state_path, clock)
        self._config, self._request_path, self._client = config, request_path, client

    async def run(self, device: BacnetDevice) -> None:
        while True:
            began_s = self.clock.now_s()
            try:
                while not await self._replan(device):
                    began_s = self.clock.now_s()
                self.health["replan_ok"] = True
            except Exception as error:  # Whatever went wrong, the last good plan must stay up.
                self.health["replan_ok"] = False
                is_bug = not isinstance(error, BchpError)
                _log.warning("No new plan. %s", " ".join(str(error).split()), exc_info=is_bug)
            is_ok = self.health["replan_ok"]
            due_s = began_s + (seconds(self._config.replan_every) if is_ok else _RETRY_S)
            for end_s in (self.plan.end_s, self.plan.release_s) if self.plan else ():
                due_s = min(due_s, end_s) if end_s and end_s > began_s else due_s
            await self.clock.wait(began_s, due_s)

    async def _replan(self, device: BacnetDevice) -> bool:
        """False if the advice changed meanwhile, so that the answer starts from a wrong state."""
        config, before, now_s = self._config, self.plan, self.clock.now_s()
        forecast = await in_thread(lambda: read_forecast(self._request_path, config, now_s))
        readings = await self._read(device)
        attempt = Replan(forecast, before, readings, now_s, seconds(config.settling_time))
        advice = await in_thread(lambda: advise(attempt.request(), self._client.schedule))
        answer, made_s = advice.answer, self.clock.now_s()
        plan = await in_thread(lambda: attempt.plan(answer, self._keys, made_s))
        if before and before.history_at(now_s) != before.history_at(self.clock.now_s()):
            return False
        if not plan.covers(made_s):
            raise ReplanError("The forecast ran out while the plan was being made.")
        await self._adopt(plan)
        _log.info("New plan, %s. %s", answer.status, answer.summary)
        for notice in (*advice.warnings, *answer.warnings):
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
