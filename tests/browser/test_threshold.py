import re

from playwright.sync_api import expect
from sklearn.metrics import confusion_matrix

from pages.state.fits import example_data, fitted
from pages.state.workspace import FIRST_EXAMPLE
from vlr_engine.model.settings import Settings


def test_the_threshold_moves_the_confusion_matrix_and_reaches_the_score_page(tab):
    data = example_data(FIRST_EXAMPLE)
    model, (table, y) = fitted(data, Settings()).model, data.test
    probability = model.probability(model.values(table))

    def expect_matrix(threshold):
        counts = confusion_matrix(y, probability >= threshold).ravel()
        cells = tab.widget("evaluate-confusion").locator(".annotation-text")
        expect(cells).to_have_text([re.compile(rf"^{count:,}\D") for count in counts])

    tab.open("evaluate").widget("evaluate-section").get_by_text("Threshold").click()
    tab.settle()
    expect_matrix(0.5)

    tab.widget("evaluate-threshold").get_by_role("slider").press("ArrowLeft")
    expect(tab.page.get_by_text("49% is saved with this model")).to_be_visible()
    expect_matrix(0.49)

    cost = tab.widget("evaluate-cost-miss").locator("input")
    cost.fill("4")
    cost.press("Enter")
    tab.page.get_by_role("button", name="these costs imply: 20%").click()
    tab.settle()
    expect_matrix(0.2)

    tab.reload()
    expect(tab.widget("evaluate-threshold")).to_contain_text("20.0%")
    tab.go_to("Score")
    expect(tab.page.get_by_text("reach the threshold of 20%")).to_contain_text(
        f"{(probability >= 0.2).sum():,} ("
    )
