"""The dashboard as an analyst goes through it, from a file with special codes to a query."""

import io
import re
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from scipy.special import expit

from vlr_engine import load
from vlr_engine.simulating.loan_book import loan_book

WORDS = b"""column,label,unit,values
RiskPerformance,Repayment,,Bad = defaulted; Good = repaid
ExtScore,Bureau score,points,-9 = no bureau record
RevolvBurden,Credit used,%,
MInFile,Time on file,months,
"""


def credit_lines(rows, seed):
    """Simulated. −9 fills a row that has no bureau record, and −7 means no inquiry."""
    rng = np.random.default_rng(seed)
    score, burden, months = rng.normal(size=(3, rows))
    no_inquiry, no_record = rng.random(rows) < 0.2, rng.random(rows) < 0.06
    risk = 0.6 - score + 0.5 * burden + 1.5 * burden * months - no_inquiry
    table = pd.DataFrame(
        {
            "ExtScore": 72 + 8 * score,
            "RevolvBurden": (50 + 15 * burden).clip(0),
            "MInFile": (90 + 25 * months).clip(1),
            "MSinceInq": np.where(no_inquiry, -7, rng.integers(0, 25, rows)),
        }
    ).astype(int)
    table[no_record] = -9
    bad = rng.random(rows) < expit(np.where(no_record, 0.2, risk))
    return table.assign(RiskPerformance=np.where(bad, "Bad", "Good"), Ref=references(rows))


def references(rows):
    return [f"A{number:05}" for number in range(1, rows + 1)]


def workbook_with_two_header_rows(table):
    codes = [f"X{place}" for place in range(table.shape[1])]
    cells = pd.DataFrame([codes, list(table.columns), *table.to_numpy().tolist()])
    cells.to_excel(file := io.BytesIO(), header=False, index=False)
    return file.getvalue()


def unfold(tab, title):
    tab.content.locator("summary").filter(has_text=title).click()
    return tab.settle()


def prepare_and_fit(tab):
    tab.upload("data-upload", "lines.xlsx", workbook_with_two_header_rows(credit_lines(1000, 1)))
    expect(tab.content).to_contain_text(re.compile(r"5\d\.\d% Bad.*special codes in 4 columns"))
    expect(tab.choose("Choices made").content).to_contain_text("“RevolvBurden”, “MInFile”: −9 (")
    unfold(tab, "Labels, units").press("data-words-open")
    tab.upload("data-words-upload", "words.csv", WORDS)
    expect(tab.go_to("Model").content).to_contain_text("you have changed the table since")

    unfold(tab.go_to("Fit"), "Directions").select("fit-direction-falling", "Bureau score")
    tab.page.keyboard.press("Escape")
    tab.choose("Tune τ and K").select("sweep-trees", "1").select("sweep-folds", "2")
    expect(tab.press("sweep-run").settle().widget("sweep-chart")).to_contain_text("τ = 1")
    # A new fit shows its result, whichever section was open last.
    expect(tab.press("sweep-apply").settle().widget("fit-path")).to_contain_text("Credit used")
    expect(tab.content).to_contain_text("Model fitted to lines.xlsx")


def edit_a_term(tab):
    tab.go_to("Model").select("model-edge", "Credit used × Time on file")
    tab.press("model-change").settle().press("model-remove")
    expect(tab.content).to_contain_text(re.compile("Removed Credit used.*worse, beyond chance"))
    tab.settle().press("model-undo").settle().choose("Effects")
    expect(tab.content).to_contain_text("What the directions cost")


