import pytest

from tests.app.steps import finish_jobs, open_section, words, workspace_of
from vlr_engine.evaluating.rivals import LOGISTIC, VINE
from vlr_engine.simulating.paper_models import simulate
from vlr_engine.simulating.study import TRUTH


def test_a_draw_goes_to_the_data_page_with_its_true_edges(visit):
    app = visit("study")
    app.selectbox("study-model").set_value(3)
    app.number_input("study-seed").set_value(7)
    app.segmented_control("study-strength").set_value("weak").run()
    app.button("study-send").click().run()
    workspace, draw = workspace_of(app), simulate(3, 2000, strength="weak", seed=7)
    assert app.title[0].value == "Data"
    assert workspace.data.inputs.equals(draw.X)
    assert (workspace.data.y == draw.y).all()
    assert (workspace.true_edges, workspace.staleness) == (draw.edges, "the table")


def test_a_draw_can_be_fitted_at_once(visit):
    app = visit("study").number_input("study-columns").set_value(2).run()
    app.button("study-fit").click().run()
    assert app.title[0].value == "Model"
    fit = workspace_of(finish_jobs(visit("model", app))).fit
    assert fit.true_edges == tuple(fit.model.log_odds.edges) == simulate(4, 1, p=2).edges


@pytest.mark.parametrize(("model", "p", "trees"), [(1, 40, 3), (4, 3, 2), (5, 8, 0)])
def test_the_true_vine_has_a_picture_for_each_tree(visit, model, p, trees):
    app = visit("study")
    app.selectbox("study-model").set_value(model)
    app.number_input("study-columns").set_value(p).run()
    assert len(app.get("plotly_chart")) == 1 + trees


def test_a_study_runs_and_goes_stale_when_its_plan_changes(visit):
    app = open_section(visit("study"), "study", "Run the study")
    assert app.pills("study-models").set_value([]).run().button("study-run").disabled
    app.pills("study-models").set_value([2, 5])
    app.pills("study-sizes").set_value([250])
    app.number_input("study-columns").set_value(2)
    app.number_input("study-replications").set_value(1).run()
    finish_jobs(app.button("study-run").click().run())
    aucs = app.dataframe[0].value.set_index("Model")
    assert aucs.loc[2, VINE] == pytest.approx(aucs.loc[2, TRUTH], abs=0.02)
    assert aucs.loc[2, LOGISTIC] < 0.6 < aucs.loc[5, LOGISTIC]
    assert "Model 5 has no true edge" in words(app)
    assert len(app.get("plotly_chart")) == 3
    assert len(app.get("download_button")) == 2
    assert not app.warning

    app.segmented_control("study-measure").set_value("log_likelihood")
    app.number_input("study-replications").set_value(2).run()
    assert app.warning[0].value.startswith("Stale")
    assert (app.dataframe[0].value[VINE] < 0).all()


def test_a_stopped_study_keeps_the_data_sets_that_it_finished(visit):
    app = open_section(visit("study"), "study", "Run the study")
    app.pills("study-sizes").set_value([250])
    app.number_input("study-columns").set_value(2)
    app.number_input("study-replications").set_value(1000).run()
    app.button("study-run").click().run()
    finish_jobs(app.button("stop-study").click().run())
    _, results = app.session_state["_visitor"].state["study"].study
    finished = len(results.groupby(["model", "replication"]))
    assert f"Stopped early: these are the {finished} of 2,000 data sets" in words(app)
    assert 0 < finished < 100 and len(app.get("plotly_chart")) == 3
