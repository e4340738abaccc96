"""A made-up tariff and a site that can only buy its load, so that bills follow by hand."""

import bchp


def schedule_of(summer_afternoon):
    """Period 0, except from 12:00 to 18:00 in June to September."""
    return [
        [summer_afternoon if 5 <= month <= 8 and 12 <= hour < 18 else 0 for hour in range(24)]
        for month in range(12)
    ]


def record(**changes):
    return {
        "name": "Made-up time of use",
        "energyratestructure": [[{"rate": 0.05, "adj": 0.01}], [{"rate": 0.15, "adj": 0.01}]],
        "energyweekdayschedule": schedule_of(1),
        "energyweekendschedule": schedule_of(0),
        "demandratestructure": [[{"rate": 0}], [{"rate": 9, "adj": 1}]],
        "demandweekdayschedule": schedule_of(1),
        "demandweekendschedule": schedule_of(0),
        "flatdemandstructure": [[{"rate": 3}], [{"rate": 5}]],
        "flatdemandmonths": [0] * 6 + [1] * 2 + [0] * 4,
    } | changes


# 100 kW, but 300 kW at 08:00 and 200 kW at 14:00: 2,700 kWh, 700 of them in the afternoon.
DAY_KW = [{8: 300, 14: 200}.get(hour, 100) for hour in range(24)]
BOILER = {"id": "boiler", "type": "boiler", "heat_output": "500 kW", "efficiency": 0.8}


def day(urdb=None, date="2026-07-15", load_kw=DAY_KW, **tariff):
    """15 July 2026 is a Wednesday."""
    return {
        "plant": {"equipment": [BOILER]},
        "start": f"{date}T00:00:00",
        "time_zone": "America/New_York",
        "loads": {"electric": {"unit": "kW", "values": load_kw}, "heating": "0 kW"},
        "prices": {"fuel": "0.03 $/kWh", "tariff": {"urdb": urdb or record(), **tariff}},
    }


def plan(request):
    return bchp.schedule(request).recommended


def charges(request):
    return {charge.id: charge.cost for charge in plan(request).demand_charges}


def warnings(request):
    return {notice.code: notice.message for notice in bchp.schedule(request).warnings}
