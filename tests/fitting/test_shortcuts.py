"""What a long or wide table is spared must not change the answer."""

import numpy as np
import pytest
from scipy.special import expit
from sklearn.metrics import roc_auc_score

from vlr_engine import VineLogisticRegression
from vlr_engine.fitting import fit
from vlr_engine.fitting._estimation import likelihood, shared_lines
from vlr_engine.fitting._estimation import subsamples as _focus
from vlr_engine.fitting._estimation import threads as workers
from vlr_engine.fitting._estimation.information import Information
from vlr_engine.fitting._estimation.likelihood import Likelihood
from vlr_engine.fitting._pairs import screening
from vlr_engine.fitting._selection import offers, outlines, stages, stepwise
from vlr_engine.model.pieces import Curve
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

    monkeypatch.setattr(_focus, "_ROUGH_ROWS", 10_000)
    whole = fitted()
    monkeypatch.setattr(fit, "_CHOOSING_ROWS", 3000)
    monkeypatch.setattr(fit, "_CHOOSING_RARER", 1000)
    monkeypatch.setattr(_focus, "_ROUGH_ROWS", 1000)
    monkeypatch.setattr(_focus, "_EVEN_ROWS", 300)
    monkeypatch.setattr(screening, "_PRICING_BUDGET", 0)
    monkeypatch.setattr(screening, "_FEWEST_PRICED", 2)
    monkeypatch.setattr(workers, "_LONG_ROWS", 100)
    sampled = fitted()
    edges = [{edge.key for edge in m.model_.log_odds.edges} for m in (whole, sampled)]
    assert edges[0] == edges[1] == {edge.key for edge in draw.edges if edge.tree == 1}
    aucs = [roc_auc_score(test.y, m.decision_function(test.X)) for m in (whole, sampled)]
    assert aucs[1] == pytest.approx(aucs[0], abs=0.001)
    assert any("sample of 3,000" in note for note in sampled.model_.training.notes)
    assert (np.diff([step.loglik for step in sampled.model_.training.path if step.kept]) > 0).all()
    p = expit(sampled.decision_function(draw.X))
    assert sampled.model_.training.loglik == pytest.approx(np.log(np.where(draw.y, p, 1 - p)).sum())

    monkeypatch.setattr(workers, "_cores", lambda: 1)
    assert (fitted().predict_proba(test.X) == sampled.predict_proba(test.X)).all()


def test_a_sample_of_the_hard_rows_has_the_sums_of_all_rows():
    draw = simulate(5, 30_000, p=8)
    fitted = VineLogisticRegression(max_trees=0).fit(draw.X[:500], draw.y[:500]).model_
    whole = Likelihood(fitted.design(fitted.values(draw.X)), draw.y.astype(float))
    exact, focus = whole.at(fitted.log_odds), _focus.Focus.of(whole, fitted.log_odds)
    errors = np.sqrt(exact.information.diagonal())
    for rough, most_rows, most_error in ((False, 18_000, 0.7), (True, 5_000, 3)):
        sample, divisor = focus.sample(rough)
        point = sample.at(fitted.log_odds)
        assert len(sample.y) < most_rows and (divisor > 1) == rough
        assert (np.abs(divisor * point.gradient - exact.gradient) < most_error * errors).all()
        np.testing.assert_allclose(divisor * point.information.diagonal(), errors**2, rtol=0.1)


def test_a_wide_table_still_gets_the_step_in_one_of_its_columns():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(1500, 130))
    y = rng.random(1500) < expit(3 * (X[:, 77] > 0.3) - 1.2 + X[:, 5])
    model = VineLogisticRegression(curves=True, max_trees=0).fit(X, y)
    rows = np.zeros((2, 130))
    rows[:, 77] = 0.2, 0.4
    assert np.diff(model.decision_function(rows)) == pytest.approx(3, abs=0.9)


def test_many_idle_columns_neither_flatten_a_steep_slope_nor_get_bends():
    rng = np.random.default_rng(1)
    X = rng.normal(size=(600, 300))
    y = rng.random(600) < expit(1.5 * X[:, 3] - 1.5 * X[:, 200])
    model = VineLogisticRegression(curves=True, max_trees=0).fit(X, y)
    rows = np.zeros((2, 300))
    rows[:, 3] = -0.5, 0.5
    assert np.diff(model.decision_function(rows)) == pytest.approx(1.5, abs=0.4)
    assert len(model.model_.log_odds.curves) <= 2


