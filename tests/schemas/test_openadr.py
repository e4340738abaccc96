"""OpenADR 3 events as the source of prices, emissions and limits."""

import json

import pytest

import bchp
from bchp_schemas import InputError, ScheduleRequest, parse

NOON = "2026-07-10T12:00:00.000Z"
PRICE = {"payloadType": "PRICE", "units": "KWH", "currency": "USD"}
LIMIT = "IMPORT_CAPACITY_LIMIT"


def interval(period=None, **payloads):
    listed = [{"type": name, "values": values} for name, values in payloads.items()]
    return {"id": 7, "intervalPeriod": period, "payloads": listed}


def event(*intervals, start=NOON, each="PT1H", **fields):
    return {
        "programID": "rtp",
        "targets": [{"type": "GROUP", "values": ["a"]}],
        "x-vendor": {"anything": [1]},
        "payloadDescriptors": [
            PRICE,
            PRICE | {"payloadType": "EXPORT_PRICE"},
            {"payloadType": LIMIT, "units": "KW"},
        ],
        "intervalPeriod": {"start": start, "duration": each},
        "intervals": list(intervals),
    } | fields


HOURLY = [interval(PRICE=[price]) for price in (1, 2, 3)]
FLAT = interval({"duration": "PT3H"}, PRICE=[0.01])


@pytest.fixture
def day(day):
    del day["prices"]["electricity"]
    return day | {"start": "2026-07-10T08:00", "time_zone": "America/New_York"}


@pytest.mark.parametrize(
    ("given", "prices"),
    [
        (event(*HOURLY), (1, 2, 3)),
        ([event(*HOURLY, targets=["a"], duration="PT0S")], (1, 2, 3)),
        (event(*HOURLY, start="0001-01-01T00:00:00"), (1, 2, 3)),
        (event(*HOURLY, start="0000-00-00T00:00:00"), (1, 2, 3)),
        (event(interval(PRICE=[1, 2, 3, 4, 5, 7]), each="PT3H"), (1.5, 3.5, 6)),
        (event(HOURLY[0], interval({"duration": "PT2H"}, PRICE=[5])), (1, 5, 5)),
        (event(*HOURLY[:2], interval({"start": "0001-01-01"}, PRICE=[5])), (1, 2, 5)),
        (event(interval(PRICE=[4]), start="0001-01-01", each="P9999Y"), (4, 4, 4)),
        (event(*HOURLY[:2], start="2026-06-10T13:00:00Z", each="P1M"), (1, 2, 2)),
        # Noon is 25 hours on, so the second value of the ninth pass.
        (event(*HOURLY, start="2026-07-09T11:00:00Z", duration="P9999Y"), (2, 3, 1)),
        (
            event(
                interval({"start": "2026-07-10T14:00:00Z", "duration": "PT1H"}, PRICE=[9]),
                interval({"start": NOON, "duration": "PT120M"}, PRICE=[-1]),
                intervalPeriod=None,
            ),
            (-1, -1, 9),
        ),
    ],
)
def test_prices_follow_the_standards_timing(day, given, prices):
    assert parse(ScheduleRequest, day | {"openadr": given}).prices.electricity.values == prices


def test_every_payload_finds_its_series_and_survives_a_dump(day):
    whole = interval(PRICE=[0.2], EXPORT_PRICE=[0.05], GHG=[430, 400, 100], SIMPLE=[1])
    day |= {"openadr": event(whole, each="PT3H"), "emissions": {"fuel": "53 kg/MMBtu"}}
    parsed = parse(ScheduleRequest, day)
    assert parsed.prices.export.base(3) == [0.05] * 3
    assert parsed.emissions.grid.base(3) == pytest.approx([0.43, 0.4, 0.1])
    assert parsed.openadr["intervals"][0]["payloads"] == [{"type": "SIMPLE", "values": [1]}]
    assert len(whole["payloads"]) == 4
    assert parse(ScheduleRequest, parsed) == parsed
    assert parse(ScheduleRequest, parsed.model_dump()) == parsed
    assert parse(ScheduleRequest, json.loads(parsed.model_dump_json(exclude_unset=True))) == parsed


def test_the_lower_import_limit_binds_in_each_step(day):
    # Power at a cent is far cheaper than the engines', so each step imports all that it may.
    call = interval({"start": "2026-07-10T13:30:00Z", "duration": "PT30M"}, **{LIMIT: [250]})
    day |= {"openadr": event(FLAT, call), "loads": {"electric": "600 kW"}}
    day |= {"end": "2026-07-10T11:00", "prices": {"fuel": "9 $/MMBtu"}}
    imports = [step.grid_import_kw for step in bchp.schedule(day).optimal.steps]
    assert imports == pytest.approx([600, 250, 600], abs=0.01)
    day["plant"]["grid"] = {"max_import": "300 kW"}
    imports = [step.grid_import_kw for step in bchp.schedule(day).optimal.steps]
    assert imports == pytest.approx([300, 250, 300], abs=0.01)


