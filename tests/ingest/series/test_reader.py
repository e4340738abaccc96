"""Timestamped tables, in the layouts of real exports. The numbers are made up."""

import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from bchp.ingest.series.reader import read_series
from bchp_schemas import InputError
from bchp_schemas.ingest.tables import TableOptions

NEW_YORK = "America/New_York"
FALL_HOURS = [0, 1, *range(1, 24)]


def read(header, rows, day=None, zone=NEW_YORK, **options):
    start = day and datetime.fromisoformat(day).replace(tzinfo=ZoneInfo(zone))
    return read_series(
        "\n".join([header, *rows]).encode(),
        name="t.csv",
        kind="prices" if "price" in header.lower() or "$" in header else "loads",
        options=TableOptions(**options),
        time_zone=zone,
        span=day and (start, start + timedelta(days=1)),
    )


def only(table):
    (series,) = table.series.values()
    return series


def hours(values):
    return [f"2017-07-13 {hour:02}:00,{value}" for hour, value in enumerate(values)]


def test_a_long_file_with_an_unflagged_repeated_hour():
    header = "Time Stamp,Name,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr)"
    rows = [
        f"11/05/2017 {hour:02}:00,{name},{base + at},1"
        for at, hour in enumerate(FALL_HOURS)
        for name, base in [("A", 100), ("N.Y.C.", 0)]
    ]
    table = read(header, rows, "2017-11-05", where={"name": "n.y.c."})
    assert only(table) == {
        "unit": "$/MWh",
        "values": list(range(25)),
        "start": "2017-11-05T00:00:00-04:00",
        "step_minutes": 60,
    }
    assert "month first" in table.warnings[0]
    with pytest.raises(InputError, match="where option, set column 'Name' to 'A' or"):
        read(header, rows, "2017-11-05")
    with pytest.raises(InputError, match="mdy for 2017-11-05 or dmy for 2017-05-11"):
        read(header, rows, where={"Name": "A"})


@pytest.mark.parametrize(
    ("day", "endings"),
    [
        ("2022-11-06", ["01:00", "02:00", *(f"{hour:02}:00" for hour in range(2, 25))]),
        ("2022-11-06", [1, 2, "02X", *range(3, 25)]),
        ("2022-11-06", range(1, 26)),
        ("2022-03-13", [1, 2, *range(4, 25)]),
        ("2022-03-13", [1, *range(3, 25)]),
        ("2022-03-13", range(1, 24)),
    ],
)
def test_hour_ending_on_days_when_clocks_change(day, endings):
    rows = [f"{day},{ending},{at}" for at, ending in enumerate(endings)]
    table = read("Date,Hour Ending,Price", rows, day, units={"electricity": "$/MWh"})
    assert only(table)["values"] == list(range(len(rows)))
    assert table.reports[0].stamps == "end"


def test_ranges_on_the_headers_clock_with_blank_rows_for_the_skipped_hour():
    marks = [datetime(2021, 3, 28) + timedelta(minutes=15 * at) for at in range(97)]
    rows = [
        f"{a:%d.%m.%Y %H:%M} - {marks[at + 1]:%d.%m.%Y %H:%M},{'' if a.hour == 2 else at}"
        for at, a in enumerate(marks[:-1])
    ]
    series = only(read("MTU (CET/CEST),Price [EUR/MWh],BZN", rows, zone="UTC"))
    assert series["values"] == [*range(8), *range(12, 96)]
    assert series["start"] == "2021-03-27T23:00:00+00:00"


def test_drifting_stamps_with_a_zone():
    clocks = ["4:15:00", "4:30:02", "4:44:58", "5:00:10"]
    rows = [f"23-Dec-24 {clock} PM WEST;{{ok}};{at},5" for at, clock in enumerate(clocks)]
    series = only(read("Timestamp;Status;Value (kW)", rows, zone=None, columns={"solar": "value"}))
    assert series["values"] == [0.5, 1.5, 2.5, 3.5]
    assert (series["start"], series["step_minutes"]) == ("2024-12-23T16:15:00+01:00", 15)


