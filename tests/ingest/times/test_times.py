"""Numbered hours and periods, stated ends, and the zones that columns and titles name."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from bchp_schemas import InputError
from tests.ingest.reading import DAY, LOAD, NEW_YORK, read, said, timed, values

SPRING, FALL = "2025-03-09", "2025-11-02"


def numbered(header, form, day=DAY, count=24):
    """`form` gets the number from 0 and that from 1. The value is the number from 0."""
    cells = (form.format(at, at + 1, day=day, bare=day.replace("-", "")) for at in range(count))
    return [f"{header},Electric (kW)", *(f"{cell},{at}" for at, cell in enumerate(cells))]


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Date (HE)", "{day} {1:02}"),
        ("Date", "{day} {1}"),
        ("Date", "{day} {0:02}"),
        ("Date", "{day} HE{1:02}"),
        ("Date", "{day} {0:02}-{1:02}"),
        ("Date", "{day} {0:02}:00-{1:02}:00"),
        ("period", "{day}T{0:02}"),
        ("period", "{day}T{0:02}-04"),
        ("Date", "{bare}{1:02}"),
        ("Date", "{day} {1:02}00"),
        ("Date", "15JUL2025:{0:02}:00:00"),
        ("Date,Hours", "{day},{0:02} - {1:02}"),
        ("Date,Time", "{day},{0}-{1}"),
        ("Date,Time", "{day},{0}:00-{1}:00"),
        ("Date,Time", "{day},{1}00"),
        ("Date,Hour", "{day},{0:02}00-{1:02}00"),
        ("Date,Hour", "{day},{0} to {1}"),
        ("Created,Date,Hour", "2025-07-20 {0}:44,{day},{1}"),
        ("Date,Hour", "{day},H{1:02}"),
        ("Date,Period", "{day},{1}"),
        ("Date,Period", "{day},{1:E}"),
        ("Timestamp,Hour Ending", "{day} {1}:00,{1}"),
    ],
)
def test_the_hours_of_a_day_however_they_are_numbered(header, form):
    assert values(read(numbered(header, form))) == list(range(24))


@pytest.mark.parametrize(("day", "hours"), [(SPRING, 23), (DAY, 24), (FALL, 25)])
@pytest.mark.parametrize(
    ("header", "form", "per_hour"),
    [
        ("Date,Hour", "{day},{1}", 1),
        ("Date,Hour", "{day},{0}", 1),
        ("Date", "{day} {1:02}", 1),
        ("SettlementDate,SettlementPeriod", "{day},{1}", 2),
        ("Fecha,Periodo", "{day},{1}", 4),
        ("Date,Interval", "{day},{0}", 12),
    ],
)
def test_a_day_of_any_length_alone(header, form, per_hour, day, hours):
    count = hours * per_hour
    assert values(read(numbered(header, form, day, count), day)) == list(range(count))


def test_a_midnight_that_closes_its_own_date_is_the_end_of_that_day():
    rows = [f"{DAY},{(hour + 1) % 24}:00,{kw}" for hour, kw in enumerate(LOAD)]
    assert values(read(["Date,Time,Electric (kW)", *rows])) == LOAD


def test_a_burst_of_rows_near_one_step_is_no_conflict():
    rows = [*timed("Time,Electric (kW)", LOAD), f"{DAY} 05:00:20,0", f"{DAY} 04:59:10,1"]
    assert values(read(rows)) == LOAD


def test_five_minutes_within_numbered_hours():
    rows = [f"{DAY},{at // 12 + 1},{at % 12 + 1},{at}" for at in range(288)]
    assert values(read(["Date,Hour,Interval,Electric (kW)", *rows])) == list(range(288))


def test_periods_of_an_unknown_length_are_refused():
    with pytest.raises(InputError, match="periods up to 30"):
        read(numbered("Date,Period", "{day},{1}", count=30))


def intervals(form, minutes, day=DAY):
    """1 kWh a minute in the first row, 2 in the second, and so on."""
    start = datetime.fromisoformat(day).replace(tzinfo=ZoneInfo(NEW_YORK)).astimezone(UTC)
    rows = []
    for at, length in enumerate(minutes, 1):
        end = start + timedelta(minutes=length)
        a, b, last = (
            t.astimezone(ZoneInfo(NEW_YORK)) for t in (start, end, end - timedelta(seconds=1))
        )
        rows.append(f"{form.format(a=a, b=b, last=last, n=length, s=60 * length)},{at * length}")
        start = end
    return rows


ENDS = [
    ("Start,End", "{a:%F %R},{b:%F %R}"),
    ("Timestamp,End", "{a:%FT%T%z},{b:%FT%T%z}"),
    ("Date,From,To", "{a:%F},{a:%R},{last:%R}"),
    ("Start Date,Start Time,End Date,End Time", "{a:%F},{a:%R},{b:%F},{b:%R}"),
    ("Period", "{a:%F %T} to {last:%F %T}"),
    ("Start,Duration", "{a:%F %R},{s}"),
    ("Start,Duration (min)", "{a:%F %R},{n}"),
    ("Start,Duration", "{a:%F %R},PT{n}M"),
]


@pytest.mark.parametrize(("header", "form"), ENDS)
def test_uneven_intervals_that_state_their_ends(header, form):
    minutes = [180, 60, 30, 30, 360, 90, 690]
    table = read([f"{header},Usage (kWh)", *intervals(form, minutes)])
    assert values(table) == [60 * at for at, n in enumerate(minutes, 1) for _ in range(n // 30)]


@pytest.mark.parametrize(("day", "hours"), [(SPRING, 23), (FALL, 25)])
@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize(("header", "form"), ENDS)
def test_stated_ends_through_a_change_of_the_clocks(header, form, minutes, day, hours):
    count = hours * 60 // minutes
    rows = [f"{header},Usage (kWh)", *intervals(form, [minutes] * count, day)]
    table = read(rows, day, readings="intervals")
    assert (values(table), table.warnings) == ([60 * at for at in range(1, count + 1)], [])


def test_an_interval_that_ends_early_is_not_stretched():
    rows = [f"{DAY} {hour}:00,{DAY} {hour}:15,25" for hour in range(3)]
    table = read(["Start,End,Usage (kWh)", *rows], None)
    assert values(table) == [100] * 9
    assert "lacks 6 values" in said(table)


def test_intervals_that_overlap_are_refused():
    rows = ["Start,End,Usage (kWh)", *intervals(ENDS[0][1], [60] * 24), f"{DAY} 3:30,{DAY} 5:00,1"]
    with pytest.raises(InputError, match="lines 5 and 26"):
        read(rows, readings="intervals")


def test_a_meter_that_changes_its_interval_without_saying_so():
    rows = timed("Time,Usage (kWh)", LOAD[:12])
    rows += timed("", [kw / 4 for kw in LOAD * 2], f"{DAY} 12:00", 15)
    assert values(read(rows)) == [kw for kw in LOAD[:12] for _ in range(4)] + LOAD * 2


@pytest.mark.parametrize(
    ("name", "ahead"), [("GMTIntervalEnd", 4), ("GMTINTERVALEND", 4), ("Interval End", 0)]
)
def test_a_column_of_ends_shows_that_the_times_beside_it_are_ends(name, ahead):
    ends = [datetime(2025, 7, 15) + timedelta(hours=hour + 1) for hour in range(24)]
    rows = [f"{at},{at + timedelta(hours=ahead)},{kw}" for at, kw in zip(ends, LOAD, strict=True)]
    assert values(read([f"Interval,{name},Electric (kW)", *rows])) == LOAD


@pytest.mark.parametrize(
    ("header", "zone"),
    [
        ("interval_timezone", "US/Pacific"),
        ("TZ", "America/Los_Angeles"),
        ("Zone", "America/Los_Angeles"),
        ("Time Zone", "PDT"),
        ("TimeZone", "Pacific Standard Time"),
        ("UTC Offset", "-7"),
        ("UTC Offset", "-07:00"),
        ("utc_offset_minutes", "-420"),
        ("Zone", "PDT"),
        ("tz", "Los_Angeles"),
        ("gmtoffset", "-25200"),
        ("Clock", "Pacific Daylight Time"),
    ],
)
@pytest.mark.parametrize("options", [{}, {"time_column": "Time"}])
def test_a_column_names_the_zone(header, zone, options):
    rows = timed(
        f"Time,{header},Electric (kW)", [f"{zone},{kw}" for kw in LOAD], "2025-07-14 21:00"
    )
    assert values(read(rows, **options)) == LOAD


def test_a_time_in_utc_is_not_moved_by_a_column_of_zones():
    cells = [f"US/Pacific,{kw}" for kw in LOAD]
    assert values(read(timed("Time (UTC),Time Zone,Load (kW)", cells, f"{DAY} 04:00"))) == LOAD
    rows = timed("Time,Time Zone,Load (kW)", cells, f"{DAY} 04:00")
    assert values(read([row.replace(":00,", ":00Z,") for row in rows])) == LOAD


def test_a_price_zone_is_no_time_zone_and_an_unknown_one_is_refused():
    assert values(read(timed("Time,Zone,Load (kW)", [f"WEST,{kw}" for kw in LOAD]))) == LOAD
    with pytest.raises(InputError, match="zone 'MARS'"):
        read(timed("Time,Time Zone,Load (kW)", [f"Mars,{kw}" for kw in LOAD]))


@pytest.mark.parametrize(
    "header",
    ["Time (Central Time)", "Time (US/Central)", "Time America/Chicago", "Local Standard Time"],
)
def test_the_header_names_the_zone(header):
    assert values(read(timed(f"{header},Load (kW)", LOAD, "2025-07-14 23:00"))) == LOAD


@pytest.mark.parametrize(
    "title", ["Created (UTC): 2025-07-16", "Central Plant", "Billing period ending 07/31/2025"]
)
def test_a_title_about_something_else_moves_no_time(title):
    assert values(read([title, *timed("Time,Load (kW)", LOAD)])) == LOAD


@pytest.mark.parametrize("title", ["Values are hour-ending", "Times mark the end of each interval"])
def test_the_title_says_that_times_are_ends(title):
    assert values(read([title, *timed("Time,Load (kWh)", LOAD, f"{DAY} 01:00")])) == LOAD


def test_the_last_second_of_each_hour_is_its_end():
    rows = [f"2025-07-{15 + at // 24} {at % 24}:59:59,{kw}" for at, kw in enumerate(LOAD * 2)]
    assert values(read(["Time,Load (kWh)", *rows], "2025-07-16")) == LOAD


def test_ranges_of_several_hours():
    rows = ["Date,Hours,Load (kWh)", f"{DAY},00-06,60", f"{DAY},06-22,320", f"{DAY},22-24,60"]
    assert values(read(rows)) == [10] * 6 + [20] * 16 + [30] * 2


@pytest.mark.parametrize(
    "title", ["Time zone: UTC", "Timezone,0", "All times are in GMT", "TZ: UTC", "Trend data (UTC)"]
)
def test_the_title_names_the_zone(title):
    table = read([title, *timed("Time,Load (kW)", LOAD, f"{DAY} 04:00")])
    assert values(table) == LOAD
    assert "as the file says" in said(table)


def test_the_rows_show_whether_the_sites_own_offset_means_standard_time():
    table = read(["Time Zone,-5", *timed("Time,Load (kW)", LOAD)])
    assert values(table) == LOAD
    assert "set the time_zone option to standard" in said(table)
    table = read(["Time Zone,-5", *timed("Time,Load (kW)", LOAD * 2, SPRING)], "2025-03-10")
    assert values(table) == [LOAD[-1], *LOAD[:-1]]
