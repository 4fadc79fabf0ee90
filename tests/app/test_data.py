import io

import pandas as pd
import pytest

from tests.app.steps import open_section, upload, words, workspace_of
from vlr_engine.simulating.loan_book import loan_book


@pytest.fixture
def app(visit):
    return upload(visit("data"), "data-upload", "loans.csv", loan_book(400))


def treat(app, names, kind):
    open_section(app, "data", "Columns").multiselect("data-changing").set_value(names).run()
    return app.menu_button("data-kind").click(kind).run()


def test_an_example_comes_with_its_credit(visit):
    app = visit("data").selectbox("data-example").set_value("german_credit").run()
    assert "Hofmann (1994)" in words(app)
    assert "750 training and 250 test rows · 30.0% **bad**" in words(app)
    assert "Stale" in words(visit("model", app))


def test_leaving_the_page_neither_undoes_nor_redoes_an_upload(app, visit):
    app.slider("data-test-share").set_value(40).run()
    data = workspace_of(app).data
    visit("data", visit("fit", app))
    assert workspace_of(app).data is data
    assert (data.name, len(data.test_rows)) == ("loans.csv", 160)
    assert app.slider("data-test-share").value == 40


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"%PDF-1.7", "is a PDF"),
        (b"", "bad.csv"),
        (b"y\n0\n1\n0\n", "only one column"),
        (b"a,b\n" + b"".join(b"%d,%d\n" % (i, -i) for i in range(300)), "no column looks like"),
    ],
    ids=["pdf", "empty", "one column", "no outcome"],
)
def test_a_failed_upload_changes_nothing(app, content, cause):
    workspace = workspace_of(app)
    data, fit = workspace.data, workspace.fit
    assert cause in words(upload(app, "data-upload", "bad.csv", content))
    assert len(app.error) == 1
    assert (workspace.data, workspace.fit) == (data, fit)
    assert not app.button("data-upload-dismiss").click().run().error


def test_an_ambiguous_file_is_settled_on_the_page_and_can_be_read_again(app):
    content = "a\ty\n" + "".join(f"1,{100 + i}\t{i % 2}\n" for i in range(40))
    assert "decimal mark" in words(upload(app, "data-upload", "marks.tsv", content.encode()))
    next(button for button in app.button if "comma" in button.label).click().run()
    assert workspace_of(app).data.table["a"][0] == 1.1
    assert not app.error
    app.selectbox("data-upload-accepted-decimal").set_value(".").run()
    assert workspace_of(app).data.table["a"][0] == 1100


def test_another_sheet_can_be_chosen(app):
    book = io.BytesIO()
    with pd.ExcelWriter(book, engine="openpyxl") as writer:
        loan_book(60).to_excel(writer, sheet_name="Old", index=False)
        loan_book(90).to_excel(writer, sheet_name="New", index=False)
    upload(app, "data-upload", "book.xlsx", book.getvalue())
    assert "Sheet 'Old' was read" in words(open_section(app, "data", "Choices made"))
    app.selectbox("data-upload-accepted-sheet").set_value("New").run()
    assert len(workspace_of(app).data.table) == 90


def test_an_outcome_of_several_values(app):
    treat(app, ["Home"], "excluded").selectbox("data-outcome").set_value("Home").run()
    app.multiselect("data-positives").set_value(["owned", "mortgage"]).run()
    workspace = workspace_of(app)
    assert workspace.data.y.tolist() == (loan_book(400)["Home"] != "renting").tolist()
    assert workspace.settings.kinds == {}
    assert app.multiselect("data-positives").set_value([]).run().error
    assert app.selectbox("data-outcome").set_value("Loan ID").run().error
    assert app.selectbox("data-outcome").value == "Home"
    assert app.multiselect("data-positives").value == ["mortgage", "owned"]


def test_undoing_a_change_makes_the_model_current_again(visit):
    app = visit("data").selectbox("data-positive").set_value("repaid").run()
    assert workspace_of(app).staleness
    app.selectbox("data-positive").set_value("defaulted").run()
    assert not workspace_of(app).staleness


def test_kinds_can_be_changed_but_not_to_what_a_column_cannot_be(app):
    treat(app, ["Age (years)", "Region"], "excluded")
    shown = app.dataframe[0].value.set_index("Column")["Values"]
    assert shown["Region"] == "Left out: you left it out"
    assert shown["Loan ID"] == "Left out: it names the rows"
    assert "cannot be count" in words(treat(app, ["Credit score", "Home"], "count"))
    treat(app, ["Region"], "inferred")
    assert workspace_of(app).settings.kinds == {"Age (years)": "excluded"}
    upload(app, "data-upload", "other.csv", loan_book(100).drop(columns="Region"))
    assert app.multiselect("data-changing").value == []
    assert workspace_of(app).settings.kinds == {}


def test_repeats_giveaways_and_rows_without_an_outcome_are_pointed_out(app):
    table = loan_book(200).assign(Recovered=lambda t: (t["Outcome"] == "defaulted") * 1)
    table.loc[190:, "Outcome"] = None
    table = pd.concat([table, table.head(30).assign(**{"Loan ID": lambda t: t["Loan ID"] + "b"})])
    upload(app, "data-upload", "messy.csv", table)
    assert "10 rows without an outcome" in words(app)
    assert "“Recovered” alone all but gives the outcome away" in words(app)
    assert not app.button("data-drop-giveaway").click().run().warning
    assert app.toggle("data-drop-repeats").label == "Drop the 30 repeated rows"
    data = workspace_of(app.toggle("data-drop-repeats").set_value(True).run()).data
    assert len(data.train_rows) + len(data.test_rows) == 190