def test_columns_add_up_and_an_hour_logged_once_is_bridged():
    rows = ["11/4/2018 12:00:00 AM EDT,4,6", "11/4/2018 1:00:00 AM EST,10,20"]
    rows += ["11/4/2018 2:00:00 AM EST,0,5"]
    header = "Date,MOTOR KW (2),MOTOR KW"
    table = read(header, rows, columns={"electric": "motor*"}, date_order="mdy")
    assert only(table)["values"] == [10, 20, 30, 5]
    assert "lacks 1 value" in table.reports[0].mended[0]


def test_energy_below_a_preamble_becomes_power():
    rows = ["Electric usage,11/2/24,23:30,23:59,2,$1", "Electric usage,11/3/24,0:00,0:29,3,$1"]
    series = only(read("Name,X\n\nTYPE,DATE,START TIME,END TIME,USAGE (kWh),COST", rows))
    assert (series["values"], series["start"]) == ([4, 6], "2024-11-02T23:30:00-04:00")


def test_a_simulation_is_in_joules_and_standard_time_and_has_no_year():
    header = "Date/Time,A:Cooling Energy [J](TimeStep)"
    rows = [" 08/21  23:45:00,900000", " 08/21  24:00:00,1800000"]
    series = only(read(header, rows, year=2017))
    assert (series["values"], series["start"]) == ([1, 2], "2017-08-22T00:30:00-04:00")
    with pytest.raises(InputError, match="year option"):
        read(header, rows)


def test_hours_of_a_year_are_standard_time():
    rows = [f"{hour},{hour}" for hour in range(8760)]
    series = only(read("hour,electric_kw", rows, "2017-07-01", hours_of_year=True))
    assert series["values"][0] == 181 * 24 - 1
    with pytest.raises(InputError, match="hours_of_year option"):
        read("hour,electric_kw", rows, "2017-07-01")


def test_quarters_of_numbered_hours_between_a_row_of_types_and_a_total():
    header = "Date,Delivery Hour,Delivery Interval,Price ($/MWh)"
    rows = ["Date,Number,Number,Number", "07/14/2023,1,4,5", "07/14/2023,2,1,6", ",,,11"]
    series = only(read(header, rows))
    assert (series["values"], series["start"]) == ([5, 6], "2023-07-14T00:45:00-04:00")


def test_rows_without_dates_stay_plain():
    assert only(read("hour,heating_kw", ["2,7", "1,6", "0,5"])) == {
        "unit": "kW",
        "values": [5, 6, 7],
    }


def test_a_gap_counts_only_inside_the_span():
    rows = ["2017-03-01 00:00,1", *hours(range(24))]
    assert only(read("time,electric_kw", rows, "2017-07-13"))["values"] == list(range(24))
    with pytest.raises(InputError, match="no values from 2017-03-01T01:00-05:00"):
        read("time,electric_kw", rows)


def test_a_price_is_held_over_a_gap_and_noise_below_zero_is_clipped():
    assert only(read("time,$/MWh", hours([-5, "", 9])))["values"] == [-5, -5, 9]
    table = read("time,electric_kw", hours([100, -1, 50]))
    assert only(table)["values"] == [100, 0, 50]
    assert "below zero" in table.warnings[0]


def test_uneven_readings_are_averaged_by_time():
    readings = {"00:00": 4, "01:00": 8, "01:30": 2, "02:00": 1, "03:00": 1, "04:00": 1, "05:00": 1}
    rows = [f"2017-07-13 {clock},{value}" for clock, value in readings.items()]
    assert only(read("time,electric_kw", rows))["values"] == [4, 5, 1, 1, 1, 1]


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("time,electric", hours([1, 2]), "units option for electric"),
        ("time,Value (kW)", hours([1, 2]), "columns option. The columns are 'time', 'Value"),
        ("time,Heat A (kW),Heat B (kW)", hours(["1,1", "2,2"]), "could be the heating"),
        ("time,electric_kw", hours([100, -30]), "too far below zero"),
        ("time,electric_kw", hours([1, "", "", "", 2]), "no values from"),
        ("time,electric_kw", hours([1, 2]) + hours([1, 3]), "lines 3 and 5"),
        ("time,electric_kw", ["2017-03-12 01:00,1", "2017-03-12 02:00,1"], "skip"),
        ("time,electric_kw", ["2017-02-28 01:00,1", "2017-02-30 02:00,1"], "Line 3"),
        ("time,electric_kw", ["2017-02-28 01:00 IST,1"], "several meanings"),
        ("hour,electric_kw", ["0,1", "1,1", "2,1", "5,1"], "line 5 does not follow"),
        ("electric_kwh", ["1", "2"], "is energy"),
    ],
)
def test_doubts_are_refused_with_their_cause(header, rows, message):
    with pytest.raises(InputError, match=message):
        read(header, rows)


