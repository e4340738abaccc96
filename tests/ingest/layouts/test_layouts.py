"""Each layout gives the values of the plain table. The layouts are real, the numbers made up."""

import io
from datetime import date, time, timedelta

import openpyxl
import pytest

from bchp_schemas import InputError
from tests.ingest.reading import DAY, LOAD, read, said, timed, values

OTHER = LOAD[::-1]
HALVES = [kw / 2 for kw in LOAD for _ in range(2)]
TWICE = [kw for kw in LOAD for _ in range(2)]
MWH = {"kind": "prices", "units": {"electricity": "$/MWh"}}


def row(*parts, sign=","):
    cells = [cell for part in parts for cell in (part if isinstance(part, list) else [part])]
    return sign.join(map(str, cells))


def clocks(first, form="{}:{:02}"):
    return [form.format(*divmod(30 * at, 60)) for at in range(first, first + 48)]


@pytest.mark.parametrize(
    "labels",
    [
        clocks(0),
        clocks(1),
        [*clocks(1)[:-1], "0:00"],
        clocks(1, "{:02}{:02}"),
        clocks(0, "kWh {:02}:{:02}"),
        [f"{a}-{b}" for a, b in zip(clocks(0), clocks(1), strict=True)],
        [f"{a} - {b}" for a, b in zip(clocks(0), clocks(1), strict=True)],
        [f"{time(at // 2 % 24, at % 2 * 30):%I:%M %p}" for at in range(1, 49)],
        list(range(1, 49)),
        [f"INT{at:03}" for at in range(1, 49)],
        [f"hh_{at}" for at in range(48)],
    ],
    ids=lambda labels: str(labels[0]),
)
def test_a_row_for_each_day(labels):
    rows = [
        "Interval report",
        row("Address,Weekday,Date,Units", labels, "Total"),
        row("1 Heat Street,Mon,7/14/2025,kWh", HALVES[::-1], 1),
        row("1 Heat Street,Tue,7/15/2025,kWh", HALVES, 2),
        row("Total,,,", HALVES, 3),
    ]
    table = read(rows)
    assert table.series["electric"]["values"] == TWICE
    assert "taken for electric" in said(table)


@pytest.mark.parametrize(
    "form", ["HE {}", "HE{:02}", "Hour {}", "H{}", "{}", "Hour Ending {}", "{}:00", "{1:02}-{0:02}"]
)
def test_hours_as_columns_below_a_date_in_the_title(form):
    rows = [
        "Day Ahead Market ExPost LMPs",
        "07/15/2025",
        "Printed 07/14/2025",
        ",,,All Hours-Ending are Eastern Standard Time (EST)",
        row("Node,Type,Value", [form.format(hour + 1, hour) for hour in range(24)]),
        row("A.HUB,Hub,LMP", LOAD),
        row("A.HUB,Hub,MCC", OTHER),
        row("B.HUB,Hub,LMP", OTHER),
    ]
    table = read(rows, None, where={"Node": "A.HUB", "Value": "LMP"}, **MWH)
    assert values(table) == LOAD
    assert table.series["electricity"]["start"] == "2025-07-15T01:00:00-04:00"
    with pytest.raises(InputError, match=r"'A.HUB Hub LMP' or 'B.HUB Hub LMP' could be"):
        read(rows, **MWH)


def test_rows_of_several_series_become_columns():
    rows = [row("Date,Channel,Quality", list(range(1, 25)))]
    for day, flag in ("2025-07-14", "Bad"), (DAY, "Good"):
        rows += [
            row(day, "Electric (kW)", flag, LOAD),
            row(day, "Reactive (kVAR)", "Bad", OTHER),
            row(day, "Cooling (tons)", "Good", OTHER),
        ]
    series = read(rows).series
    assert (series["electric"]["values"], series["cooling"]["values"]) == (LOAD, OTHER)
    with pytest.raises(InputError, match="no values from 2025-07-14T00:00"):
        read(rows, "2025-07-14")


def test_a_date_beside_the_first_row_of_its_day_and_a_row_of_units():
    rows = [row("Date,Point", clocks(0)), row(",", ["kW"] * 48)]
    rows += [row(DAY, "Electric", TWICE), row("", "Heating", TWICE[::-1]), row(",", TWICE)]
    assert [one["values"] for one in read(rows).series.values()] == [TWICE, TWICE[::-1]]


