"""A small site whose plans can be worked out by hand, and a control system on a simulated clock.

Each engine makes 500 kW from 1,250 kW of fuel at 0.04 $/kWh: 50 $ an hour, or 0.10 $/kWh.
"""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from bchp.sites.keeper import Sites

ZONE = "America/New_York"
ENGINES = {
    "id": "engine",
    "type": "reciprocating_engine",
    "count": 2,
    "electric_output": "500 kW",
    "electric_efficiency": 0.4,
    "heat_output": "500 kW",
    "min_part_load": 1.0,
}
CHILLER = {
    "id": "chiller",
    "type": "electric_chiller",
    "cooling_output": "1000 kW",
    "curve": {"points": [{"part_load": 0.05, "cop": 5}]},
    "cop": 5,
}
TANK = {
    "id": "tank",
    "type": "chilled_water",
    "capacity": "2000 kWh",
    "max_charge": "500 kW",
    "max_discharge": "500 kW",
}
FLAT_DEMAND = {"flatdemandstructure": [[{"rate": 10}]], "flatdemandmonths": [0] * 12}


def local(text):
    return datetime.fromisoformat(text).replace(tzinfo=ZoneInfo(ZONE))


def description(price="0.30 $/kWh", equipment=(ENGINES,), max_changes=2, prices=None, **more):
    return {
        "plant": {"equipment": list(equipment), "storage": more.pop("storage", [])},
        "time_zone": ZONE,
        "prices": {
            "fuel": "0.04 $/kWh",
            **({"electricity": price} if price else {}),
            **(prices or {}),
        },
        "options": {"max_changes": max_changes},
    } | more


def timed(start, values, unit="kW", minutes=60):
    return {"unit": unit, "start": start, "step_minutes": minutes, "values": list(values)}


def openadr(payload, values, units="KW", start="2026-07-15T06:00:00Z", **more):
    return {
        "payloadDescriptors": [{"payloadType": payload, "units": units}],
        "intervalPeriod": {"start": start, "duration": "PT2H"},
        "intervals": [{"id": 0, "payloads": [{"type": payload, "values": values}]}],
    } | more


class Controls:
    """Posts readings at the time of its clock, which is the service's too."""

    def __init__(self, database, start="2026-07-15T00:00"):
        self.now_s, self.running = local(start).timestamp(), {}
        self.sites = Sites(database, clock=lambda: self.now_s)

    @property
    def now(self):
        return datetime.fromtimestamp(self.now_s, ZoneInfo(ZONE))

    def describe(self, *given, **fields):
        return self.sites.put("site", description(*given, **fields))[0]

    def post(self, **series):
        return self.sites.add_series("site", series)

    def set_clock(self, text):
        self.now_s = local(text).timestamp()

    def read(self, minutes_later=0, **values):
        """The plant follows the advice, and says so unless `values` say otherwise."""
        self.now_s += timedelta(minutes=minutes_later).total_seconds()
        flat = self.sites.take_reading("site", self.running | values).model_dump()
        self.running = {key: units for key, units in flat.items() if key.endswith("_units_on")}
        return flat

    def run(self, steps, minutes=60, **values):
        """One reading now and in each of the next steps, then on to the step after."""
        flats = [self.read(minutes * bool(step), **values) for step in range(steps)]
        self.now_s += 60 * minutes
        return flats

    def plan(self):
        return self.sites.plan("site")

    def ledger(self):
        return self.sites.ledger("site")

    def loads(self, name="electric"):
        return self.plan().request["loads"][name]["values"]
