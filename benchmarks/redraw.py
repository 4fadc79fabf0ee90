"""How long the Explain page's script takes for another row, with few and with many rows loaded.

    python -m benchmarks.redraw [--repeats N]

Both tables are explained with the same edges, so that only the number of rows differs. The time is
the server's. What it sends does not grow with the rows, so neither does the browser's.
"""

import argparse
import logging
import time
from dataclasses import replace

import numpy as np
from streamlit.testing.v1 import AppTest

from pages.state.fits import example_data, fitted
from vlr_engine.model.settings import GivenEdge, Settings
from vlr_engine.paths import DASHBOARD
from vlr_engine.simulating.loan_book import loan_book

SIZES = (1_000, 100_000)
SECTIONS = ("Why", "Combinations", "What if", "What would change it", "Similar cases")
INCOME, LOAN, SPENDING = "Income (£)", "Loan amount (£)", "Monthly spending (£)"
EDGES = (
    GivenEdge(INCOME, LOAN),
    GivenEdge(SPENDING, INCOME),
    GivenEdge("Card use (%)", "Credit score"),
    GivenEdge("Debt to income (%)", "Card use (%)"),
    GivenEdge(SPENDING, LOAN, (INCOME,)),
)


def opened(rows: int) -> AppTest:
    app = AppTest.from_file(DASHBOARD / "app.py", default_timeout=600)
    app.switch_page("pages/explain.py").run()
    workspace = app.session_state["_visitor"].state["workspace"]
    workspace.use_table(replace(example_data("loans"), table=loan_book(rows)))
    workspace.settings = Settings(structure=EDGES)
    workspace.use_fit(fitted(workspace.data, workspace.settings))
    return app.run()


def redraw_seconds(app: AppTest, section: str, number: int) -> float:
    app.session_state["explain-section"] = section
    start = time.perf_counter()
    app.text_input("explain-id").set_value(f"L{number:05}").run()
    if app.error or app.exception:
        raise RuntimeError(f"The {section} section failed.")
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=15)
    numbers = range(1, parser.parse_args().repeats + 1)
    logging.disable(logging.WARNING)
    apps = [opened(rows) for rows in SIZES]
    print(f"| Section | {SIZES[0]:,} rows (s) | {SIZES[1]:,} rows (s) | Ratio |\n|---|---|---|---|")
    for section in SECTIONS:
        seconds = [[redraw_seconds(app, section, number) for app in apps] for number in numbers]
        few, many = np.median(seconds, axis=0)
        print(f"| {section} | {few:.2f} | {many:.2f} | {many / few:.2f} |")


if __name__ == "__main__":
    main()