def test_hours_sorted_as_text():
    hours = sorted(range(1, 25), key=str)
    rows = [row("Date", [f"HE {h}" for h in hours]), row(DAY, [LOAD[h - 1] for h in hours])]
    assert values(read(rows, **MWH)) == LOAD


def test_a_flag_beside_each_interval():
    header = [f"{hour}:00{word}" for hour in range(24) for word in (" kW", " Status")]
    cells = [cell for hour in range(24) for cell in ((0, "Fault") if hour == 5 else (7, "OK"))]
    assert values(read([row("Date", header), row(DAY, cells)])) == [7] * 24


@pytest.mark.parametrize(("title", "role"), [("Chilled water (tons)", "cooling"), ("kW", None)])
def test_the_title_names_the_series_and_its_unit(title, role):
    rows = [title, row("Date", list(range(1, 25))), row(DAY, LOAD)]
    if role:
        assert read(rows).series[role] | {"start": 0} == {
            "unit": "ton",
            "values": LOAD,
            "start": 0,
            "step_minutes": 60,
        }
    else:
        with pytest.raises(InputError, match="no unit"):
            read(rows)


def test_gas_is_not_taken_for_the_electric_load():
    rows = [row("Date,Service,Units", list(range(1, 25))), row(DAY, "Gas,kWh", LOAD)]
    with pytest.raises(InputError, match="No header shows"):
        read(rows)


@pytest.mark.parametrize(
    ("day", "cells", "count"),
    [
        ("2025-03-09", [*LOAD[:23], "", ""], 23),
        ("2025-03-09", [*LOAD[:2], "", *LOAD[2:23], ""], 23),
        ("2025-03-09", [*LOAD[:2], 0, *LOAD[2:23], ""], 23),
        ("2025-11-02", [*LOAD, 400], 25),
        (DAY, [*LOAD, ""], 24),
    ],
)
def test_hours_as_columns_when_clocks_change(day, cells, count):
    after = date.fromisoformat(day) + timedelta(days=1)
    rows = [row("Date", [f"HE{hour}" for hour in range(1, 26)]), row(day, cells), row(after, OTHER)]
    assert values(read(rows, day, **MWH)) == [*LOAD, 400][:count]


def omie(day, labels, prices):
    return [
        f"OMIE - Mercado de electricidad;Fecha Emisión :01/01/2025 - 13:10;;{day};Precio;;",
        row("", labels, "", sign=";"),
        row("Precio en el sistema español (EUR/MWh)", [f" {p},00" for p in prices], "", sign=";"),
        row("Precio en el sistema portugués (EUR/MWh)", ["1,50"] * len(prices), "", sign=";"),
        row("Energía total (MWh)", ["20.000,5"] * len(prices), "", sign=";"),
    ]


@pytest.mark.parametrize(
    "choice", [{"where": {"1": "*español*"}}, {"columns": {"electricity": "*español*"}}]
)
def test_omie_in_pages_of_hours_and_of_quarters(choice):
    pages = omie("29/03/2025", list(range(1, 25)), OTHER)
    pages += omie("30/03/2025", list(range(1, 24)), LOAD[:23])
    options = {"zone": "Europe/Madrid", "kind": "prices", **choice}
    assert values(read(pages, "2025-03-30", **options)) == LOAD[:23]
    quarters = [f"H{hour}Q{part}" for hour in range(1, 25) for part in range(1, 5)]
    assert values(read(omie("15/07/2025", quarters, LOAD * 4), **options)) == LOAD * 4


def test_omie_without_a_header_is_on_the_clock_of_madrid():
    rows = ["MARGINALPDBC;", *(f"2025;07;15;{at + 1};{p};1;" for at, p in enumerate(LOAD)), "*"]
    table = read(rows, None, "Europe/Lisbon", "prices", columns={"electricity": "Portugal"})
    assert values(table) == LOAD
    assert table.series["electricity"]["start"] == "2025-07-14T23:00:00+01:00"


def test_a_workbook_with_times_for_headers():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Date", "Unit", *(time(hour) for hour in range(24))])
    book.active.append([date(2025, 7, 15), "kW", *LOAD])
    book.save(file)
    assert values(read(file.getvalue())) == LOAD


def test_series_as_rows_below_whole_timestamps():
    stamps = [f"{DAY} {hour:02}:00" for hour in range(24)]
    rows = [row("Point", stamps), row("Electric (kW)", LOAD), row("Heating (kW)", OTHER)]
    assert [one["values"] for one in read(rows).series.values()] == [LOAD, OTHER]


