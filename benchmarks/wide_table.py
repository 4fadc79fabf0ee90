"""How long the Data page takes to open a wide file, beside the time that reading it takes.

    python -m benchmarks.wide_table [--rows 100000] [--columns 500]

Of five simulated columns, three are decimals, one is whole numbers and one is labels. The page's
time is the server's, from the upload's arrival to the end of the script, and includes the reading.
"""

import argparse
import logging
import time

import numpy as np
import pandas as pd
from streamlit.testing.v1 import AppTest

from pages.shared import uploads
from vlr_engine.paths import DASHBOARD
from vlr_engine.tables.export import to_csv
from vlr_engine.tables.reading import Reading, ReadOptions, read_file


def simulated_file(rows: int, columns: int) -> bytes:
    rng = np.random.default_rng(0)
    labels = pd.array(["north", "south", "east", "west", "centre"], dtype="str")
    draws = [
        *[lambda: rng.normal(size=rows).round(4)] * 3,
        lambda: rng.poisson(20, rows),
        lambda: labels.take(rng.integers(0, len(labels), rows)),
    ]
    table = {f"x{place}": draws[place % len(draws)]() for place in range(1, columns)}
    return to_csv(pd.DataFrame(table | {"y": rng.integers(0, 2, rows)}))


def clocks() -> np.ndarray:
    return np.array([time.perf_counter(), time.process_time()])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000)
    parser.add_argument("--columns", type=int, default=500)
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    content, readings = simulated_file(options.rows, options.columns), []

    def timed_read(source: bytes, chosen: ReadOptions, name: str) -> Reading:
        start, reading = clocks(), read_file(source, chosen, name)
        readings.append(clocks() - start)
        return reading

    uploads.read_file = timed_read  # type: ignore[assignment]
    app = AppTest.from_file(DASHBOARD / "app.py", default_timeout=600)
    app.switch_page("pages/data.py").run()
    uploader = next(each for each in app.file_uploader if str(each.key).startswith("data-upload"))
    start = clocks()
    uploader.set_value(("wide.csv", content, "text/csv")).run()
    page = clocks() - start
    if app.error or app.exception:
        raise RuntimeError("The page failed.")
    print(f"{len(content) / 1e6:.0f} MB\n")
    print("| Time | Reading (s) | Page (s) | Ratio |\n|---|---|---|---|")
    for name, read, opened in zip(("Wall", "CPU"), readings[0], page, strict=True):
        print(f"| {name} | {read:.1f} | {opened:.1f} | {opened / read:.2f} |")


if __name__ == "__main__":
    main()