@pytest.fixture(scope="module")
def long_table():
    """A bend and an interaction that are smooth, so that their outlines are small."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(7000, 4))
    truth = X[:, 0] ** 2 - 1 + np.tanh(X[:, 1]) * (np.cos(1.5 * X[:, 3]) - 0.3)
    return X, rng.random(7000) < expit(truth)


def test_outlines_are_filled_in_for_the_model_and_its_intervals(monkeypatch, long_table):
    def fitted():
        return VineLogisticRegression(curves=True, pairs="all").fit(*long_table).model_

    sizes, filled_in = [], stepwise.filled_in

    def watched(model, prior, known):
        whole, wider = filled_in(model, prior, known)
        sizes.append((model.size, whole.size))
        design = np.random.default_rng(0).normal(size=(8, 50))
        np.testing.assert_allclose(whole.values(design), model.values(design), atol=1e-12)
        assert wider.penalty(whole.vector) == pytest.approx(prior.penalty(model.vector))
        return whole, wider

    monkeypatch.setattr(stepwise, "filled_in", watched)
    monkeypatch.setattr(stages, "_MANY_PARAMETERS", 0)
    ours = fitted()
    for module in (outlines, offers):
        monkeypatch.setattr(module, "MOST_LOST", -np.inf)
    plain, rows = fitted(), long_table[0][:500]
    ((searched, finished),) = sizes
    assert searched < finished / 2 and finished == ours.log_odds.size == plain.log_odds.size
    assert [term.columns for term in ours.interactions] == [(1, 3)]
    np.testing.assert_allclose(ours.interval(rows), plain.interval(rows), atol=0.02)
    widths = [np.diff(model.interval(rows)).mean() for model in (ours, plain)]
    assert widths[0] == pytest.approx(widths[1], rel=0.05)


def test_a_shared_jacobian_is_the_plain_one_and_stays_so(monkeypatch):
    monkeypatch.setattr(shared_lines, "_SHELF_LINES", 12)
    draw = simulate(4, 600, p=4)
    X = draw.X.assign(x4=draw.X.x1.abs() + draw.X.x4)
    fitted = VineLogisticRegression(curves=True, max_trees=1).fit(X, draw.y).model_
    design = fitted.design(fitted.values(X))
    first, second = (Curve(j, np.array([0.0, 1.0]), np.array([[0.0, 1.0]])) for j in (0, 1))
    models = [
        fitted.log_odds.with_piece(first),
        fitted.log_odds,
        fitted.log_odds.with_piece(second),
    ]
    rows = Likelihood(design, draw.y.astype(float))
    for point in [rows.at(model) for model in models]:
        (block,), (eta, jacobian) = point.blocks, point.model.jacobian(design)
        assert len(shared_lines.parts_of(block.jacobian)) > 2
        for found, expected in (
            (block.eta, eta),
            (block.jacobian, jacobian),
            (block.jacobian[2:].T, jacobian[2:].T),
            (block.jacobian * block.weights @ block.jacobian.T, point.information),
            (point.model.vector @ block.jacobian, point.model.vector @ jacobian),
            (point.gradient, jacobian @ (draw.y - expit(eta))),
        ):
            np.testing.assert_allclose(found, expected, atol=1e-9)


def test_a_link_that_has_hardly_moved_keeps_its_lines_in_the_information(monkeypatch):
    monkeypatch.setattr(likelihood, "_LARGE_CELLS", 0)
    draw = simulate(4, 600, p=4)
    fitted = VineLogisticRegression(curves=True, max_trees=1).fit(draw.X, draw.y).model_
    model, design = fitted.log_odds, fitted.design(fitted.values(draw.X))
    rows, vector = Likelihood(design, draw.y.astype(float)), model.vector.copy()
    before = np.asarray(rows.at(model).blocks[0].jacobian)
    vector[-4:] += 0.002, 0.002, 0.2, 0.2
    point = rows.at(model.with_vector(vector))
    (block,), (eta, exact) = point.blocks, point.model.jacobian(design)
    used = np.asarray(block.jacobian, dtype=float)
    assert (used[-4:-2] == before[-4:-2]).all()
    np.testing.assert_allclose(used[-2:], exact[-2:], atol=1e-4)
    np.testing.assert_allclose(point.information, used * block.weights @ used.T, atol=1e-3)
    np.testing.assert_allclose(point.gradient, exact @ (draw.y - expit(eta)), atol=1e-3)


def test_heavy_weights_do_not_buy_a_step_for_every_row():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(400, 2)), rng.random(400) < 0.5
    model = VineLogisticRegression(curves=True, max_trees=0).fit(X, y, np.full(400, 5000))
    assert 10 < len(model.model_.log_odds.curves) <= 22


def test_a_long_table_finds_an_edge_that_gaussian_copulas_would_not_show():
    draw = simulate(4, 20_000, 14, seed=3)
    model = VineLogisticRegression().fit(draw.X[:10_000], draw.y[:10_000]).model_
    assert {edge.key for edge in draw.edges} <= {edge.key for edge in model.log_odds.edges}