def test_numbered_meters_are_no_hours():
    for names in [f"Meter {at}" for at in range(1, 25)], [f"kW {at}" for at in range(1, 25)]:
        rows = timed(row("Time", names), [row(kw, [1] * 23) for kw in LOAD])
        assert values(read(rows, columns={"electric": names[0]}, units={"electric": "kW"})) == LOAD


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([row("Month", list(range(24))), row("Jan", LOAD), row("Feb", LOAD)], "has no date"),
        (["7/15/2025 and 7/16/2025", row("Node", list(range(24))), row("A", LOAD)], "could mean"),
        ([row("Date", list(range(24))), row(DAY, "1,200", LOAD[1:])], "has 26 cells"),
        ([row("Date", [f"{h % 24}:00" for h in range(6, 30)]), row(DAY, LOAD)], "past midnight"),
        (
            [DAY, row("Node", list(range(24))), *(row(f"N{at}", LOAD) for at in range(50))],
            "50 series. With the where option, set column 'Node' to 'N0'",
        ),
    ],
)
def test_a_doubt_in_a_wide_table_is_named(rows, message):
    with pytest.raises(InputError, match=message):
        read(rows, **MWH)


@pytest.mark.parametrize(("name", "form"), [("Time", "{}:00"), ("Hour", "{1}"), ("", "{}-{}")])
def test_a_column_for_each_day(name, form):
    rows = ["Units: kW", f"{name},07/14/2025,07/15/2025"]
    rows += [row(form.format(hour, hour + 1), OTHER[hour], LOAD[hour]) for hour in range(24)]
    assert values(read([*rows, "Total,1,2"])) == LOAD


def block(day, header, cells, titles=()):
    return [*titles, f"Data for period starting: {day} 00:00:00  for 24 hours", header] + [
        f"{day} {hour:02}:00:00 to {day} {hour:02}:59:59,{cell},"
        for hour, cell in zip([0, 1, *range(26 - len(cells), 24)], cells, strict=True)
    ]


def test_delivered_and_received_blocks_for_each_day():
    rows = ["Energy Usage Information", "For location: 1 Example Street"]
    for day, cells in ("2025-11-01", OTHER), ("2025-11-02", [*LOAD, 9]):
        for way, own in ("Delivered", cells), ("Received", [3] * len(cells)):
            header = f"Energy {way} time period,Usage {way}(Real energy in kilowatt-hours),Quality"
            rows += block(day, header, own)
    table = read(rows, "2025-11-02")
    assert values(table) == [*LOAD, 9]
    assert "Not read: 'Usage Received" in said(table)


def test_blocks_that_only_their_titles_tell_apart():
    rows = ["Usage report"]
    for day in "2025-07-14", DAY:
        rows += block(day, "Period,Usage (kWh),Quality", OTHER, ["Received"])
        rows += block(day, "Period,Usage (kWh),Quality", LOAD, ["Delivered"])
    assert values(read(rows)) == LOAD


@pytest.mark.parametrize("header", [[], ["Time,Electric (kW)"]])
@pytest.mark.parametrize("title", ["Date:,{}", "{}", "Tuesday {} report"])
def test_the_date_stands_only_above_each_day(title, header):
    rows = [title.format("07/14/2025"), "Time,Electric (kW)"]
    rows += [f"{hour}:00,{kw}" for hour, kw in enumerate(OTHER)]
    rows += ["Total,5", title.format("07/15/2025"), *header]
    rows += [f"{hour}:00,{kw}" for hour, kw in enumerate(LOAD)]
    assert values(read(rows)) == LOAD


def test_one_day_of_times_serves_any_date_but_the_titles_is_named():
    rows = ["Report for 14 July 2025", "Time,Electric (kW)"]
    table = read(rows + [f"{hour}:00,{kw}" for hour, kw in enumerate(LOAD)])
    assert values(table) == LOAD
    assert "'14 July 2025' was not used" in said(table)


@pytest.mark.parametrize(
    "head",
    [
        ["Source,ID,City,Latitude,Longitude,Elevation", "X,1,-,40.5,-74.0,10", "Time,Load (kW)"],
        ["TOA5,Station,CR1000,1234", "TIMESTAMP,Load", "TS,kW", ",Avg"],
        ["Time,Load (kW)", "Point name,Main meter", "Description,East wing"],
        ["Unit,kW", "Time,Load"],
        ["latitude,longitude,elevation", "1,2,3", "time,Load (kW)"],
    ],
)
def test_metadata_around_the_header(head):
    assert values(read([*head, *timed("", LOAD)])) == LOAD


