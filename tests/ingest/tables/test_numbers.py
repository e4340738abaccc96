"""A table gives the same numbers however it was saved, or a message that names the cause."""

import io
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bchp.ingest.files.cells import MAX_FILE_BYTES
from bchp.ingest.files.rows import read_rows
from bchp.ingest.tables.numbers import read_numbers
from bchp.ingest.tables.table import find_table
from bchp_schemas import InputError
from bchp_schemas.quantities import units

CLEAN = "Time,Power (kW),Water (°F)\n1:00,1234.5,68\n2:00,7,77\n3:00,0.25,86\n"
POWER = [1234.5, 7, 0.25]


def numbers(text, name="power", kind=units.COOLING_RATE, sheet=None, **options):
    table = find_table(read_rows(text.encode() if isinstance(text, str) else text, sheet=sheet))
    return read_numbers(table, table.find(name), kind, **options)


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman"],
)
def test_every_usual_encoding_reads_alike(encoding):
    assert numbers(CLEAN.encode(encoding), "water", units.TEMPERATURE).base == pytest.approx(
        [20, 25, 30]
    )


def test_a_guessed_code_page_is_reported():
    raw = "Время измерения;Мощность холодильной машины (kW)\n1:00;5\n".encode("cp1251")
    table = find_table(read_rows(raw))
    assert table.find("мощность холодильной машины") == 1
    assert "cp1251" in table.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\r\n"),
        CLEAN.replace("\n", ",,\n,,,,\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
        CLEAN.replace("1234.5", '"1,234.5"'),
        CLEAN.replace("1234.5", "1\u202f234.5"),
        CLEAN.replace("1234.5", "1.2345 MW"),
        CLEAN.replace("1234.5", "１２３４．５").replace("(kW)", "（kW）"),
        CLEAN.replace("1:00", ",-,-\n1:00").replace("Time", ""),
        CLEAN.replace(",77", ""),
        CLEAN.replace(",77", ",77,checked"),
        CLEAN.replace("2:00", "Time,Power (kW),Water (°F)\n2:00"),
        "sep=|\n" + CLEAN.replace(",", "|"),
        "Trend report\nSite,North\nMeter,17\n\n" + CLEAN + "\nTotal,1241.75,\nPrinted 1/2/2026\n",
        "Site,North\nMeter,17\nTime,POWER_KW\n1:00,1234.5\n2:00,7\n3:00,.25\n",
        "Time,Power\n,kW\n1:00,1234.5\n2:00,7\n3:00,2.5E-1\n",
        "Power\n1234.5 kW\n7kW\n0.25\n",
    ],
)
def test_every_layout_reads_alike(text):
    assert numbers(text).base == pytest.approx(POWER)


def test_a_workbook_reads_as_text_does():
    rows = [["Report"], [], ["Time", "Power [kW]"]]
    rows += [[datetime(2026, 1, 1), value] for value in (1234.5, 7, "0,25")]
    assert list(numbers(workbook(Trend=rows)).base) == POWER
    both = workbook(Notes=[["By the night shift"]], Trend=rows)
    assert list(numbers(both, sheet="trend").base) == POWER
    with pytest.raises(InputError, match=r"sheet option.*'Notes', 'Trend'"):
        numbers(both)


@pytest.mark.parametrize(
    ("name", "kw"),
    [
        ("MOTOR KW (2)", 1),
        ("Value (MW)", 1000),
        ("fuel_mmbtu_h", 293.0711),
        ("Gas MMBtu per hr", 293.0711),
        ("600 ton chiller [kW](Hourly)", 1),
        ("Chiller W load, tons", 3.516853),
    ],
)
def test_the_unit_comes_from_the_heading(name, kw):
    assert numbers(f"Time;{name}\n1:00;1\n", name.upper()).base == pytest.approx([kw])


def test_words_are_gaps_and_are_reported():
    read = numbers("Time,Power kW\n1:00,No Data\n2:00,\n3:00,#DIV/0!\n4:00,(5)\n")
    np.testing.assert_array_equal(read.base, [np.nan, np.nan, np.nan, -5])
    assert "2 cells" in read.notes[0]
    assert "'No Data' on line 2" in read.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("Time,Power (kW)\n", "no data below its header on line 1"),
        ("1,2\n3,4\n", "no header"),
        ("Time,Load\n1:00,2\n", "no column 'power'. The columns are 'Time', 'Load'"),
        ("Power (kW),Power (MW)\n1,2\n", "fits columns 1 and 2"),
        ("Time,Power\n1:00,2\n", "no unit"),
        ("Time,Power (kWh)\n1:00,2\n", "which is energy"),
        ("Time,Power (%)\n1:00,2\n", "percent"),
        ("Time;Power (kW)\n\n1:00;1,234\n", "Line 3 has '1,234'.*1234 or 1.234.*decimal"),
        ("Time;Power (kW)\n1:00;1.234\n", "1234 or 1.234"),
        ("Time;Power (kW)\n1:00;1.5\n2:00;1,5\n", "Line 3 has '1,5'"),
        ("Time,Power (kW)\n1:00,1,234.5\n", "Line 2 has 3 cells"),
        ('Time,Power (kW)\n1:00,"5\n2:00,6\n3:00,7\n', "Line 2.*quote"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither text"),
        (b"PK\x03\x04 cut short", "no sound xlsx"),
    ],
)
def test_a_doubt_is_named(text, message):
    with pytest.raises(InputError, match=message):
        numbers(text)


def test_a_doubtful_mark_is_settled_by_the_option_or_another_column():
    text = "Time;Power (kW);Flow\n1:00;1,234;{}\n"
    assert numbers(text.format(2), decimal=".").base == [1234]
    assert numbers(text.format("2,5")).base == [1.234]
    assert numbers(text.format("2.5")).base == [1234]


def test_oversized_files_and_bombs_are_refused():
    bomb = io.BytesIO()
    with zipfile.ZipFile(bomb, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 20_000_000)
    wide = ",".join(f"c{i}" for i in range(5_000)).encode() + b"\n1" * 5_000
    for raw in bomb.getvalue(), b"1" * (MAX_FILE_BYTES + 1), b"1\n" * 2_000_000, wide:
        with pytest.raises(InputError) as caught:
            numbers(raw)
        assert caught.value.errors[0].code == "too_large"


@settings(derandomize=True, max_examples=100, deadline=None)
@given(
    st.lists(st.integers(-(10**10), 10**10), min_size=1, max_size=6),
    st.sampled_from([",.", ".,", " ,", "'."]),
)
def test_grouped_numbers_come_back(hundredths, marks):
    hundredths = [*hundredths, 10**10, -(10**10)]  # Beside these, no number is a fill value.
    cells = [f"{n / 100:,.2f}".translate(str.maketrans(",.", marks)) for n in hundredths]
    text = "Time\tPower (kW)\n" + "".join(f"1:00\t{cell}\n" for cell in cells)
    assert list(numbers(text).base) == [n / 100 for n in hundredths]
