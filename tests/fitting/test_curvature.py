import os
import threading

import numpy as np
import pytest
from scipy.special import expit

from vlr_engine import VineLogisticRegression
from vlr_engine.fitting._estimation import likelihood, threads
from vlr_engine.fitting._estimation.curvature import Conditioned, DenseCurvature, RowSpaceCurvature
from vlr_engine.fitting._estimation.optimiser import _bounded_maximum

pytestmark = pytest.mark.filterwarnings("ignore::vlr_engine.FitWarning")

_RNG = np.random.default_rng(0)
ROOT, GRADIENT = _RNG.normal(size=(40, 15)), _RNG.normal(size=40)
PRECISION = np.append(1e-8, _RNG.uniform(0.01, 50, 39))  # an intercept has next to no prior
MATRIX = ROOT @ ROOT.T + np.diag(PRECISION)


@pytest.mark.parametrize(
    ("curvature", "error"),
    [
        (DenseCurvature(ROOT @ ROOT.T, PRECISION), 1e-9),
        (DenseCurvature(ROOT @ ROOT.T, PRECISION, single=True), 1e-4),
        (RowSpaceCurvature(ROOT, PRECISION), 1e-5),
    ],
)
def test_each_factor_gives_the_inverse(curvature, error):
    inverse, some = np.linalg.inv(MATRIX), np.array([0, 7, 39])
    for found, expected in (
        (curvature.solve(GRADIENT), inverse @ GRADIENT),
        (curvature.solve(ROOT.T), ROOT.T @ inverse),
        (curvature.covariance(), inverse),
        (curvature.covariances(some), inverse[some]),
        (curvature.variances(), inverse.diagonal()),
        (curvature.along(GRADIENT), GRADIENT @ MATRIX @ GRADIENT),
    ):
        np.testing.assert_allclose(found, expected, rtol=error, atol=error)


def test_too_much_bend_is_cut_back_to_keep_a_maximum():
    bend = -1.2 * MATRIX
    curvature = DenseCurvature(ROOT @ ROOT.T, PRECISION, bend=bend)
    np.testing.assert_allclose((MATRIX + 0.7 * bend) @ curvature.solve(GRADIENT), GRADIENT)


def test_fixing_variables_in_turn_is_conditioning_on_all():
    inverse, fixed, values = np.linalg.inv(MATRIX), np.array([3, 4, 20]), np.array([0.5, 0, -1])
    normal = Conditioned(inverse @ GRADIENT, inverse.__getitem__)
    normal.fix(fixed[:2], values[:2])
    normal.fix(fixed[2:], values[2:])
    free = np.delete(np.arange(40), fixed)
    covariance = np.linalg.inv(MATRIX[np.ix_(free, free)])
    mean = covariance @ (GRADIENT - MATRIX[:, fixed] @ values)[free]
    np.testing.assert_allclose(normal.mean[free], mean, atol=1e-8)
    np.testing.assert_allclose(normal.among(free), covariance, atol=1e-8)


def test_a_bounded_step_is_at_the_top_in_all_that_it_leaves_free():
    least, most = np.full(40, -0.05), np.full(40, 0.08)
    least[:10] = 0
    step = _bounded_maximum(GRADIENT, DenseCurvature(ROOT @ ROOT.T, PRECISION), least, most)
    free = (step > least + 1e-12) & (step < most - 1e-12)
    assert 5 < free.sum() < 35
    assert (step >= least - 1e-12).all() and (step <= most + 1e-12).all()
    np.testing.assert_allclose((GRADIENT - MATRIX @ step)[free], 0, atol=1e-8)


@pytest.mark.parametrize("options", [{}, {"curves": True, "pairs": "all"}])
def test_the_rows_space_gives_the_dense_fit(monkeypatch, options):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(160, 260))
    y = rng.random(160) < expit(2 * X[:, 0] - 2 * X[:, 1])
    X[:, 3] = np.where(y, 1, -1) * X[:, 2] + 0.4 * X[:, 3]

    def fitted():
        return VineLogisticRegression(tau=4, **options).fit(X, y).model_

    ours = fitted()
    monkeypatch.setattr(likelihood, "_WIDE", np.inf)
    dense = fitted()
    assert [t.columns for t in ours.interactions] == [t.columns for t in dense.interactions]
    assert [set(term.columns) for term in ours.interactions] == [{2, 3}]
    np.testing.assert_allclose(ours.interval(X), dense.interval(X), atol=0.02)


def test_a_busy_helper_holds_no_one_up(monkeypatch):
    monkeypatch.setattr(threads, "_cores", lambda: 2)
    release = threading.Event()
    busy = threads._helper(os.getpid()).submit(release.wait, 60)
    try:
        assert threads._both(lambda x: x + 1, 1, 2) == (2, 3)
        assert not busy.done()
    finally:
        release.set()