def test_what_is_not_applied_is_named(day):
    others = interval(PRICE=[9], GHG=[400], ALERT_FIRE=["smoke"], **{LIMIT: [5]})
    descriptors = [PRICE | {"units": "THERMS"}, {"payloadType": LIMIT, "units": "KW"}]
    day["openadr"] = event(others, start="2026-07-09T00:00:00Z", payloadDescriptors=descriptors)
    day["prices"]["electricity"] = "0.1 $/kWh"
    said = [w.message for w in bchp.schedule(day).warnings if w.code == "payload_not_applied"]
    reasons = ["THERMS", "emissions.fuel", "'ALERT_FIRE'", "outside the horizon"]
    assert all(words in message for words, message in zip(reasons, said, strict=True))


def test_the_events_price_adds_to_a_tariff(day):
    hours = [[0] * 24] * 12
    record = {"energyratestructure": [[{"rate": 0.02}]]}
    record |= {"energyweekdayschedule": hours, "energyweekendschedule": hours}
    day |= {"openadr": event(FLAT), "loads": {"electric": "100 kW"}, "end": "2026-07-10T11:00"}
    day["prices"] = {"fuel": "9 $/MMBtu", "tariff": {"urdb": record}}
    assert bchp.schedule(day).optimal.cost.electricity == pytest.approx(300 * 0.03)


@pytest.mark.parametrize(
    ("given", "pointer", "words"),
    [
        ("event", "", "a list of events"),
        ([event(FLAT), 5], "/1", "an object"),
        ([event(FLAT), event(*HOURLY)], "/1", "openadr[0] give different values of PRICE from"),
        ([event(FLAT), event(FLAT, priority="high")], "/1/priority", "a number from 0"),
        ([event(FLAT), event(FLAT, each="soon")], "/1/intervalPeriod/duration", "ISO 8601"),
        ([event(*HOURLY, each="PT0.1S", duration="P1D")] * 2, "/1", "110,000"),
        (event(), "/intervals", "empty"),
        (event(*HOURLY[:2]), "", "from 2026-07-10T10:00-04:00 to 2026-07-10T11:00-04:00"),
        (event(*HOURLY, duration="PT90M"), "", "from 2026-07-10T09:30-04:00"),
        (event(FLAT, payloadDescriptors=None), "/payloadDescriptors", "no units for PRICE"),
        (
            event(FLAT, payloadDescriptors=[PRICE | {"currency": "EUR"}]),
            "/payloadDescriptors/0/currency",
            "one currency",
        ),
        (
            event(FLAT, payloadDescriptors=[PRICE | {"units": "KW"}]),
            "/payloadDescriptors/0/units",
            "in KWH",
        ),
        (event(*HOURLY, each="1 hour"), "/intervalPeriod/duration", "ISO 8601"),
        (event(*HOURLY, each="PT0S"), "/intervals/1/intervalPeriod", "zero or absent"),
        (event(*HOURLY, start=None), "/intervals/0/intervalPeriod", "needs a start"),
        (event(*HOURLY, each="PT0.001S", duration="P1D"), "/duration", "110,000"),
        (event(interval(PRICE=["1"])), "/intervals/0/payloads/0/values/0", "without quotes"),
        (event(interval(PRICE=[1, 2]), each="P9999Y"), "/intervals/0/payloads/0/values", "end"),
        (event(FLAT, interval({"start": NOON}, PRICE=[1])), "/intervals/1/payloads/0", "overlaps"),
        (event(5), "/intervals/0", "an object"),
    ],
)
def test_refusal_points_into_the_event(day, given, pointer, words):
    with pytest.raises(InputError) as caught:
        parse(ScheduleRequest, day | {"openadr": given})
    [fault] = caught.value.errors
    assert fault.pointer == f"/openadr{pointer}"
    assert words in fault.detail


def test_the_same_thing_twice_is_refused(day, faults):
    day["openadr"] = event(FLAT)
    day["prices"]["electricity"] = "0.1 $/kWh"
    [fault] = faults()
    assert "gives PRICE, and prices.electricity is given too" in fault.detail


def test_an_event_without_a_price_leaves_it_missing(day, faults):
    day["openadr"] = event(interval(SIMPLE=[1]))
    assert [(f.pointer, f.code) for f in faults()] == [("/prices/electricity", "missing")]