def answer_the_reviewer(tab):
    expect(tab.go_to("Evaluate").content).to_contain_text("250 held-out test rows")
    expect(tab.widget("evaluate-scores")).to_contain_text("Gradient boosting")
    tab.choose("Threshold").widget("evaluate-threshold").get_by_role("slider").press("ArrowLeft")
    expect(tab.content).to_contain_text("49% is saved with this model")
    tab.settle().choose("Groups").select("evaluate-group", "Bureau score")
    expect(tab.widget("evaluate-groups")).to_contain_text("code −9")
    expect(tab.widget("evaluate-groups")).not_to_contain_text(re.compile("[-−]9 to"))
    tab.choose("Compare fits").press("evaluate-keep").settle()
    tab.choose("Edge stability").widget("evaluate-refits").locator("input").fill("2")
    tab.page.keyboard.press("Enter")
    tab.settle().press("evaluate-refit")
    expect(tab.settle().widget("evaluate-stability")).to_contain_text("Credit used")


def score_new_rows(tab, saved, rows, folder):
    tab.open("score").press("model-open").settle()
    tab.upload("model-upload", saved.name, saved.read_bytes())
    path = tab.upload("score-upload", "applicants.csv", rows).download("score-download", folder)
    assert path.name == "applicants-scores.csv"
    expect(tab.choose("Drift").content).to_contain_text("“Credit used” has shifted")

    tab.choose("Scores").tick(2)
    # The table's own export would not disarm a formula.
    expect(tab.page.get_by_role("button", name="Search")).to_have_count(1)
    expect(tab.page.get_by_role("button", name="Download as CSV")).to_have_count(0)
    tab.press("score-explain").page.wait_for_url("**/explain")
    expect(tab.settle().content).to_contain_text("applicants.csv")
    expect(tab.content).to_contain_text("A00003")
    return pd.read_csv(path)


def test_an_analyst_goes_from_a_file_with_codes_to_a_project_and_a_query(new_tab, tmp_path):
    tab = new_tab().open("data")
    prepare_and_fit(tab)
    edit_a_term(tab)
    answer_the_reviewer(tab)
    saved = tab.go_to("Model").download("model-save", tmp_path)
    report = tab.download("model-report", tmp_path).read_text("utf-8")
    assert "They were held out" in report and "code −9 (no bureau record)" in report
    query = tab.press("model-export").settle().download("model-sql", tmp_path).read_text("utf-8")
    project = tab.download("project-save", tmp_path)

    model, rows = load(saved), credit_lines(300, 2).drop(columns="RiskPerformance")
    rows["RevolvBurden"] += 20 * (rows["RevolvBurden"] >= 0)
    probability = model.predict_proba(rows)[:, 1]
    assert model.model_.threshold == 0.49
    by_score = pd.concat([rows[:1]] * 60).assign(ExtScore=range(40, 100))
    assert (np.diff(model.predict_proba(by_score)[:, 1]) <= 1e-12).all()
    with closing(sqlite3.connect(":memory:")) as database:
        rows.to_sql("applicants", database, index=False)
        queried = pd.read_sql(query, database).sort_values("Ref")
    assert queried["probability"].to_numpy() == pytest.approx(probability, abs=1e-6)

    scores = score_new_rows(tab := new_tab(), saved, rows.assign(Note="=1+1"), tmp_path)
    assert scores["probability"].to_numpy() == pytest.approx(probability)
    assert (scores["probability_low"] < scores["probability_high"]).all()
    assert scores["reason_1"].notna().mean() > 0.95
    assert set(scores["Note"]) == {"'=1+1"}

    tab.go_to("Data").press("project-open").settle()
    tab.widget("project-upload").locator("input[type=file]").set_input_files(project)
    expect(tab.content).to_contain_text(re.compile(r"lines.xlsx.*5\d\.\d% defaulted", re.S))
    tab.settle().go_to("Evaluate").choose("Compare fits")
    expect(tab.page.get_by_role("button", name="Fit 1")).to_be_visible()


def test_a_fit_that_ends_under_the_model_page_replaces_the_edges_on_offer(tab):
    tab.open("data").upload("data-upload", "other.csv", loan_book(4000).add_prefix("New "))
    tab.press("data-next").page.wait_for_url("**/fit")
    for _ in range(2):
        edge = tab.go_to("Model").widget("model-edge").get_by_role("combobox")
        expect(edge).to_have_value(re.compile("^New "))
