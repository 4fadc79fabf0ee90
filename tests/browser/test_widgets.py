from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.driver import Tab, running_server

AWKWARD = [
    "<b>x</b> &amp; <br>",
    "$a$ *b* _c_ `d` ~~e~~ $$f$$",
    ":red[x] :smile: :+1: :material/home: :streamlit:",
    "http://localhost/a www.example.com a@example.com",
    "![x](/y.png) [x](/y)",
    "# 1. a -> b -- c <= d >= e <- f <-> g ~= h",
    "1. =1+1 \\ | %{x}",
]


@pytest.fixture(scope="module")
def server(chromium):
    with running_server(Path(__file__).with_name("widgets_app.py")) as url:
        yield url


def note(tab):
    return tab.page.get_by_role("textbox", name="Note")


def write(tab, text):
    note(tab).fill(text)
    note(tab).blur()
    return tab.settle()


def test_a_value_survives_another_page_a_reload_and_a_typed_address(tab):
    write(tab.open("first"), "mine")
    expect(note(tab.go_to("Other").go_to("First"))).to_have_value("mine")
    expect(note(tab.reload().reload())).to_have_value("mine")
    expect(note(tab.open("other").go_to("First"))).to_have_value("mine")


def test_a_copied_address_shares_nothing(new_tab):
    one = write(new_tab().open("first"), "one")
    two = new_tab()
    two.page.goto(one.page.url)
    expect(note(two.settle())).to_have_value("")
    write(two, "two")
    expect(note(one.reload())).to_have_value("one")
    expect(note(two.reload())).to_have_value("two")


def test_a_tab_that_inherits_the_storage_neither_sees_nor_takes_the_state(tab):
    write(tab.open("first"), "mine")
    with tab.page.expect_popup() as popup:
        tab.page.evaluate("void window.open(location.href)")
    expect(note(Tab(popup.value, tab.url).settle())).to_have_value("")
    expect(note(tab.reload())).to_have_value("mine")
    popup.value.close()


def test_users_text_stays_text(tab):
    write(tab.open("first"), "\n".join(AWKWARD))
    for number, text in enumerate(AWKWARD):
        for place in (tab.widget(f"plain-{number}"), tab.widget(f"label-{number}")):
            assert place.inner_text().replace("\N{WORD JOINER}", "").strip() == text
            assert place.locator("a, img").count() == 0
    assert tab.page.locator(".annotation-text").all_text_contents() == AWKWARD


def test_a_job_outlives_its_page_and_a_reload_and_can_be_stopped(tab):
    page = tab.open("first").page
    page.get_by_role("button", name="Start").click()
    expect(page.get_by_text("Counting")).to_be_visible()
    tab.go_to("Other").open("other")
    page.goto(f"{tab.url}/first")
    tab.widget("stop-count").get_by_role("button").click()
    expect(page.get_by_text("Results: ['the count so far']")).to_be_visible()
    expect(tab.reload().page.get_by_text("Results: ['the count so far']")).to_be_visible()


@pytest.mark.parametrize(("click", "shown"), [("Anything", "Tables"), ("Other", "Elsewhere")])
def test_a_click_while_a_file_is_read_ends_on_the_new_table(tab, tmp_path, click, shown):
    page, permit = tab.open("files").page, tmp_path / "permit"
    file = {"name": "new.csv", "mimeType": "text/csv", "buffer": f"path\n{permit}".encode()}
    tab.widget("upload").locator("input[type=file]").set_input_files(file)
    expect(page.get_by_text("Reading the file")).to_be_visible()
    page.get_by_text(click, exact=True).filter(visible=True).first.click()
    page.wait_for_timeout(500)  # for the click's run to begin
    permit.touch()
    expect(page.get_by_text(f"{shown}: ['new.csv']")).to_be_visible()
    assert "UploadedFileManager" not in page.request.get(f"{tab.url}/_stcore/metrics").text()


def test_a_download_opens_in_excel_and_outlasts_other_runs(tab):
    with tab.open("files").page.expect_download() as event:
        tab.press("prices")
    for _ in range(3):
        tab.press("anything").settle()
    again = tab.page.request.get(event.value.url)
    assert event.value.suggested_filename == "prices.csv"
    assert again.body() == '\N{BYTE ORDER MARK}"Price (£)"\n1\n'.encode()
