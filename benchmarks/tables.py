"""Times the table reader on a year of 5-minute rows, as CSV and as xlsx."""

import io
import random
import time
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl

from bchp.ingest.series.reader import read_series
from bchp_schemas.ingest.tables import TableOptions

ZONE = "America/New_York"
HEADER = ["Timestamp", "Electric (kW)", "Cooling (tons)", "Heating (MBH)"]


def main() -> None:
    rng, start = random.Random(0), datetime(2017, 1, 1, 5, tzinfo=UTC)
    book, file, lines = openpyxl.Workbook(write_only=True), io.BytesIO(), [",".join(HEADER)]
    sheet = book.create_sheet()
    sheet.append(HEADER)
    for at in range(365 * 288):
        local = (start + timedelta(minutes=5 * at)).astimezone(ZoneInfo(ZONE))
        values = [round(rng.uniform(0, 2000), 2) for _ in HEADER[1:]]
        sheet.append([local.replace(tzinfo=None), *values])
        lines.append(",".join([f"{local:%m/%d/%Y %I:%M:%S %p}", *map(str, values)]))
    book.save(file)
    for name, data in ("CSV", "\n".join(lines).encode()), ("xlsx", file.getvalue()):
        wall, cpu = time.perf_counter(), time.process_time()
        table = read_series(
            data, name=name, kind="loads", options=TableOptions(), time_zone=ZONE, span=None
        )
        print(
            f"{name}: {table.reports[0].rows:,} rows in {time.perf_counter() - wall:.2f} s "
            f"({time.process_time() - cpu:.2f} s of processor time)"
        )


if __name__ == "__main__":
    main()
