"""JSON feeds, Green Button XML and .xls give their values; other formats are refused by name."""

import io
import json
import zipfile
from pathlib import Path

import pytest

from bchp_schemas import InputError
from tests.ingest.reading import DAY, LOAD, read, said, values

XLS = (Path(__file__).parents[2] / "fixtures/tables/trend.xls").read_bytes()
MIDNIGHT = 1_752_552_000  # Of the day, in New York.
UNIX = [MIDNIGHT + 3600 * hour for hour in range(24)]
LOCAL = [f"{DAY}T{hour:02}:00" for hour in range(24)]
RECORDS = [{"time": at, "price_usd_mwh": price} for at, price in zip(LOCAL, LOAD, strict=True)]
PAIRS = list(zip(UNIX, LOAD, strict=True))


@pytest.mark.parametrize(
    "feed",
    [
        RECORDS,
        {"meta": {"count": 24, "links": [{"self": "x"}]}, "response": {"data": RECORDS}},
        {"morning": RECORDS[:12], "evening": RECORDS[12:]},
        [
            {"end": 1000 * t + 3_600_000, "price": p, "start": 1000 * t, "unit": "$/MWh"}
            for t, p in PAIRS
        ],
        [{"period": {"from": t}, "price": {"value": p, "unit": "$/MWh"}} for t, p in PAIRS],
        {"unix_seconds": UNIX, "price": LOAD, "unit": "USD / MWh"},
        {"hourly_units": {"price": "$/MWh"}, "hourly": {"time": LOCAL, "price": LOAD}},
        {"columns": ["timestamp", "Price ($/MWh)"], "data": PAIRS},
        [["timestamp", "Price ($/MWh)"], *PAIRS],
        {"unit": "$/MWh", "prices": dict(zip(LOCAL, LOAD, strict=True))},
        {"unit": "$/MWh", "prices": PAIRS},
        {"unit": "$/MWh", "prices": [[p, 1000 * t] for t, p in PAIRS]},
        {"results": [{"series": [{"columns": ["time", "Price ($/MWh)"], "values": PAIRS}]}]},
        {"columns": ["Price ($/MWh)"], "index": LOCAL, "data": [[price] for price in LOAD]},
        {"Volume": dict.fromkeys(LOCAL, 1), "Price ($/MWh)": dict(zip(LOCAL, LOAD, strict=True))},
        {t: {"Price ($/MWh)": p} for t, p in zip(LOCAL, LOAD, strict=True)},
        [RECORDS],
        [{"date": DAY, "unit": "$/MWh", "prices": LOAD}],
        [{"ts": f"t:{t}", "price": f"n:{p} $/MWh"} for t, p in zip(LOCAL, LOAD, strict=True)],
        [{"Date": f"/Date({t}000)/", "Price": p, "UnitsAbbreviation": "$/MWh"} for t, p in PAIRS],
    ],
)
def test_json_in_any_usual_shape(feed):
    (series,) = read(json.dumps(feed), kind="prices").series.values()
    assert (series["unit"], series["values"]) == ("$/MWh", LOAD)


def test_json_lines_nested_series_and_a_stated_zone():
    assert values(read(list(map(json.dumps, RECORDS)), kind="prices")) == LOAD
    zones = [{"zone": "A", "points": RECORDS[::-1]}, {"zone": "B", "points": RECORDS[:5]}]
    assert values(read(json.dumps(zones), kind="prices", where={"zone": "A"})) == LOAD
    table = read(json.dumps({"timezone": "GMT", "data": RECORDS}), None, kind="prices")
    assert table.series["electricity"]["start"] == "2025-07-14T20:00:00-04:00"


def entry(content, *links):
    hrefs = "".join(f'<link href="https://example.com/{link}"/>' for link in links)
    return f"<entry>{hrefs}<content>{content}</content></entry>"


def reading_type(number, **fields):
    inner = "".join(f"<espi:{name}>{value}</espi:{name}>" for name, value in fields.items())
    return entry(f"<espi:ReadingType>{inner}</espi:ReadingType>", f"ReadingType/{number}")


