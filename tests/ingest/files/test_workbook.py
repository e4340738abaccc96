"""Only workbooks that calamine can hold in bounded memory are given to it."""

import io
from datetime import datetime

import openpyxl

from bchp.ingest.files.workbook import calamine_rows


def test_the_quick_workbook_reader_takes_only_compact_sheets():
    def saved():
        file = io.BytesIO()
        book.save(file)
        return file.getvalue()

    book = openpyxl.Workbook()
    book.active["A2"], book.active["B2"] = datetime(2017, 1, 1, 5), 1.5
    assert list(calamine_rows(saved(), None)) == [["", ""], [datetime(2017, 1, 1, 5), 1.5]]
    book.active["ZZ1000000"] = 1
    assert calamine_rows(saved(), None) is None
