"""The dashboard as a presenter and a student go through it."""

import re

import pytest
from playwright.sync_api import expect

from pages.sections.learn.course import LESSONS
from tests.browser.driver import LAPTOP, PROJECTOR, open_from_disk


@pytest.mark.parametrize("screen", [(PROJECTOR, "light")])
def test_a_presenter_explains_a_refused_loan_and_hands_over_the_report(tab, browser, tmp_path):
    verdict = tab.open().press("home-explain").settle().widget("explain-verdict")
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

    page.get_by_role("button", name="Next, test the method").click()
    tab.settle().press("study-fit").page.wait_for_url("**/model")
    expect(tab.content).to_contain_text(re.compile(r"found [6-9] of the 9 true edges"))
    expect(tab.settle().widget("model-Selected-1")).to_contain_text("x1")
    expect(tab.choose("Vine").widget("model-copulas")).to_contain_text("Kendall's tau")
