"""The dashboard as an analyst goes through it."""

import io
import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from vlr_engine import load
from vlr_engine.examples import EXAMPLES
from vlr_engine.simulating.loan_book import loan_book


def fit(tab):
    tab.press("data-next").page.wait_for_url("**/fit")
    return tab.settle()


def workbook_with_two_header_rows(table):
    codes = [f"X{place}" for place in range(table.shape[1])]
    cells = pd.DataFrame([codes, list(table.columns), *table.to_numpy().tolist()])
    cells.to_excel(file := io.BytesIO(), header=False, index=False)
    return file.getvalue()


def test_an_analyst_fits_tunes_evaluates_saves_and_comes_back_to_score(new_tab, tmp_path):
    tab = new_tab().open("data")
    categories = EXAMPLES["german_credit"].load().to_csv(sep=";", index=False).encode()
    fit(tab.upload("data-upload", "credit.csv", categories))
    expect(tab.content).to_contain_text("Model fitted to credit.csv")
    tab.choose("Tune τ and K")

    workbook = workbook_with_two_header_rows(loan_book(800, seed=1))
    tab.go_to("Data").upload("data-upload", "loans.xlsx", workbook)
    expect(tab.go_to("Model").content).to_contain_text("you have changed the table since")
    # A new fit shows its result, whichever section was open last.
    expect(fit(tab.go_to("Data")).widget("fit-path")).to_be_visible()
    tab.choose("Tune τ and K")
    tab.select("sweep-trees", "1").select("sweep-folds", "3").press("sweep-run").settle()
    expect(tab.press("sweep-apply").settle().widget("fit-path")).to_contain_text("Income (£)")

    expect(tab.go_to("Evaluate").content).to_contain_text("200 held-out test rows")
    expect(tab.widget("evaluate-scores")).to_contain_text("Gradient boosting")
    tab.choose("Threshold").widget("evaluate-threshold").get_by_role("slider").press("ArrowLeft")
    expect(tab.content).to_contain_text("49% is saved with this model")
    saved = tab.settle().go_to("Model").download("model-save", tmp_path)
    assert load(saved).model_.threshold == 0.49
    assert "They were held out" in tab.download("model-report", tmp_path).read_text("utf-8")

    tab = new_tab().open("score").press("model-open").settle()
    tab.upload("model-upload", saved.name, saved.read_bytes())
    rows = loan_book(300, seed=2).drop(columns="Outcome").assign(Note="=1+1")
    path = tab.upload("score-upload", "applicants.csv", rows).download("score-download", tmp_path)
    scores = pd.read_csv(path)
    assert path.name == "applicants-scores.csv"
    assert scores["probability"].to_numpy() == pytest.approx(load(saved).predict_proba(rows)[:, 1])
    assert (scores["probability_low"] < scores["probability_high"]).all()
    assert scores["reason_1"].notna().mean() > 0.95
    assert set(scores["Note"]) == {"'=1+1"}

    tab.tick(2)
    # The table's own export would not disarm the formula.
    expect(tab.page.get_by_role("button", name="Search")).to_have_count(1)
    expect(tab.page.get_by_role("button", name="Download as CSV")).to_have_count(0)
    tab.press("score-explain").page.wait_for_url("**/explain")
    expect(tab.settle().content).to_contain_text("applicants.csv")
    expect(tab.content).to_contain_text("L00003")


def test_a_fit_that_ends_under_the_model_page_replaces_the_edges_on_offer(tab):
    tab.open("data").upload("data-upload", "other.csv", loan_book(4000).add_prefix("New "))
    tab.press("data-next").page.wait_for_url("**/fit")
    for _ in range(2):
        edge = tab.go_to("Model").widget("model-edge").get_by_role("combobox")
        expect(edge).to_have_value(re.compile("^New "))
