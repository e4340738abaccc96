"""Zones, horizons and series with their own times."""

import json
import os
import subprocess
import sys
from datetime import UTC, datetime, timedelta, timezone
from itertools import accumulate, pairwise

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from bchp_schemas import EvaluateRequest, InputError, Loads, ScheduleRequest, parse
from bchp_schemas.times.clock import TimeError, instant, read_time, read_zone

NEW_YORK = "America/New_York"
BOILER = {"id": "boiler", "type": "boiler", "heat_output": "800 kW", "efficiency": 0.8}
PRICES = {"electricity": "0.1 $/kWh", "fuel": "9 $/MMBtu"}
# Each day's hours, from the zones' published rules.
DAYS = [
    (NEW_YORK, "2017-11-05", 25),
    (NEW_YORK, "2017-03-12", 23),
    (NEW_YORK, "2024-02-29", 24),
    ("Europe/Berlin", "2021-03-28", 23),
    ("Asia/Kolkata", "2024-02-29", 24),
    ("Asia/Kathmandu", "2026-01-01", 24),
    ("America/St_Johns", "2023-11-05", 25),
    ("Australia/Lord_Howe", "2023-04-02", 24.5),
    ("Australia/Lord_Howe", "2023-10-01", 23.5),
]
seeded = settings(max_examples=60, deadline=None, database=None)


def request(load="100 kW", **fields):
    base = {"plant": {"equipment": [BOILER]}, "loads": {"electric": load}, "prices": PRICES}
    return base | {"start": "2026-07-15", "time_zone": NEW_YORK} | fields


def stamped(values, clocks, day="2026-07-15", unit="kW", **fields):
    return {"unit": unit, "values": values, "timestamps": [f"{day}T{c}" for c in clocks], **fields}


def stepped(values, minutes, start="2026-07-15", unit="kW"):
    return {"unit": unit, "values": values, "start": start, "step_minutes": minutes}


def load_of(data):
    return parse(ScheduleRequest, data).loads.electric.values


def faults_of(data):
    with pytest.raises(InputError) as caught:
        parse(ScheduleRequest, data)
    return caught.value.errors


@pytest.mark.parametrize(("zone", "day", "hours"), DAYS)
def test_a_local_day_has_its_real_length(zone, day, hours):
    data = request(start=day, end=f"{day}T24:00", time_zone=zone, step_minutes=30)
    starts = parse(ScheduleRequest, data).step_starts
    assert len(starts) == 2 * hours + 1
    assert {b - a for a, b in pairwise(starts)} == {timedelta(minutes=30)}
    assert f"{starts[0]:%H:%M} {starts[-1]:%H:%M}" == "00:00 00:00"


def test_steps_carry_the_offset_of_their_own_time():
    data = request({"unit": "kW", "values": [1, 2]}, start="2017-11-05T05:00Z")
    assert [t.isoformat()[11:] for t in parse(ScheduleRequest, data).step_starts] == [
        "01:00:00-04:00",
        "01:00:00-05:00",
        "02:00:00-05:00",
    ]
    assert parse(ScheduleRequest, data | {"start": None, "time_zone": None}).step_starts is None


@pytest.mark.parametrize(
    ("load", "expected"),
    [
        (stepped([10, 20, 30, 40, 1, 1, 1, 5, 9], 15), (25, 2)),
        (stepped([7, 8], 120), (7, 7, 8, 8)),
        (stepped([10, 30, 50], 60, "2026-07-15T09:00+05:30"), (20, 40)),
        (stamped([60, 0, 30], ["00:00", "00:10", "01:30"]), (10, 15)),
        (stamped([4], ["00:00"], step_minutes=120), (4, 4)),
        # A finer part and then a coarser one is no series with holes.
        (
            stamped(
                [1] * 8 + [2, 3, 4, 5],
                [f"0{h}:{m:02}" for h in (0, 1) for m in (0, 15, 30, 45)]
                + ["02:00", "03:00", "04:00", "05:00"],
            ),
            (1, 1, 2, 3, 4, 5),
        ),
    ],
)
def test_a_timed_load_sets_the_horizon(load, expected):
    assert load_of(request(load)) == pytest.approx(expected)


def test_order_tells_the_two_passes_of_an_hour_apart():
    clocks = ["00:00", "00:30", "01:00", "01:30", "01:00", "01:30"]
    load = stamped([1, 3, 5, 7, 9, 11], clocks, "2017-11-05")
    assert load_of(request(load, start="2017-11-05")) == (2, 6, 10)


