"""Plays the made-up hospital to a service, as the control system of a plant that follows advice."""

from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from bchp.client import Client
from bchp.examples import made_up_site
from bchp_schemas import SitePlan

_DAY_S = 86_400
_HISTORY_S, _WEATHER_AHEAD_S = 56 * _DAY_S, 7 * _DAY_S
_ADVISED_DAYS = 3  # Before today


class Building:
    def __init__(self, client: Client, site: str, zone: ZoneInfo) -> None:
        self._client, self._site, self._zone = client, site, zone
        self._plan: SitePlan | None = None
        self._weather_s = 0.0  # When its forecast was last posted

    def begin(self, now_s: float) -> None:
        """Makes the site, and brings it up to the present.

        Each past day is planned once, at midnight, since a plan for every hour would take long.
        """
        client, site, zone = self._client, self._site, self._zone
        today = datetime.fromtimestamp(int(now_s), zone).replace(hour=0, minute=0, second=0)
        days_s = [(today - timedelta(back)).timestamp() for back in range(_ADVISED_DAYS, -1, -1)]
        client.put_site(site, made_up_site.description(zone.key))
        past = made_up_site.hours(days_s[0] - _HISTORY_S, days_s[0], zone)
        steps = [made_up_site.loads_kw(at) for at in past]
        loads = {name: _series("kW", past[0], [step[name] for step in steps]) for name in steps[0]}
        client.post_series(site, {"loads": loads})
        self._post_weather(past[0], now_s)
        for first_s, last_s in zip(days_s, [*days_s[1:], now_s], strict=True):
            self.read(first_s)
            if day := made_up_site.hours(first_s, last_s, zone):
                client.post_past_readings(site, map(self._reading, day))
        self.read(now_s)
        client.site_ledger(site)  # Prices the days, so that the page need not wait for it.

    def read(self, at_s: float) -> None:
        """Posts the meters' present values, and takes up the plan."""
        at = datetime.fromtimestamp(int(at_s), self._zone)
        if at_s > self._weather_s + _DAY_S:
            self._post_weather(at.replace(minute=0, second=0), at_s)
        self._client.post_reading(self._site, self._reading(at))
        self._plan = self._client.site_plan(self._site)

    def _reading(self, at: datetime) -> dict[str, Any]:
        loads_kw, at_s = made_up_site.loads_kw(at), at.timestamp()
        reading = {"at": at, "outdoor_air_c": made_up_site.outdoor_air_c(at)}
        reading |= {f"{name}_load_kw": kw for name, kw in loads_kw.items()}
        if self._plan is None:
            return reading
        steps = self._plan.schedule.recommended.steps
        begun = [step for step in steps if step.start and step.start.timestamp() <= at_s]
        # A reading tells which units ran until then.
        ran = [step for step in begun if step.start and step.start.timestamp() < at_s]
        if ran:
            reading |= {f"{id_}_units_on": on.units_on for id_, on in ran[-1].equipment.items()}
        # The grid takes up what the forecast missed.
        missed_kw = (
            loads_kw["electric"] - self._plan.forecast.loads["electric"].values[begun[-1].index]
        )
        return reading | {"grid_import_kw": round(max(begun[-1].grid_import_kw + missed_kw, 0), 1)}

    def _post_weather(self, first: datetime, now_s: float) -> None:
        hours = made_up_site.hours(first.timestamp(), now_s + _WEATHER_AHEAD_S, self._zone)
        air = _series("degC", first, [made_up_site.outdoor_air_c(at) for at in hours])
        self._client.post_series(self._site, {"weather": {"outdoor_air": air}})
        self._weather_s = now_s


def _series(unit: str, start: datetime, values: list[float]) -> dict[str, Any]:
    return {"unit": unit, "start": start.isoformat(), "step_minutes": 60, "values": values}