def test_comments_headers_and_data_by_their_record_type():
    rows = ['"C","Day-Ahead Energy Market Hourly LMP Report"', '"C","Report for: 07/15/2025"']
    rows += ['"H","Date","Hour Ending","Location ID","Locational Marginal Price"']
    rows += ['"H","Date","HE","String","Number"']
    rows += [f'"D","07/15/2025","{at + 1:02}","4000",{price}' for at, price in enumerate(LOAD)]
    assert values(read([*rows, '"T","24 lines"'], **MWH)) == LOAD


def test_aemo_tables_have_ends_in_standard_time():
    rows = ["C,NEMP.WORLD,TRADINGIS,AEMO,PUBLIC,2025/01/15"]
    rows += ["I,TRADING,FLOW,2,SETTLEMENTDATE,MWFLOW", "D,TRADING,FLOW,2,2025/01/15 00:30:00,5"]
    rows += ["I,TRADING,PRICE,3,SETTLEMENTDATE,REGIONID,RRP"]
    rows += [f"D,TRADING,PRICE,3,2025/01/15 0{at}:30:00,NSW1,{at}" for at in range(3)]
    table = read([*rows, "C,END OF REPORT,8"], None, "Australia/Sydney", **MWH)
    assert values(table) == [0, 1, 2]
    assert table.series["electricity"]["start"] == "2025-01-15T00:30:00+11:00"


def nem12(flag="A", events=(), halves=HALVES):
    return [
        "100,NEM12,202507170000,MDP,RETAILER",
        "200,4102000000,E1B1Q1,1,B1,N1,M1,kWh,30,",
        row("300,20250715", [1] * 48, "A,,,20250716000000,"),
        "200,4102000000,E1B1Q1,2,E1,N1,M1,KWH,30,",
        row("300,20250715", halves, flag, ",,20250716000000,"),
        *events,
        "200,4102000000,E1B1Q1,3,Q1,,M1,kVArh,15,",
        row("300,20250715", [1] * 96, "A,,,20250716000000,"),
        "900",
    ]


def test_nem12():
    assert values(read(nem12(), zone="Australia/Brisbane")) == TWICE
    assert values(read(nem12()[1:], zone="Australia/Brisbane")) == TWICE
    perth = read(nem12(), None, "Australia/Perth")
    assert perth.series["electric"]["start"] == "2025-07-14T22:00:00+08:00"
    events = ["400,1,2,A,,", "400,3,4,N,,", "400,5,48,S14,1,"]
    table = read(nem12("V", events, [5, 5, 0, 0, *[5] * 44]), zone="Australia/Brisbane")
    assert values(table) == [10] * 48
    assert "flags 44 rows, read all the same" in said(table)
    with pytest.raises(InputError, match="Line 5 has 47 values"):
        read(nem12(halves=HALVES[1:]))
    with pytest.raises(InputError, match="NEM13"):
        read(["100,NEM13,202507170000,A,B", "250,4102000000,11,1,11,11,M1,E,006342.8,20250101"])


def epw(days, per_hour=1):
    rows = ["LOCATION,Town,-,USA,made up,000000,40.0,-74.0,-5.0,10", "DESIGN CONDITIONS,0"]
    rows += ["COMMENTS 1,", f"DATA PERIODS,1,{per_hour},Data,Monday, 7/14, 7/15"]
    for day in days:
        for at in range(24 * per_hour):
            hour, part = divmod(at, per_hour)
            dry = 99.9 if at == 5 else at
            rows.append(f"{day},{hour + 1},{60 * (part + 1) // per_hour},?9?9,{dry},-3,60,101000")
    return rows


@pytest.mark.parametrize("years", [(2025, 2025), (1999, 1999), (2003, 1987)])
def test_an_epw_file_is_in_standard_time_and_serves_any_year(years):
    table = read(epw([f"{years[0]},7,14", f"{years[1]},7,15"]), extra_roles=["dew_point"])
    assert table.series["outdoor_air"]["values"] == [23, *range(23)]
    assert table.series["dew_point"]["values"] == [-3] * 24
    assert ("year was left off" in said(table)) == (years[0] != 2025)


def test_an_epw_file_of_quarter_hours():
    assert values(read(epw(["2025,7,15"], 4), zone="America/Panama")) == list(range(96))


