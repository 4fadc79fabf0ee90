"""What a long or wide table is spared must not change the answer."""

import numpy as np
import pytest
from scipy.special import expit
from sklearn.metrics import roc_auc_score

from vlr_engine import VineLogisticRegression
from vlr_engine.fitting import copula_edges, fit, screening, workers
from vlr_engine.fitting.information import Information
from vlr_engine.simulating.paper_models import simulate

pytestmark = pytest.mark.filterwarnings("ignore::vlr_engine.FitWarning")


def test_updated_information_is_that_of_the_weights_it_returns():
    draw = simulate(4, 600, p=4)
    model = VineLogisticRegression(curves=True, max_trees=1)
    fitted = model.fit(draw.X.assign(x4=draw.X.x1.abs() + draw.X.x4), draw.y).model_
    whole, design = fitted.log_odds, fitted.design(fitted.values(draw.X))
    one_link = whole.only(np.arange(whole.size) < whole.strength_index(1))
    rng, information, weights = np.random.default_rng(0), Information(), np.full(600, 0.2)
    reused = 0
    for scale in (1, 1.01, 0.99, 1.02):
        moved = one_link.with_vector(scale * one_link.vector)
        weights = weights * np.exp(rng.normal(0, 0.1, 600))
        jacobian = moved.jacobian(design)[1]
        matrix, used = information.updated(moved, jacobian, weights)
        np.testing.assert_allclose(matrix, (jacobian * used) @ jacobian.T, atol=1e-9)
        np.testing.assert_allclose(used, weights, rtol=0.3)
        reused += (used != weights).any()
    assert reused == 3


@pytest.mark.parametrize("options", [{}, {"curves": True, "pairs": "all"}])
def test_samples_and_old_prices_choose_the_same_edges(monkeypatch, options):
    draw, test = simulate(4, 6000, p=4), simulate(4, 3000, p=4, seed=1)

    def fitted():
        return VineLogisticRegression(max_trees=1, tau=30, **options).fit(draw.X, draw.y)

    whole = fitted()
    monkeypatch.setattr(fit, "_CHOOSING_ROWS", 3000)
    monkeypatch.setattr(fit, "_CHOOSING_RARER", 1000)
    monkeypatch.setattr(copula_edges, "_SAMPLE_ROWS", 1000)
    monkeypatch.setattr(screening, "_PRICING_BUDGET", 0)
    monkeypatch.setattr(screening, "_FEWEST_PRICED", 2)
    monkeypatch.setattr(workers, "_LONG_ROWS", 100)
    sampled = fitted()
    edges = [{edge.key for edge in m.model_.log_odds.edges} for m in (whole, sampled)]
    assert edges[0] == edges[1] == {edge.key for edge in draw.edges if edge.tree == 1}
    aucs = [roc_auc_score(test.y, m.decision_function(test.X)) for m in (whole, sampled)]
    assert aucs[1] == pytest.approx(aucs[0], abs=0.001)
    assert any("sample of 3,000" in note for note in sampled.model_.training.notes)
    p = expit(sampled.decision_function(draw.X))
    assert sampled.model_.training.loglik == pytest.approx(np.log(np.where(draw.y, p, 1 - p)).sum())

    monkeypatch.setattr(workers, "_cores", lambda: 1)
    assert (fitted().predict_proba(test.X) == sampled.predict_proba(test.X)).all()