def test_a_hole_counts_only_within_the_horizon():
    load = stamped([1, 2, 3, 4, 5], ["00:00", "01:00", "02:00", "05:00", "06:00"])
    assert load_of(request(load, end="2026-07-15T03:00")) == (1, 2, 3)
    [fault] = faults_of(request(load))
    assert (fault.pointer, fault.code) == ("/loads/electric", "not_covered")
    assert "from 2026-07-15T03:00-04:00 to 2026-07-15T05:00-04:00;" in fault.detail
    held = request(load | {"step_minutes": 180}, end="2026-07-15T06:00")
    assert load_of(held) == (1, 2, 3, 3, 3, 4)


def test_a_step_takes_the_lowest_limit_and_the_highest_demand_rate():
    charge = {"rate": stepped([0, 20, 20, 20, 35], 30, unit="$/kW"), "peak_so_far": "5 kW"}
    data = request(
        end="2026-07-15T02:00",
        import_limit=stepped([900, 300, 500, 700], 30),
        prices=PRICES | {"demand_charges": [charge]},
    )
    parsed = parse(ScheduleRequest, data)
    assert parsed.import_limit.values == (300, 500)
    assert parsed.prices.demand_charges[0].rate.values == (20, 20)
    charge["rate"]["values"][3] = 35
    assert [f.pointer for f in faults_of(data)] == ["/prices/demand_charges/0/peak_so_far"]


LOAD = "/loads/electric"
HOUR = {"unit": "kW", "values": [1]}


@pytest.mark.parametrize(
    ("data", "pointer", "words"),
    [
        (request(HOUR, start="2017-03-12T02:30"), "/start", "such as 2017-03-12T03:30-04:00"),
        (request(HOUR, start="2017-11-05T01:30"), "/start", "01:30-04:00 or 2017-11-05T01:30-05"),
        (request(HOUR, start="2023-02-29"), "/start", "not a valid time"),
        (request(HOUR, start="2023-02-01T24:00:01"), "/start", "not a valid time"),
        (request(HOUR, start=None), "/start", "time_zone needs"),
        (request(HOUR, time_zone="New York"), "/time_zone", "did you mean America/New_York"),
        (request(HOUR, time_zone="America"), "/time_zone", "IANA"),
        (request(HOUR, time_zone=-5), "/time_zone", "IANA"),
        (request(HOUR, end="2026-07-16"), LOAD, "from start to end are 24"),
        (request(end="2026-07-15"), "/end", "not after start"),
        (request(end="2026-07-15T01:30"), "/end", "whole number of steps"),
        (request(end="2027-07-15"), "/end", "at most 2,016"),
        (request(HOUR | {"values": [1] * 2017}), f"{LOAD}/values", "2,016"),
        (request(stepped([1] * 2017, 60)), LOAD, "give an end"),
        (request(stepped([1], 30)), LOAD, "before the first step is over"),
        (request(stepped([1], 60), start=None, time_zone=None), "/start", "its own times"),
        (request(stepped([1], 0)), f"{LOAD}/step_minutes", "from 1"),
        (request(HOUR | {"start": "2026-07-15"}), f"{LOAD}/step_minutes", "missing"),
        (request(stamped([1], ["00:00"])), f"{LOAD}/step_minutes", "one timestamp"),
        (request(stamped([1, 2], ["00:00"])), f"{LOAD}/timestamps", "1 time for 2 values"),
        (request(stamped([1, 2], ["00:00", "00:00"])), f"{LOAD}/timestamps/1", "oldest first"),
        (request(stamped([1, 2], ["00:00", "noon"])), f"{LOAD}/timestamps/1", "not a valid"),
        (request(stamped([1, 2], ["01:00", "02:00"])), LOAD, "00:00-04:00 to 2026-07-15T01:00"),
        (
            request(stamped([1, 2], ["00:00", "01:00"]), start="2026-07-15T00Z", time_zone=None),
            f"{LOAD}/timestamps/0",
            "give time_zone",
        ),
        (request(HOUR, solar=stepped([1], 45)), "/solar", "from 2026-07-15T00:45-04:00 to"),
    ],
)
def test_refusal_names_the_cause_once(data, pointer, words):
    [fault] = faults_of(data)
    assert fault.pointer == pointer
    assert words in fault.detail


def test_faults_of_time_are_listed_with_the_others():
    data = request(HOUR, solar=stepped([1], 45), available_units={"boiler": [1, 1]}, colour="red")
    assert {f.pointer for f in faults_of(data)} == {"/solar", "/available_units/boiler", "/colour"}


def test_timed_parts_can_serve_several_requests():
    loads = Loads(electric=stepped([1, 2], 60))
    assert parse(Loads, json.loads(loads.model_dump_json())) == loads
    assert load_of(request(loads=loads)) == (1, 2)
    assert load_of(request(loads=loads, start="2026-07-15T01:00")) == (2,)