FORMS = [
    "%Y-%m-%dT%H:%M:%S%z",
    "%Y-%m-%d %H:%M",
    "%m/%d/%Y %I:%M:%S %p",
    "%d.%m.%Y %H:%M:%S",
    "%d/%m/%y %H:%M",
    "%d-%b-%y %I:%M:%S %p %Z",
    "%a %b %d %Y %H:%M",
    "%Y%m%dT%H%M%S",
]
CHANGES = [
    (NEW_YORK, "2017-11-05"),
    (NEW_YORK, "2020-03-08"),
    (NEW_YORK, "2020-02-29"),
    ("Europe/Berlin", "2021-10-31"),
    ("Australia/Sydney", "2022-04-03"),
    ("Asia/Kolkata", "2023-01-01"),
]


@pytest.mark.parametrize("seed", range(120))
def test_any_spelling_of_any_clock_reads_back(seed):
    rng = random.Random(seed)
    (zone, day), form = rng.choice(CHANGES), rng.choice(FORMS)
    step, is_end = timedelta(minutes=rng.choice([15, 30, 60])), rng.random() < 0.5
    start = datetime.fromisoformat(day).replace(tzinfo=ZoneInfo(zone)).astimezone(UTC)
    start -= timedelta(days=1)
    values = [rng.randrange(40_000) / 4 for _ in range(timedelta(days=3) // step)]
    sign, mark = rng.choice([",.", ";,", "\t."])
    rows = []
    for at, value in enumerate(values):
        time = start + (at + is_end) * step + timedelta(seconds=rng.randrange(3))
        number = str(value).replace(".", mark)
        rows.append(f"{time.astimezone(ZoneInfo(zone)):{form}}{sign}{number}")
    header = f"Interval {'end time' if is_end else 'time'}{sign}Electric (kW)"
    series = only(read(header, rows[:: rng.choice([1, -1])], zone=zone))
    assert series["values"] == values
    assert datetime.fromisoformat(series["start"]) == start


@pytest.mark.parametrize("seed", range(10))
def test_a_damaged_table_is_read_or_refused(seed):
    rng = random.Random(seed)
    outcomes = set()
    for _ in range(60):
        form = rng.choice(FORMS)
        times = (datetime(2017, 11, 14, hour, tzinfo=UTC) for hour in range(rng.randint(1, 6)))
        text = list("\n".join(f"{time:{form}},5" for time in times))
        for _ in range(rng.randrange(4)):
            text[rng.randrange(len(text))] = rng.choice([*'0123456789:-/., \n"Tz+', "", "99"])
        try:
            assert min(only(read("time,electric_kw", ["".join(text)]))["values"]) >= 0
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize("joint", ["T", " "])
def test_an_offset_after_a_time_without_seconds_is_no_range(joint):
    rows = [f"2017-07-13{joint}{hour:02}:00-05:00,{hour}" for hour in range(6, 12)]
    series = only(read("time,electric_kw", rows))
    assert datetime.fromisoformat(series["start"]) == datetime(2017, 7, 13, 11, tzinfo=UTC)


@pytest.mark.parametrize("order", [1, -1])
def test_a_running_total_is_not_taken_for_energy_per_interval(order):
    table = read("time,Electric (kWh)", hours(range(500_000, 502_400, 100))[::order])
    assert only(table)["values"] == [100] * 23
    assert "running total" in table.warnings[0]