ONE, TWO = "2026-07-10T13:00:00Z", "2026-07-10T14:00:00Z"
EXPORT_LIMIT = "EXPORT_CAPACITY_LIMIT"
CHEAP = event(interval(PRICE=[1]), each="P1D")


def spike(price=9, **fields):
    return event(interval(PRICE=[price]), start=ONE, **fields)


def prices_of(day, given):
    parsed = parse(ScheduleRequest, day | {"openadr": given})
    assert parse(ScheduleRequest, json.loads(parsed.model_dump_json(exclude_unset=True))) == parsed
    return parsed.prices.electricity.base(3)


@pytest.mark.parametrize(
    ("given", "prices"),
    [
        ([event(*HOURLY[1:], start=ONE), event(HOURLY[0])], [1, 2, 3]),
        ([event(*HOURLY), event(*HOURLY, start="2026-07-09T12:00:00Z")], [1, 2, 3]),
        ([event(*HOURLY)] * 2, [1, 2, 3]),
        ([CHEAP, spike(priority=7)], [1, 9, 1]),
        ([spike(priority=0), CHEAP | {"priority": 1}], [1, 9, 1]),
        ([spike(priority=2), CHEAP | {"priority": 1}], [1, 1, 1]),
        ([CHEAP, spike(priority=0, each="PT30M")], [1, 5, 1]),
        ([CHEAP, spike(5), spike(priority=0)], [1, 9, 1]),
        ([CHEAP | {"modificationDateTime": NOON}, spike(createdDateTime=ONE)], [1, 9, 1]),
        ([CHEAP | {"modificationDateTime": TWO}, spike(createdDateTime=ONE)], [1, 1, 1]),
        (
            [CHEAP, spike(4000, priority=0, payloadDescriptors=[PRICE | {"units": "MWh"}])],
            [1, 4, 1],
        ),
        ([CHEAP, spike(priority=0, payloadDescriptors=[PRICE | {"units": "therms"}])], [1, 1, 1]),
    ],
)
def test_the_events_of_a_list_join_by_priority(day, given, prices):
    assert prices_of(day, given) == pytest.approx(prices)


def test_a_later_event_of_another_program_does_not_replace_a_price(day, faults):
    day["openadr"] = [CHEAP | {"createdDateTime": NOON}, spike(createdDateTime=ONE, programID="b")]
    [fault] = faults()
    assert "from 2026-07-10T09:00-04:00 to 2026-07-10T10:00-04:00" in fault.detail


def test_two_events_in_two_currencies_are_refused(day, faults):
    day["prices"] = {"fuel": "3 cents/kWh"}
    day["openadr"] = [CHEAP, spike(priority=0, payloadDescriptors=[PRICE | {"currency": "EUR"}])]
    assert [(f.pointer, f.code) for f in faults()] == [("/openadr/1", "mixed_currencies")]


@pytest.mark.parametrize(("priority", "limits_kw"), [(None, [300, 300, 200]), (0, [300, 500, 200])])
def test_of_limits_with_one_priority_the_lower_binds(day, priority, limits_kw):
    standing = event(interval(**{LIMIT: [300]}), each="P1Y")
    called = event(interval(**{LIMIT: [500, 200]}), start=ONE, each="PT2H", priority=priority)
    parsed = parse(ScheduleRequest, day | {"openadr": [CHEAP, standing, called]})
    assert parsed.import_limit.base(3) == limits_kw


def test_an_empty_list_changes_nothing_and_needs_no_start(day):
    del day["start"], day["time_zone"]
    day["prices"]["electricity"] = "0.1 $/kWh"
    assert bchp.schedule(day | {"openadr": []}).optimal == bchp.schedule(day).optimal


@pytest.mark.parametrize(
    "timing",
    [
        {"intervalPeriod": {"start": "0001-01-01", "duration": "PT0S"}},
        {"intervalPeriod": {"start": "0001-01-01T00:00:00Z", "duration": "P0D"}},
        {"intervalPeriod": {"start": "0001-01-01"}},
        {
            "intervalPeriod": None,
            "intervals": [interval({"start": "0001-01-01", "duration": "PT0H"}, **{LIMIT: [5]})],
        },
    ],
)
def test_a_cancelled_event_binds_nothing_and_is_named(day, timing):
    day["openadr"] = [CHEAP, event(interval(**{LIMIT: [5]}), interval(**{LIMIT: [6]})) | timing]
    assert parse(ScheduleRequest, day).import_limit is None
    [said] = [w.message for w in bchp.schedule(day).warnings if w.code == "payload_not_applied"]
    assert "cancelled" in said


