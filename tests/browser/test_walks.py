"""The dashboard as each of its three kinds of user goes through it."""

import io
import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from pages.sections.learn.course import LESSONS
from tests.browser.driver import LAPTOP, PROJECTOR, open_from_disk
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


@pytest.mark.parametrize("screen", [(PROJECTOR, "light")])
def test_a_presenter_explains_a_refused_loan_and_hands_over_the_report(tab, browser, tmp_path):
    verdict = tab.open("explain").widget("explain-verdict")
    expect(verdict).to_contain_text("predicted defaulted")
    loan, probability = re.search(
        r"(L\d+).*?(\d+%) probability", verdict.inner_text(), re.S
    ).groups()

    tab.widget("explain-presenting").locator("label").first.click()
    expect(tab.settle().widget("explain-reasons")).to_contain_text("What points to defaulted")
    for section in ("Why", "Combinations", "Similar cases", "What would change it"):
        assert not re.search("log-odds|copula", tab.choose(section).content.inner_text(), re.I)
    change = re.search(r"[\d,]+ → [\d,]+", tab.widget("explain-proposals").inner_text())[0]
    tab.page.get_by_role("button", name="Try it").first.click()
    expect(tab.settle().widget("explain-outcome")).to_contain_text("changes to repaid")

    page, trouble = open_from_disk(browser, tab.download("decision-report", tmp_path))
    for expected in (loan, f"defaulted is {probability}", change):
        expect(page.locator("body")).to_contain_text(expected, use_inner_text=True)
    assert trouble == []
    page.context.close()


@pytest.mark.parametrize("screen", [(LAPTOP, "dark")])
def test_a_student_takes_the_lessons_and_compares_the_true_vine_with_the_selected(tab):
    page = tab.open("learn?lesson=margins&income=Bell&tau=-0.3&rent=nonsense").page
    expect(page.get_by_role("radio", name="Bell").first).to_be_checked()
    pages_seen = page.evaluate("history.length")
    tab.widget("margins-tau").get_by_role("slider").press("ArrowRight")
    expect(page).to_have_url(f"{tab.url}/learn?lesson=margins&income=Bell&rent=Two+humps&tau=-0.25")
    expect(tab.settle().press("lesson-link").page.get_by_text(page.url)).to_be_visible()
    page.keyboard.press("Escape")
    for place, name in enumerate(LESSONS):
        if place:
            tab.press("lesson-next")
            expect(tab.content.get_by_role("heading", name="Learn")).to_be_in_viewport()
        expect(page).to_have_url(re.compile(f"lesson={name}&"))
        expect(tab.widget(f"lesson-{name}").locator(".main-svg").first).to_be_visible()
        expect(tab.settle().content).to_contain_text("Try this")
        expect(page.locator(".katex-error")).to_have_count(0)
    assert page.evaluate("history.length") == pages_seen
    expect(tab.choose("A category").reload().content).to_contain_text("vehicles have no order")

    tab.go_to("Study").press("study-fit").page.wait_for_url("**/model")
    expect(tab.content).to_contain_text(re.compile(r"found [6-9] of the 9 true edges"))
    expect(tab.settle().widget("model-Selected-1")).to_contain_text("x1")
    expect(tab.choose("Vine").widget("model-copulas")).to_contain_text("Kendall's tau")


def test_a_fit_that_ends_under_the_model_page_replaces_the_edges_on_offer(tab):
    tab.open("data").upload("data-upload", "other.csv", loan_book(4000).add_prefix("New "))
    tab.press("data-next").page.wait_for_url("**/fit")
    for _ in range(2):
        edge = tab.go_to("Model").widget("model-edge").get_by_role("combobox")
        expect(edge).to_have_value(re.compile("^New "))
