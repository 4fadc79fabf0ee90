import math
import threading

import pytest
from sklearn.metrics import log_loss, roc_auc_score

from pages.shared import fitting
from tests.app.steps import finish_jobs, fit_table, open_section, upload, words, workspace_of
from vlr_engine import storage
from vlr_engine.errors import InputError
from vlr_engine.simulating.loan_book import loan_book


@pytest.fixture
def gate(monkeypatch):
    """Holds fits back until it is set."""
    opened, fitted = threading.Event(), fitting.fitted
    monkeypatch.setattr(fitting, "fitted", lambda *a, **k: opened.wait(60) and fitted(*a, **k))
    yield opened
    opened.set()


def test_settings_outlive_the_page_and_reach_the_model(visit, monkeypatch):
    monkeypatch.setattr(fitting, "QUICK_FIT_SECONDS", 0)  # as for a long table
    app = visit("fit", upload(visit("data"), "data-upload", "loans.csv", loan_book(400)))
    app.segmented_control("fit-preset").set_value("BIC").run()
    assert app.number_input("fit-tau").value == round(math.log(300), 2)
    app.slider("fit-trees").set_value(1).run()
    app.pills("fit-families").set_value(["gaussian"]).run()
    app.radio("fit-shrinkage").set_value(0).run()
    assert app.pills("fit-families").set_value([]).run().error
    finish_jobs(visit("fit", visit("data", app)).button("fit-start").click().run())
    settings = workspace_of(app).model.settings
    assert (settings.tau, settings.max_trees, settings.shrinkage) == ("bic", 1, 0)
    assert settings.families == ("gaussian",)
    assert "Stale" not in words(app)
    assert "Stale" in words(app.number_input("fit-tau").set_value(700.0).run())
    assert app.segmented_control("fit-preset").value is None


def test_scores_are_those_of_the_test_rows(visit):
    app = visit("fit")
    fit = workspace_of(app).fit
    table, y = fit.data.test
    probability = fit.model.probability(fit.model.values(table))
    expected = [f"{score(y, probability):.3f}" for score in (roc_auc_score, log_loss)]
    assert [metric.value for metric in app.metric[:2]] == expected


def test_a_failed_fit_leaves_the_model(visit, monkeypatch):
    def fail(*args, **hooks):
        raise InputError("No good.")

    app = visit("fit")
    fit = workspace_of(app).fit
    monkeypatch.setattr(fitting, "fitted", fail)
    assert "No good." in words(finish_jobs(app.button("fit-start").click().run()))
    assert workspace_of(app).fit is fit


def test_a_fit_goes_on_while_the_visitor_is_elsewhere(visit, gate):
    app = upload(visit("data"), "data-upload", "loans.csv", loan_book(300))
    app.button("data-next").click().run()
    assert "earlier model" in words(visit("model", app))
    gate.set()
    assert "Model fitted to **loans.csv**" in words(finish_jobs(app))


def test_stopping_keeps_the_model_so_far(visit, gate):
    app = visit("fit").button("fit-start").click().run().button("stop-fit").click().run()
    gate.set()
    assert "You stopped this fit" in words(finish_jobs(app))
    assert workspace_of(app).model.log_odds.links == ()


def test_a_model_opened_during_a_fit_is_not_overwritten(visit, gate):
    app = visit("model", visit("fit").button("fit-start").click().run())
    upload(app, "model-upload", "saved.json", storage.dumps(workspace_of(app).model))
    gate.set()
    assert workspace_of(finish_jobs(app)).fit.name == "saved.json"


def test_a_sweeps_pick_is_applied_and_fitted(visit):
    app = open_section(fit_table(visit, loan_book(400), max_trees=0), "fit", "Tune τ and K")
    app.multiselect("sweep-taus").set_value([4.0, 128.0])
    app.selectbox("sweep-trees").set_value(1)
    app.selectbox("sweep-folds").set_value(2)
    finish_jobs(app.button("sweep-run").click().run())
    pick = next(box for box in app.selectbox if box.label == "Pick")
    assert len(pick.options) == 3
    finish_jobs(pick.set_value((4.0, 1)).run().button("sweep-apply").click().run())
    settings = workspace_of(app).model.settings
    assert (settings.tau, settings.max_trees) == (4.0, 1)
    finish_jobs(app.toggle("fit-curves").set_value(True).run())
    assert open_section(app, "fit", "Tune τ and K").button("sweep-apply").disabled