@pytest.mark.parametrize("nothing", [None, "PT0S"])
def test_a_value_without_a_duration_holds_until_the_next_of_its_type(day, nothing):
    def since(start, **payloads):
        return interval({"start": start, "duration": nothing}, **payloads)

    changes = since(NOON, PRICE=[1]), since(ONE, SIMPLE=[1]), since(TWO, PRICE=[3])
    assert prices_of(day, event(*changes, intervalPeriod=None)) == [1, 1, 3]
    assert prices_of(day, event(HOURLY[1], each=nothing)) == [2, 2, 2]
    # The interval's own zero does not override the event's hour.
    assert prices_of(day, [CHEAP, event(since(ONE, PRICE=[9]), priority=0)]) == [1, 9, 1]


@pytest.mark.parametrize("spell", [str.lower, str.title, str.upper])
def test_units_are_read_in_any_letter_case(day, spell):
    units = {"PRICE": "kwh", "GHG": "ghg", LIMIT: "kw"}
    descriptors = [PRICE] + [
        {"payloadType": name, "units": spell(unit), "currency": spell("usd")}
        for name, unit in units.items()
    ]
    whole = interval(PRICE=[0.2], GHG=[400], **{LIMIT: [800]})
    day["openadr"] = event(whole, each="PT3H", payloadDescriptors=descriptors)
    parsed = parse(ScheduleRequest, day | {"emissions": {"fuel": "53 kg/MMBtu"}})
    series = parsed.prices.electricity, parsed.emissions.grid, parsed.import_limit
    assert [one.base(3)[0] for one in series] == pytest.approx([0.2, 0.4, 800])


def test_the_lower_export_limit_binds_in_each_step(day):
    # At a dollar a kWh the engines sell all that they may.
    descriptors = [{"payloadType": EXPORT_LIMIT, "units": "KW"}]
    limit = interval(**{EXPORT_LIMIT: [50, 900]})
    day["openadr"] = event(limit, start=ONE, each="PT2H", payloadDescriptors=descriptors)
    day |= {"loads": {"electric": "300 kW"}, "end": "2026-07-10T11:00"}
    day["prices"] = {"fuel": "9 $/MMBtu", "electricity": "1 $/kWh", "export": "1 $/kWh"}
    day["plant"]["grid"] = {"max_export": "200 kW"}
    exports = [step.grid_export_kw for step in bchp.schedule(day).optimal.steps]
    assert exports == pytest.approx([200, 50, 200], abs=0.01)


def test_the_examples_of_the_user_guide_as_one_list(day):
    """The figures of examples 7.3-1, 7.4-1, 8.1-1, 8.6-1, 8.7-1 and 8.10.1-1 in OpenADR 3.1."""
    midnight, kw = "2023-02-10T00:00:00.000Z", {"units": "KW"}
    packed = interval(
        {"start": "2025-06-25T00:00:00.000Z", "duration": "PT3H"}, PRICE=[0.17, 0.03, 0.11]
    )
    uneven = interval(PRICE=[0.17]), interval({"duration": "PT2H"}, PRICE=[0.22])
    envelope = (interval(**{LIMIT: [a], EXPORT_LIMIT: [b]}) for a, b in ((10.0, 4.0), (8.0, 6.0)))
    reports = {"reportDescriptors": [{"payloadType": "STORAGE_CHARGE_LEVEL"}]}
    day["openadr"] = [
        event(packed, intervalPeriod=None),
        event(*uneven, start=midnight),
        event(interval(ALERT_GRID_EMERGENCY=["words"]), start="2025-03-14T00:00Z", each="PT4H"),
        reports | {"intervalPeriod": {"start": "0001-01-01", "duration": "PT0H"}},
        reports | {"intervalPeriod": {"start": midnight, "duration": "PT1H"}},
        event(
            *envelope,
            start=midnight,
            each="PT30M",
            payloadDescriptors=[kw | {"payloadType": name} for name in (LIMIT, EXPORT_LIMIT)],
        ),
    ]
    winter = parse(ScheduleRequest, day | {"start": midnight})
    assert winter.prices.electricity.values == (0.17, 0.22, 0.22)
    assert winter.import_limit.values == (8, 1e7, 1e7)
    assert winter.export_limit.values == (4, 1e7, 1e7)
    summer = parse(ScheduleRequest, day | {"start": "2025-06-25T00:00Z"})
    assert summer.prices.electricity.values == (0.17, 0.03, 0.11)
    assert summer.import_limit is None
