"""Posts the BAS's readings to a kept site, and takes its plan: the configuration's version 2."""

import asyncio
import logging
import re
from collections.abc import Collection, Mapping
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from bchp.answer.flat import flat_key
from bchp.bas.backlog import Backlog, Reading
from bchp.bas.config import SiteConfig, seconds
from bchp.bas.device import BacnetDevice
from bchp.bas.planner import BridgePlanner, WallClock, in_thread
from bchp.bas.points import check_listed, points_of
from bchp.bas.sources import Source, Thermometer
from bchp.client import Client, ServiceError
from bchp.sites.replanning.kept_plan import KeptPlan
from bchp_schemas import BchpError, InputError, Site, SiteSetpoints
from bchp_schemas.sites import limits

_log = logging.getLogger("bchp.bridge")

# Each key, and the one that takes its place when a meter that is alone runs backward.
_REVERSES = {"grid_import_kw": "grid_export_kw"}
_ENDINGS = {"running": "units_on", "available": "units_available", "level_percent": "level_percent"}
# The bridge counts the first down itself, and shows the second for the plan and not for a reading.
_NOT_FROM_ANSWERS = {"next_change_in_minutes", "warning_count"}


class SitePlanner(BridgePlanner):
    """Polls the BAS, posts each reading to the site, and takes over the site's plan.

    Polling never waits for sending, so a silent service costs no reading.
    """

    def __init__(
        self, config: SiteConfig, state_path: Path, client: Client, clock: WallClock
    ) -> None:
        super().__init__(points_of(config), state_path, clock)
        self._config, self._client = config, client
        # Named for the site, so that no reading goes to another.
        self._backlog = Backlog(state_path.with_name(f"{state_path.stem}.{config.site}.jsonl"))
        self._has_reading = asyncio.Event()
        self._plan_mark: object = None  # Tells the site's plans apart
        self._has_posted = False
        self._logged: dict[str, Collection[str]] = {}
        self.health |= {"meters_ok": False, "inputs_stale": 0, "one_more_change_saves": 0}
        self.health["readings_waiting"] = len(self._backlog.waiting)

    async def run(self, device: BacnetDevice) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._keep_reading(device))
            tasks.create_task(self._keep_sending())

    async def _keep_reading(self, device: BacnetDevice) -> None:
        sources = dict.fromkeys(source for _, source in self._config.sources())
        every_s, shown = round(seconds(self._config.read_every)), set[str]()
        while True:
            began_s = self.clock.now_s()
            values = await device.read(sources)
            reading = reading_of(self._config, values)
            if new := [f"{key} {reading[key]:,.6g}" for key in reading if key not in shown]:
                _log.info("First read: %s.", "; ".join(new))  # To hold against the BAS's display
                shown.update(reading)
            faults = loop_faults(self._config, values)
            self._warn_once("loops", {text: text for text in faults})
            self.health["meters_ok"] = len(values) == len(sources) and not faults
            self.health["readings_waiting"] = len(self._backlog.waiting)
            at = datetime.fromtimestamp(int(began_s), UTC).isoformat()
            self._backlog.add({"at": at, **reading})
            self._has_reading.set()
            # On the clock, so that each step begins with a reading.
            await self.clock.wait(began_s, (began_s // every_s + 1) * every_s)

    async def _keep_sending(self) -> None:
        while await self._has_reading.wait():
            self._has_reading.clear()
            try:
                await self._exchange()
                self.health["replan_ok"] = True
                if self._logged.pop("failure", None):
                    _log.info("The site answers again.")
            except Exception as error:  # Whatever went wrong, the last good plan must stay up.
                self.health["replan_ok"] = False
                text = f"No new plan. {' '.join(str(error).split())}"
                self._warn_once("failure", {text: text}, is_bug=not isinstance(error, BchpError))
            self.health["readings_waiting"] = len(self._backlog.waiting)

    async def _exchange(self) -> None:
        client, name = self._client, self._config.site
        site = await in_thread(partial(client.site, name))
        keys, known = points_by_key(self._config), {"at", *site.reading_keys}
        texts = {k: f"The site's plant has no {k}; it is not sent." for k in keys if k not in known}
        # Before the first post, its inputs tell of an earlier run.
        read = [*keys, *(f"{load}_load_kw" for load in self._config.meters.loops)]
        self._warn_once("inputs", texts | (_troubles(site, read) if self._has_posted else {}))
        if not self._backlog.waiting:
            return
        *past, latest = self._backlog.waiting
        # The past goes first, since the new plan depends on the peaks in it.
        await self._send_past(past, known)
        self._has_posted = True
        answer = await in_thread(partial(client.post_reading, name, _only(latest, known)))
        self._backlog.remove([latest])
        self.health["inputs_stale"] = answer.inputs_stale
        self.health["one_more_change_saves"] = answer.one_more_change_saves
        # An outage renews the plan between readings, and may leave it the time of the one before.
        mark = answer.plan_made_at, answer.plan_cost, answer.summary
        if self.plan is None or answer.replanned or mark != self._plan_mark:
            self._plan_mark = None
            await self._take_plan(answer)
            self._plan_mark = mark
        elif (plan := with_answer(self.plan, answer)) != self.plan:
            await self._adopt(plan)

    async def _send_past(self, past: list[Reading], known: set[str]) -> None:
        while batch := past[: limits.MAX_READINGS_AT_ONCE]:
            readings = [_only(reading, known) for reading in batch]
            try:
                await in_thread(
                    partial(self._client.post_past_readings, self._config.site, readings)
                )
                if len(batch) > 1:
                    _log.info("Sent the readings of %s to %s.", batch[0]["at"], batch[-1]["at"])
            except InputError as error:
                # They would hold up all later ones for ever.
                named = (re.match(r"/readings/([0-9]+)", fault.pointer) for fault in error.errors)
                batch = [batch[i] for i in {int(found[1]) for found in named if found}] or batch
                first = error.errors[0]
                self._warn_once("past", {first.code: f"Dropping readings. {first.detail}"})
            except ServiceError as error:
                if error.status != 429:
                    raise
                return  # The present matters more.
            self._backlog.remove(batch)
            gone = set(map(id, batch))
            past = [reading for reading in past if id(reading) not in gone]

    async def _take_plan(self, latest: SiteSetpoints) -> None:
        made = await in_thread(partial(self._client.site_plan, self._config.site))
        answer = made.schedule.model_copy(update={"warnings": made.warnings})
        step = answer.recommended.steps[0]
        check_listed(self._config, step.equipment, step.storage)
        plan = KeptPlan.of(answer, self._keys, made.made_at, made.changes_left)
        leads_s = {step: at.timestamp() for step, at in made.leads.items()}
        plan = plan.model_copy(update={"leads_s": leads_s})
        await self._adopt(with_answer(plan, latest))
        _log.info("New plan, %s. %s", answer.status, answer.summary)
        self._warn_once("plan", {notice.message: notice.message for notice in answer.warnings})

    def _warn_once(self, topic: str, texts: Mapping[str, str], *, is_bug: bool = False) -> None:
        """`texts` are by their causes, which each minute would bring again."""
        for cause, text in texts.items():
            if cause not in self._logged.get(topic, ()):
                _log.warning("%s", text, exc_info=is_bug)
        self._logged[topic] = texts


def with_answer(plan: KeptPlan, answer: SiteSetpoints) -> KeptPlan:
    """The plan with the site's latest answer in place of the step that the answer is for.

    So the points never disagree with the site about the present, even after a restart.
    """
    flat = answer.model_dump()
    at_s = datetime.fromisoformat(answer.at).timestamp()
    if not plan.covers(at_s):
        return plan
    columns = {key: list(column) for key, column in plan.columns.items()}
    for key in (columns.keys() & flat.keys()) - _NOT_FROM_ANSWERS:
        # During a lead the setpoints are the next step's, but the changes left are of the present.
        step = plan.step_at(at_s) if key == "changes_left_today" else plan.step_shown(at_s)
        columns[key][step] = float(flat[key])
    return plan.model_copy(update={"columns": columns})


def _troubles(site: Site, keys: Collection[str]) -> dict[str, str]:
    """What the site cannot use or lacks, by input. `keys` are those that the bridge reads."""
    found = {}
    for one in site.inputs:
        if one.name in keys and one.value is None:
            text = "which no meter could give. Check the point's unit and scale"
            found[one.name] = f"The site sets aside the value of {one.name}, {text}."
        elif one.stale:
            found[f"stale {one.name}"] = f"The site has a stale input: {one.message}"
    return found


def _only(reading: Reading, known: set[str]) -> Reading:
    return {key: value for key, value in reading.items() if key in known}


def points_by_key(config: SiteConfig) -> dict[str, list[Source]]:
    """The points of the BAS that add up to each key of a reading."""
    found: dict[str, list[Source]] = {}
    for (part, name, *rest), source in config.sources():
        if part == "meters" and str(name).endswith("_loop"):
            continue
        if part == "meters":
            key = f"{name}_{'c' if isinstance(source, Thermometer) else 'kw'}"
        else:
            key = flat_key(str(name), _ENDINGS.get(str(rest[0]), f"{rest[0]}_kw"))
        found.setdefault(key, []).append(source)
    return found


def loop_faults(config: SiteConfig, values: Mapping[Source, float]) -> list[str]:
    """A sentence for each loop whose points give no load."""
    return [
        f"The {load} loop whose flow is {loop.flow.object} of {loop.flow.place} gives no load: "
        f"{cause}."
        for load, loops in config.meters.loops.items()
        for loop in loops
        if (cause := loop.load(load, values).cause)
    ]


def reading_of(config: SiteConfig, values: Mapping[Source, float]) -> dict[str, float]:
    """A site's reading from the points' values.

    A sum of which a part is unknown is left out: it would look right and be too low. A load
    comes from its loops only while its own meters give none.
    """
    points = points_by_key(config)
    reading = {
        key: round(sum(values[source] for source in sources), 3)
        for key, sources in points.items()
        if all(source in values for source in sources)
    }
    for load, loops in config.meters.loops.items():
        known_kw = [kw for loop in loops if (kw := loop.load(load, values).kw) is not None]
        if len(known_kw) == len(loops):
            reading.setdefault(f"{load}_load_kw", round(sum(known_kw), 3))
    stores = {flat_key(n, "charge_kw"): flat_key(n, "discharge_kw") for n in config.storage}
    for key, reverse in (_REVERSES | stores).items():
        if key in reading and reverse not in points:
            reading[key], reading[reverse] = max(reading[key], 0), max(-reading[key], 0)
    return reading