def test_a_plan_to_grade_may_have_timed_series():
    plan = {"plan": {}, "solar": stepped([4, 8], 30), "plan_solar": stepped([2, 4], 30)}
    assert parse(EvaluateRequest, request(HOUR, **plan)).plan_solar.values == (3,)


def test_a_subclass_can_take_a_year():
    class Year(ScheduleRequest):
        max_steps = 9000

    load = stepped([0, 6, 12] * 35_136, 5, "2024-01-01")
    assert parse(Year, request(load, start="2024-01-01")).loads.electric.values == (6,) * 8784


def test_the_host_does_not_matter(tmp_path):
    # The host's own idea of New York is made wrong.
    (tmp_path / "America").mkdir()
    (tmp_path / NEW_YORK).write_bytes(b"not a zone")
    script = (
        "import json, sys; from bchp_schemas import ScheduleRequest, parse;"
        "r = parse(ScheduleRequest, json.load(sys.stdin)); print(r.steps, r.step_starts[-1])"
    )
    data = request(stamped([1, 2], ["00:00", "02:00"], "2017-11-05"), start="2017-11-05")
    host = os.environ | {"TZ": "<+1245>-12:45", "PYTHONTZPATH": str(tmp_path)}
    said = subprocess.check_output(
        [sys.executable, "-c", script], input=json.dumps(data), env=host, text=True
    )
    assert said == "6 2017-11-05 05:00:00-05:00\n"


@seed(1)
@seeded
@given(
    st.sampled_from(DAYS),
    st.sampled_from([5, 6, 10, 15, 30]),
    st.lists(st.tuples(st.integers(1, 200), st.integers(0, 5000)), min_size=1, max_size=30),
)
def test_alignment_equals_a_count_by_the_minute(day, step, pieces):
    zone, date, hours = day
    first = datetime.fromisoformat(date).replace(tzinfo=read_zone(zone)).astimezone(UTC)
    pieces = [*pieces, (1500, 42)]
    begins = accumulate((minutes for minutes, _ in pieces[:-1]), initial=0)
    load = {
        "unit": "kW",
        "values": [kw for _, kw in pieces],
        "timestamps": [(first + timedelta(minutes=m)).isoformat() for m in begins],
        "step_minutes": 1500,
    }
    data = request(load, start=date, end=f"{date}T24:00", time_zone=zone, step_minutes=step)
    parsed = parse(ScheduleRequest, data)
    by_minute = [kw for minutes, kw in pieces for _ in range(minutes)]
    means = [sum(by_minute[m : m + step]) / step for m in range(0, int(60 * hours), step)]
    assert parsed.loads.electric.values == pytest.approx(means)
    assert parse(ScheduleRequest, parsed.model_dump()) == parsed
    assert parse(ScheduleRequest, json.loads(parsed.model_dump_json(exclude_unset=True))) == parsed


@seed(2)
@seeded
@given(st.sampled_from(DAYS), st.sampled_from([5, 15, 30]), st.sampled_from("T "))
def test_a_day_of_local_stamps_reads_as_written(day, step, separator):
    zone, date, hours = day
    first = datetime.fromisoformat(date).replace(tzinfo=read_zone(zone)).astimezone(UTC)
    values = list(range(int(60 * hours) // step))
    times = ((first + timedelta(minutes=step * i)).astimezone(read_zone(zone)) for i in values)
    stamps = [f"{time:%Y-%m-%d}{separator}{time:%H:%M}" for time in times]
    load = {"unit": "kW", "values": values, "timestamps": stamps}
    assert list(load_of(request(load, start=date, time_zone=zone, step_minutes=step))) == values


@seed(3)
@seeded
@given(st.integers(-(2 * 10**9), 7 * 10**9), st.integers(-720, 840), st.booleans())
def test_a_time_with_an_offset_is_that_instant_in_any_zone(seconds, offset, lower):
    text = datetime.fromtimestamp(seconds, timezone(timedelta(minutes=offset))).isoformat()
    text = text.replace("+00:00", "Z")
    assert instant(read_time(text.lower() if lower else text), read_zone(NEW_YORK)) == seconds


@seed(4)
@settings(seeded, max_examples=300)
@given(st.integers(0, 24), st.integers(0, 3), st.text("0123456789-+:.TZW \x00é", max_size=4))
def test_a_mistyped_time_is_read_or_refused(place, cut, typed):
    text = "2024-02-29T24:00:00-04:00"
    try:
        time = read_time(text[:place] + typed + text[place + cut :])
    except TimeError:
        return
    assert read_time(time.isoformat()) == time
