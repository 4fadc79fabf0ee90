"""The server's memory while one browser tab uploads table after table.

    python -m benchmarks.uploads [--uploads 20] [--rows 100000]

Each file is a simulated loan book in another order. Needs `chromium` on PATH.
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

from tests.browser.driver import LAPTOP, Tab, launch_chromium, running_server
from vlr_engine.simulating.loan_book import loan_book
from vlr_engine.tables.export import to_csv

SETTLING = 5  # the first uploads also load code and fill the allocators' pools


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--uploads", type=int, default=20)
    parser.add_argument("--rows", type=int, default=100_000)
    options = parser.parse_args()
    table, megabytes = loan_book(options.rows), []
    with running_server() as url, sync_playwright() as playwright, TemporaryDirectory() as folder:
        port = url.rpartition(":")[2]
        server = next(c for c in psutil.Process().children() if port in " ".join(c.cmdline()))
        tab = Tab(launch_chromium(playwright).new_page(viewport=LAPTOP), url).open("data")
        for number in range(options.uploads):
            content = to_csv(table.sample(frac=1, random_state=number))
            file = Path(folder, f"loans-{number}.csv")
            file.write_bytes(content)
            tab.upload("data-upload", file.name, file)
            megabytes.append(server.memory_info().rss / 1e6)
            print(f"{len(content) / 1e6:.0f} MB sent, {megabytes[-1]:.0f} MB resident", flush=True)
    later = megabytes[SETTLING:]
    growth = np.polyfit(range(len(later)), later, 1)[0]
    print(f"Growth after the first {SETTLING}: {growth:.1f} MB an upload")


if __name__ == "__main__":
    main()
