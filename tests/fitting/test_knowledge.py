"""What the analyst brings to a fit: weights, the true share of positives, and directions."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from vlr_engine import InputError, VineLogisticRegression, storage
from vlr_engine.fitting.fit import fit_model, reused
from vlr_engine.model.settings import FLEXIBLE, Settings
from vlr_engine.simulating.loan_book import loan_book
from vlr_engine.simulating.paper_models import simulate

pytestmark = pytest.mark.filterwarnings("ignore::vlr_engine.FitWarning")

MODELS = pytest.mark.parametrize("model", [{}, {"curves": True, "pairs": "all"}], ids=str)


@MODELS
def test_whole_weights_are_copies_of_the_rows(model):
    table = loan_book(500).select_dtypes("number").assign(home=loan_book(500)["Home"])
    table, y = table.iloc[:, -6:], (loan_book(500)["Outcome"] == "defaulted").to_numpy()
    rng = np.random.default_rng(0)
    weights = rng.integers(0, 4, 500)
    copies = rng.permutation(np.repeat(np.arange(500), weights))
    weighted = VineLogisticRegression(**model).fit(table, y, sample_weight=weights)
    repeated = VineLogisticRegression(**model).fit(table.iloc[copies], y[copies])
    assert weighted.interactions_
    np.testing.assert_allclose(
        weighted.predict_interval(table), repeated.predict_interval(table), atol=1e-9
    )
    assert weighted.model_.baseline == pytest.approx(
        repeated.decision_function(table)[copies].mean()
    )


def test_weighted_logistic_regression_is_scikit_learn_s():
    draw, weights = simulate(5, 300, p=3), np.random.default_rng(0).lognormal(size=300)
    ours = VineLogisticRegression(tau=np.inf, shrinkage=0).fit(draw.X, draw.y, weights)
    oracle = LogisticRegression(C=np.inf, solver="newton-cholesky", tol=1e-12)
    np.testing.assert_allclose(ours.coef_, oracle.fit(draw.X, draw.y, weights).coef_, atol=1e-6)


@MODELS
def test_survey_weights_buy_neither_edges_nor_certainty(model):
    draw, weights = simulate(5, 600, p=4), np.random.default_rng(0).uniform(1e3, 9e3, 600)
    plain = VineLogisticRegression(**model).fit(draw.X, draw.y)
    survey = VineLogisticRegression(weight_kind="survey", **model).fit(draw.X, draw.y, weights)
    assert survey.interactions_ == []
    widths = [np.ptp(each.predict_interval(draw.X), axis=1).mean() for each in (plain, survey)]
    assert widths[0] < widths[1] < 1.4 * widths[0]
    counted = VineLogisticRegression(tau=np.inf).fit(draw.X, draw.y, weights)
    assert any("survey" in warning for warning in counted.model_.training.warnings)


@MODELS
def test_the_true_share_undoes_sampling_by_outcome(model):
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"x": rng.normal(size=40_000)})
    y = rng.random(40_000) < expit(1.5 * X.x - 4)
    drawn = y | (rng.random(40_000) < 0.05)
    fit = VineLogisticRegression(prevalence=y.mean(), **model).fit(X[drawn], y[drawn])
    fitted = storage.loads(storage.dumps(fit.model_))
    assert fitted.decision_function(np.array([[0.0], [2.0]])) == pytest.approx([-4, -1], abs=0.15)
    assert fitted.baseline == pytest.approx(-4, abs=0.2)
    assert fitted.encoder.columns[0].percentiles[50] == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize(
    ("weights", "cause"),
    [
        ([1, -1, 1, 1], "negative"),
        ([0] * 4, "zero"),
        ([1, np.nan, 1, 1], "missing"),
        ([1, 1], "shape"),
        ([1, 0, 1, 0], "one class"),
    ],
)
def test_bad_weights_name_their_cause(weights, cause):
    with pytest.raises(InputError, match=cause):
        VineLogisticRegression().fit([[1], [2], [3], [4]], [0, 1, 0, 1], weights)


@settings(derandomize=True, max_examples=16, deadline=None)
@given(st.integers(0, 999), st.booleans(), st.sampled_from([0, "auto"]), st.sampled_from([-1, 1]))
def test_no_row_and_no_pair_of_values_breaks_a_direction(seed, curves, shrinkage, sign):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(400, 3)), columns=list("abc")).assign(
        n=rng.poisson(1, 400) % 5
    )
    truth = 2 * np.sin(rng.uniform(1, 3) * X.a) + X.a * X.b + X.b * X.c + (X.n == 2)
    X["a"] = np.exp(X.a).mask(rng.random(400) < 0.1)
    directions = {"a": sign, "n": -sign}
    model = VineLogisticRegression(
        curves=curves, pairs="all", shrinkage=shrinkage, monotone=directions
    ).fit(X, rng.random(400) < expit(truth))
    values = np.sort(np.concatenate([[-1e9, -5, 50, 1e9], range(5), rng.lognormal(size=60)]))
    for name, direction in directions.items():
        rows = X.iloc[np.repeat(np.arange(20), len(values))].assign(**{name: np.tile(values, 20)})
        rises = np.diff(model.decision_function(rows).reshape(20, -1))
        assert (direction * rises >= -1e-12).all()


def test_a_directed_column_can_still_bend():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"x": rng.normal(size=3000)})
    truth = expit(2 * np.tanh(-3 * X.x))
    model = VineLogisticRegression(curves=True, monotone={"x": -1}).fit(X, rng.random(3000) < truth)
    assert np.abs(model.predict_proba(X)[:, 1] - truth).mean() < 0.03


def test_the_progress_callback_can_stop_a_fit():
    draw, heard = simulate(2, 400), []
    model = VineLogisticRegression().fit(
        draw.X, draw.y, progress=lambda step, name: heard.append(name) or len(heard) == 2
    )
    assert [each.name for each in model.interactions_] == heard and len(heard) == 2


@pytest.mark.parametrize(
    "start", [Settings(max_trees=5), replace(FLEXIBLE, max_trees=5)], ids=["paper's", "flexible"]
)
def test_a_reused_fit_is_exactly_the_fresh_one(start):
    draw = simulate(4, 300, p=4, strength="weak")
    model = fit_model(draw.X, draw.y, start)
    above, up_to = model.training.same_for_tau
    assert reused(model, replace(start, tau=up_to + 0.01)) is None
    assert reused(model, replace(start, max_trees=1)) is None
    for change in ({"tau": max(above + 1e-6, 0)}, {"tau": up_to - 1e-6}, {"max_trees": 6}):
        fresh = fit_model(draw.X, draw.y, wanted := replace(start, **change))
        same = reused(model, wanted)
        assert (same.log_odds.vector == fresh.log_odds.vector).all()
        needed = [[step.needed for step in each.training.path] for each in (same, fresh)]
        assert needed[0] == pytest.approx(needed[1])
