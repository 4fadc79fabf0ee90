import re

from playwright.sync_api import expect

from tests.browser.driver import running_server

TITLES = ["Data", "Fit", "Model", "Explain", "Evaluate", "Score", "Learn", "Study"]


def assert_on(tab, title):
    address = re.escape(f"{tab.url}/{title.lower()}")
    expect(tab.page).to_have_url(re.compile(rf"^{address}(\?lesson=.*)?$"))
    expect(tab.page).to_have_title(f"{title} · Vine logistic regression")
    links = tab.page.get_by_test_id("stTopNavLink").filter(visible=True)
    expect(links).to_contain_text(TITLES)
    expect(tab.page.get_by_test_id("stSidebarNav")).to_have_count(0)


def test_a_deep_link_as_the_first_request_of_a_server_started_elsewhere(tab, tmp_path):
    usual = tab.url
    with running_server(folder=tmp_path) as tab.url:
        tab.open("learn")
        assert_on(tab, "Learn")
        expect(tab.page.get_by_test_id("stAppDeployButton")).to_have_count(0)
        assert_on(tab.go_to("Score"), "Score")
    tab.url = usual


def test_the_root_offers_three_ways_in_and_each_page_has_its_address(tab):
    expect(tab.open().widget("home-waterfall")).to_contain_text("Probability of defaulted")
    for page in ("data", "explain", "learn"):
        expect(tab.widget(f"home-{page}")).to_be_in_viewport(ratio=1)
    assert_on(tab.press("home-data").settle(), "Data")
    links = tab.page.get_by_test_id("stTopNavLink").filter(visible=True)
    addresses = links.evaluate_all("links => links.map(link => link.href)")
    assert addresses == [f"{tab.url}/{title.lower()}" for title in TITLES]
