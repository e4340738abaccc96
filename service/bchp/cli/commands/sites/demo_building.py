"""Plays the made-up hospital to a service, as the control system of a plant that follows advice."""

from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from bchp.client import Client
from bchp.examples import made_up_site
from bchp_schemas import SitePlan, Step

_DAY_S = 86_400
_HISTORY_S, _WEATHER_AHEAD_S = 56 * _DAY_S, 7 * _DAY_S
_ADVISED_DAYS = 3  # Before today


class DemoBuilding:
    """The made-up hospital's control system: it posts readings, and runs what is advised."""

    def __init__(self, client: Client, site: str, zone: ZoneInfo) -> None:
        self._client, self._site, self._zone = client, site, zone
        self._plan: SitePlan | None = None
        self._weather_s = 0.0  # When its forecast was last posted

    def begin(self, now_s: float) -> None:
        """Makes the site, and brings it up to the present.

        A plan for every past hour would take long. So a day is planned at midnight, and again only
        when the running units may not meet a load.
        """
        client, site, zone = self._client, self._site, self._zone
        today = datetime.fromtimestamp(int(now_s), zone).replace(hour=0, minute=0, second=0)
        first_s = (today - timedelta(_ADVISED_DAYS)).timestamp()
        client.put_site(site, made_up_site.description(zone.key))
        past = made_up_site.hours(first_s - _HISTORY_S, first_s, zone)
        steps = [made_up_site.loads_kw(at) for at in past]
        loads = {name: _series("kW", past[0], [step[name] for step in steps]) for name in steps[0]}
        metered = _series("kW", past[0], list(map(made_up_site.past_import_kw, steps)))
        client.post_series(site, {"loads": loads, "grid_import": metered})
        self._post_weather(past[0], now_s)
        unposted: list[dict[str, Any]] = []
        for at in made_up_site.hours(first_s, now_s, zone):
            if self._plan and at.hour and not self._is_short(at):
                unposted.append(self._reading(at))
                continue
            self._post_past(unposted)
            self.read(at.timestamp())
        self._post_past(unposted)
        self.read(now_s)
        client.site_ledger(site)  # Prices the days, so that the page need not wait for it.

    def read(self, at_s: float) -> None:
        """Posts the meters' present values, and takes up the plan."""
        at = datetime.fromtimestamp(int(at_s), self._zone)
        if at_s > self._weather_s + _DAY_S:
            self._post_weather(at.replace(minute=0, second=0), at_s)
        self._client.post_reading(self._site, self._reading(at))
        self._plan = self._client.site_plan(self._site)

    def _post_past(self, readings: list[dict[str, Any]]) -> None:
        if readings:
            self._client.post_past_readings(self._site, readings)
        readings.clear()

    def _planned(self, at_s: float) -> tuple[Step, dict[str, float]]:
        """The plan's step at that time, and the loads that it was made for."""
        assert self._plan
        steps, loads = self._plan.schedule.recommended.steps, self._plan.request["loads"]
        begun = sum(bool(step.start and step.start.timestamp() <= at_s) for step in steps)
        step = steps[max(begun - 1, 0)]
        return step, {name: load["values"][step.index] for name, load in loads.items()}

    def _is_short(self, at: datetime) -> bool:
        """Whether the loads at that time may exceed what the planned units can make."""
        (step, planned_kw), loads_kw = self._planned(at.timestamp()), made_up_site.loads_kw(at)
        spare_kw = {"heating": step.heat_dumped_kw, "cooling": 0.0}
        for on in step.equipment.values():
            # Half, since an engine also needs a load for its power, and an absorber heat.
            spare = (1 / on.part_load - 1) / 2 if on.units_on else 0
            spare_kw["heating"] += spare * max(on.heat_kw, 0)
            spare_kw["cooling"] += spare * on.cooling_kw
        return any(loads_kw[name] > planned_kw[name] + kw for name, kw in spare_kw.items())

    def _reading(self, at: datetime) -> dict[str, Any]:
        loads_kw, at_s = made_up_site.loads_kw(at), at.timestamp()
        reading = {"at": at, "outdoor_air_c": made_up_site.outdoor_air_c(at)}
        reading |= {f"{name}_load_kw": kw for name, kw in loads_kw.items()}
        if self._plan is None:
            return reading
        ran, _ = self._planned(at_s - 0.5)  # A reading tells which units ran until then.
        reading |= {f"{id_}_units_on": on.units_on for id_, on in ran.equipment.items()}
        step, planned_kw = self._planned(at_s)
        # The grid takes up what the forecast missed.
        import_kw = step.grid_import_kw + loads_kw["electric"] - planned_kw["electric"]
        return reading | {"grid_import_kw": round(max(import_kw, 0), 1)}

    def _post_weather(self, first: datetime, now_s: float) -> None:
        hours = made_up_site.hours(first.timestamp(), now_s + _WEATHER_AHEAD_S, self._zone)
        air = _series("degC", first, [made_up_site.outdoor_air_c(at) for at in hours])
        self._client.post_series(self._site, {"weather": {"outdoor_air": air}})
        self._weather_s = now_s


def _series(unit: str, start: datetime, values: list[float]) -> dict[str, Any]:
    return {"unit": unit, "start": start.isoformat(), "step_minutes": 60, "values": values}
