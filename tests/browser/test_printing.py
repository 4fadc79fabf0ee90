"""The reports as Chromium prints them."""

import re

import pytest

from tests.browser.driver import open_from_disk
from tests.explaining.applicants import awkward_model
from vlr_engine.report import decision_report, model_report

LETTER_HEIGHT = 941  # pixels, within the margins
# The tallest run of things that must stay on one page, headings included.
TALLEST = """() => Math.max(...[...document.querySelectorAll("figure, .together")].map(own => {
  let top = own
  while (top.previousElementSibling?.matches("h2, h3")) top = top.previousElementSibling
  return own.getBoundingClientRect().bottom - top.getBoundingClientRect().top
}))"""
OVERLAPS = """() => {
  const level = [...document.querySelectorAll("figure text")].filter(text =>
    text.textContent.trim() && !/rotate\\(-?[1-8]\\d?[,.)]/.test(text.getAttribute("transform")))
  const boxes = level.map(text => [text.textContent, text.getBoundingClientRect()])
  return boxes.flatMap(([name, a], i) => boxes.slice(0, i).filter(([, b]) =>
    Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
    && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2).map(([other]) => [name, other]))
}"""


@pytest.fixture
def printed(browser, tmp_path):
    pages = []

    def show(report):
        (path := tmp_path / "report.html").write_text(report, encoding="utf-8")
        pages.append(open_from_disk(browser, path)[0])
        pages[-1].emulate_media(media="print")
        return pages[-1]

    yield show
    for page in pages:
        page.context.close()


def test_the_decision_report_fits_two_pages_even_with_sixty_long_names(printed):
    model, data = awkward_model("wide")
    page = printed(decision_report(model, data.table, 0))
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 2


def test_nothing_in_the_model_report_overlaps_or_can_leave_half_a_page_empty(printed):
    model, data = awkward_model("curves")
    page = printed(model_report(model, data.table))
    assert page.evaluate(TALLEST) < LETTER_HEIGHT / 2
    assert page.evaluate(OVERLAPS) == []
