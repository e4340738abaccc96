"""The penalty of each example plant's look-up table, on the days that did not build it.

    python -m benchmarks.lookup FOLDER

benchmarks/years.py says what FOLDER holds.
"""

import argparse
import time
from pathlib import Path

import bchp
from benchmarks.years import year_of


def main() -> None:
    parser = argparse.ArgumentParser(description="The penalty of look-up tables.")
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    for name in bchp.examples.names()[:7]:  # The paper's plants
        request, began = year_of(name, folder), time.process_time()
        table = bchp.lookup_table(request)
        seconds = time.process_time() - began
        print(f"{name}: {len(table.rows)} rows in {seconds:.0f} s. {table.summary}", flush=True)


if __name__ == "__main__":
    main()