def test_a_typical_year_takes_each_month_from_another_year():
    days = [date(2001, 1, 1) + timedelta(days=at) for at in range(365)]
    rows = ["Date (MM/DD/YYYY),Time (HH:MM),Dry-bulb (C)"]
    rows += [
        f"{day:%m/%d}/{1980 + day.month * 5 % 12},{hour:02}:00,{day.day}"
        for day in days
        for hour in (6, 12, 18, 24)
    ]
    assert values(read(rows, zone="America/Panama")) == [15] * 4


def test_a_flag_column_of_one_name_after_each_interval():
    header = row("Date", [f"{hour}:00,QC" for hour in range(24)])
    cells = ["0,Missing" if hour == 5 else "500,A" for hour in range(24)]
    assert values(read([header, row(DAY, cells)], units={"electric": "kW"})) == [500] * 24


def test_trends_side_by_side_keep_their_own_times():
    left = timed("Time 1,Electric (kW)", [*LOAD, 0, 0])
    right = timed("Time 2,Cooling (kW)", [0, 0, *OTHER], "2025-07-14 22:00")
    series = read(list(map(row, left, right))).series
    assert (series["electric"]["values"], series["cooling"]["values"]) == (LOAD, OTHER)


def test_one_time_on_two_clocks_is_one_trend():
    left = timed("Time,Electric (kW)", LOAD)
    right = timed("Time (UTC),Cooling (kW)", OTHER, f"{DAY} 04:00")
    series = read(list(map(row, left, right))).series
    assert (series["electric"]["values"], series["cooling"]["values"]) == (LOAD, OTHER)


def test_a_report_with_no_column_names_says_so():
    with pytest.raises(InputError, match="names no columns"):
        read(["HDR,MARKET INDEX DATA", "MID,APX,20250715,1,71.5,500", "FTR,1"])


@pytest.mark.parametrize(("factor", "is_noted"), [("100", True), ("1.0", False)])
def test_a_multiplier_in_a_title_or_a_column_is_pointed_out(factor, is_noted):
    tall = [f"Meter multiplier: {factor}", *timed("Time,Usage (kWh)", LOAD)]
    wide = [row("Date,Multiplier,Unit", clocks(1)), row(DAY, factor, "kWh", HALVES)]
    assert ["states a multiplier" in said(read(rows)) for rows in (tall, wide)] == [is_noted] * 2


def test_a_tmy3_file_is_in_standard_time():
    head = [
        '725030,"NEW YORK",NY,-5.0,40.783,-73.883,3',
        "Date (MM/DD/YYYY),Time (HH:MM),Dry-bulb (C)",
    ]
    rows = [f"07/{day}/2025,{hour:02}:00,{hour}" for day in (14, 15) for hour in range(1, 25)]
    assert values(read(head + rows)) == [24, *range(1, 24)]


@pytest.mark.parametrize("day", ["071525", "71525"])
@pytest.mark.parametrize(
    ("unit", "channel", "cells"), [("KW", "KW", TWICE), ("KWH", "Load", HALVES)]
)
def test_mv90(day, unit, channel, cells):
    ends = (f"{minutes // 60}{minutes % 60:02}" for minutes in range(30, 1441, 30))
    rows = (f'"R1  ",{day},{end},30,"{unit:>5}", {v}' for end, v in zip(ends, cells, strict=True))
    table = read(
        [f'"RECORDER ID"," DATE"," HOUR"," IN"," UN","{channel}"', *rows],
        columns={"electric": channel},
    )
    assert (values(table), table.warnings) == (TWICE, [])


def test_mv90_with_two_units_for_a_channel_warns():
    rows = [f"R1,071525,{hour + 1}00,60,KWH,{kw}" for hour, kw in enumerate(LOAD)]
    table = read(["RECORDER ID,DATE,HOUR,IN,UN,KW", *rows], columns={"electric": "KW"})
    assert (values(table), "Column 'UN' says 'KWH'" in said(table)) == (LOAD, True)


@pytest.mark.parametrize("days", [("071425", "071525"), ("140725", "150725"), ("250714", "250715")])
def test_dates_of_six_digits(days):
    pairs = zip(days, (OTHER, LOAD), strict=True)
    rows = (f"{day},{hour:02}00,{kw}" for day, each in pairs for hour, kw in enumerate(each))
    assert values(read(["Date,Time,Electric (kW)", *rows])) == LOAD
