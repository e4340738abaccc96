"""Plans from the request file that the site keeps fresh: the configuration's version 1."""

import logging
from bisect import bisect_right
from datetime import datetime
from pathlib import Path

from bchp.api.limits import MAX_REQUEST_BYTES
from bchp.bas.config import FileConfig, seconds
from bchp.bas.device import BacnetDevice
from bchp.bas.planner import BridgePlanner, WallClock, in_thread
from bchp.bas.points import ReplanError, check_listed, points_of
from bchp.client import Client
from bchp.ingest.files.documents import read_document, syntax_of
from bchp.ingest.files.settled import read_settled
from bchp.model.pricing.months import Cycles, month_name
from bchp.sites.replanning.advice import advise
from bchp.sites.replanning.replanning import PlantStatus, Replan
from bchp.studies.period.days import cut_request
from bchp_schemas import BchpError, Billing, ScheduleRequest, parse
from bchp_schemas.times.clock import spoken

_log = logging.getLogger("bchp.bridge")

_RETRY_S = 60.0


class FilePlanner(BridgePlanner):
    """On a timer, reads the request file and the plant's status, and has the service schedule."""

    def __init__(
        self,
        config: FileConfig,
        request_path: Path,
        state_path: Path,
        client: Client,
        clock: WallClock,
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
        status = await self._read(device)
        attempt = Replan(forecast, before, status, now_s, seconds(config.settling_time))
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

    async def _read(self, device: BacnetDevice) -> PlantStatus:
        groups = {name: g.running for name, g in self._config.equipment.items() if g.running}
        stores = {n: s.level_percent for n, s in self._config.storage.items() if s.level_percent}
        found = await device.read(source for _, source in self._config.sources())
        return PlantStatus(
            units_on={
                name: round(sum(found[point] for point in points))
                for name, points in groups.items()
                if all(point in found for point in points)
            },
            levels={name: found[point] / 100 for name, point in stores.items() if point in found},
        )


def read_forecast(path: Path, config: FileConfig, now_s: float) -> ScheduleRequest:
    """The file's request, from the present step on.

    Raises `ReplanError`, or `InputError` for what the file holds.
    """
    request = parse(ScheduleRequest, _content(path, config, now_s))
    plant = request.plant
    check_listed(config, (g.id for g in plant.equipment), (store.id for store in plant.storage))
    times = request.step_starts
    if times is None:
        raise ReplanError(f"{path} has no start; give the date and time of its first step.")
    if request.options.daily_changes is not None:
        raise ReplanError(f"{path} has options.daily_changes; give max_changes, for each day.")
    step = bisect_right(times, now_s, key=datetime.timestamp) - 1
    if not 0 <= step < request.steps:
        span = f"{spoken(times[0])} to {spoken(times[-1])}"
        raise ReplanError(f"{path} runs from {span}, which does not hold the present time.")
    request = _with_billing_month(request, times[0])
    return cut_request(request, slice(step, None), times[step], times[-1])


def _content(path: Path, config: FileConfig, now_s: float) -> object:
    try:
        age_s = now_s - path.stat().st_mtime
        if age_s > seconds(config.max_request_age):
            raise ReplanError(
                f"{path} is stale: it was written {age_s / 3600:,.1f} h ago, and max_request_age "
                f"is {config.max_request_age}."
            )
        raw = read_settled(path, MAX_REQUEST_BYTES, now_s)
    except OSError as error:
        raise ReplanError(f"Cannot read {path}: {error.strerror}.") from error
    return read_document(raw, str(path), syntax_of(path.name)).data


def _with_billing_month(request: ScheduleRequest, start: datetime) -> ScheduleRequest:
    """The meter's figures are of the month of the file's start, which the cut may leave."""
    tariff = request.prices.tariff
    billing: Billing | None = tariff.billing if tariff else None
    if tariff is None or billing is None or billing.month:
        return request
    billing = billing.model_copy(update={"month": month_name(Cycles.of(tariff).month_of(start))})
    tariff = tariff.model_copy(update={"billing": billing})
    prices = request.prices.model_copy(update={"tariff": tariff})
    return request.model_copy(update={"prices": prices})
