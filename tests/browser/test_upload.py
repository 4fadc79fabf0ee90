"""From an uploaded table to a model."""

from playwright.sync_api import expect

from vlr_engine.simulating.loan_book import loan_book


def test_upload_fit_and_model(tab):
    tab.open("data").upload("data-upload", "branch.csv", loan_book(2000, seed=1))
    expect(tab.content).to_contain_text("1,500 training and 500 test rows")
    tab.page.get_by_role("radio", name="Columns").click()
    tab.settle().tick(7)
    tab.press("data-kind")
    tab.page.get_by_role("menuitem", name="Left out", exact=True).click()
    expect(tab.settle().content).to_contain_text("“Age (years)” left out")
    tab.press("data-next")
    tab.page.wait_for_url("**/fit")
    expect(tab.settle().widget("fit-path")).to_contain_text("Income (£)")
    expect(tab.content).to_contain_text("Model fitted to branch.csv")

    tab.go_to("Model")
    dots = tab.widget("model-vine").locator(".scatterlayer .point")
    titles = set()
    for index in (0, 1, 0):
        box = dots.nth(index).bounding_box()
        tab.page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, delay=100)
        titles.add(tab.settle().widget("model-copulas").text_content())
    assert len(titles) == 2
    assert tab.reload().widget("model-copulas").text_content() in titles
    expect(tab.go_to("Data").content).to_contain_text("branch.csv")


def test_a_second_file_is_not_read_with_the_first_ones_options(tab):
    table = loan_book(200)
    tab.open("data").upload("data-upload", "first.csv", table.to_csv(sep=";", index=False).encode())
    tab.upload("data-upload", "second.csv", table)
    tab.page.get_by_role("radio", name="Rows").click()
    expect(tab.settle().content).to_contain_text("The first 200 of 200 rows")


def test_two_tabs_never_see_each_others_table(new_tab):
    tabs = {name: new_tab().open("data") for name in ("north", "south")}
    for name, tab in tabs.items():
        table = loan_book(300).rename(columns={"Credit score": f"{name} score"})
        tab.upload("data-upload", f"{name}.csv", table)
        tab.press("data-next")
        tab.page.wait_for_url("**/fit")
    for (name, tab), other in zip(tabs.items(), reversed(tabs), strict=True):
        tab.settle().reload()
        for page in ("Score", "Data"):
            expect(tab.go_to(page).content).to_contain_text(f"{name}.csv")
            assert other not in tab.content.text_content()