def meter(number, cells, seconds=3600, failed=None):
    place, flag = f"MeterReading/{number}", "<ReadingQuality><quality>10</quality></ReadingQuality>"
    readings = "".join(
        f"<IntervalReading>{flag * (at == failed)}<timePeriod><duration>{seconds}</duration><start>"
        f"{MIDNIGHT + at * seconds}</start></timePeriod><value>{cell}</value></IntervalReading>"
        for at, cell in enumerate(cells)
    )
    links = entry("<espi:MeterReading/>", place, f"ReadingType/{number}")
    return links + entry(f"<IntervalBlock>{readings}</IntervalBlock>", f"{place}/IntervalBlock/1")


def feed(*entries):
    spaces = 'xmlns="http://www.w3.org/2005/Atom" xmlns:espi="http://naesb.org/espi"'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<feed {spaces}>{"".join(entries)}</feed>'


def test_green_button_links_each_block_to_its_unit_and_direction():
    text = feed(
        meter(2, [5] * 24),
        meter(1, LOAD),
        meter(3, [9, 9], 86_400),
        reading_type(1, flowDirection=1, powerOfTenMultiplier=3, uom=72),
        reading_type(2, flowDirection=19, powerOfTenMultiplier=0, uom=72),
        reading_type(3, commodity=7, uom=169),
    )
    table = read(text)
    assert values(table) == LOAD
    assert "Not read: 'Electricity received (Wh)', 'Gas delivered (therm)'" in said(table)
    with pytest.raises(InputError, match="no one ReadingType"):
        read(text.replace("href", "title"))


def test_a_green_button_reading_that_failed_its_checks_is_a_gap():
    text = feed(reading_type(1, uom=72), meter(1, [1000, 0, 3000], 900, failed=1))
    assert values(read(text, None)) == [4, 8, 12]


def test_an_old_workbook():
    assert values(read(XLS)) == LOAD
    with pytest.raises(InputError, match="Its sheets are 'Trend', 'Empty'"):
        read(XLS, sheet="May")


def archive(*names):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as packed:
        for name in names:
            packed.writestr(name, "1")
    return file.getvalue()


@pytest.mark.parametrize(
    ("raw", "name"),
    [
        (XLS[:2000], "no sound .xls"),
        (XLS[:600] + "EncryptedPackage".encode("utf-16-le"), "password"),
        (archive("prices.csv"), "zip archive that holds 'prices.csv'"),
        (archive("mimetype", "content.xml"), "OpenDocument"),
        (archive("[Content_Types].xml", "xl/workbook.bin"), "xlsb"),
        (b"PAR1\0\0", "Parquet"),
        ("<html>\n<table><tr><td>1</td></tr></table></html>", "web page"),
        ('<?xml version="1.0"?><a xmlns="urn:schemas-microsoft-com:office:spreadsheet"/>', "2003"),
        ('<?xml version="1.0"?><rows><row>1</row></rows>', "XML, but not Green Button"),
        (feed(meter(1, [1, 2]))[:-30], "cut short"),
        (feed(reading_type(1, uom=72)), "no interval readings"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a xmlns="http://naesb.org/espi">&b;</a>', "entities"),
        ('{"plant": {"name": "A"}}', "no list of records"),
        ('[{"time": 1,}]', "JSON"),
        ("[" * 100_000, "nested"),
    ],
    ids=lambda each: each if len(each) < 40 and isinstance(each, str) else "",
)
def test_what_is_not_read_is_refused_by_its_name(raw, name):
    with pytest.raises(InputError, match=name):
        read(raw)


def test_a_list_of_another_shape_is_named():
    other = [{"at": at, "volume": 1} for at in LOCAL]
    table = read(json.dumps({"prices": RECORDS, "volumes": other}), kind="prices")
    assert "Not read: the list 'volumes'" in said(table)


def test_fields_that_every_inner_record_repeats_count_towards_the_limit(monkeypatch):
    monkeypatch.setattr("bchp.ingest.files.cells.MAX_CELLS", 20_000)
    outer = {f"field {at}": 1 for at in range(100)}
    lists = {f"list {at}": [{f"value {at}": 1}] * 50 for at in range(20)}
    with pytest.raises(InputError, match="larger than the limit"):
        read(json.dumps([outer | lists]))
