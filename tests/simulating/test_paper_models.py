import numpy as np
import pytest
from scipy.special import expit
from scipy.stats import kendalltau, multivariate_normal, norm
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

from vlr_engine.errors import InputError
from vlr_engine.model.structure import Edge, refusal
from vlr_engine.simulating.paper_models import STRENGTHS, population, simulate


def correlations(vine):
    """A Gaussian D-vine's correlation matrix, from its partial correlations."""
    matrix = np.eye(vine.dim)
    for lag in range(1, vine.dim):
        for i in range(vine.dim - lag):
            j, between = i + lag, slice(i + 1, i + lag)
            copula = vine.get_pair_copula(lag - 1, i) if lag <= vine.trunc_lvl else None
            partial = copula.parameters.sum() if copula else 0.0
            inverse = np.linalg.inv(matrix[between, between])
            a, b = matrix[i, between], matrix[j, between]
            free = np.sqrt((1 - a @ inverse @ a) * (1 - b @ inverse @ b))
            matrix[i, j] = matrix[j, i] = a @ inverse @ b + partial * free
    return matrix


@pytest.mark.parametrize("model", [1, 2, 5])
@pytest.mark.parametrize("strength", STRENGTHS)
@pytest.mark.parametrize("p", [2, 3, 8, 11])
def test_gaussian_log_odds_are_those_of_two_multivariate_normals(model, strength, p):
    draw = simulate(model, 300, p, strength)
    zero, one = (
        multivariate_normal(
            side.means, correlations(side.vine) * np.outer(side.spreads, side.spreads)
        ).logpdf(draw.X)
        for side in population(model, p, strength)
    )
    # Further out, pyvinecopulib clips its arguments at 1e-10.
    inside = np.abs(one - zero) < 10
    assert inside.mean() > 0.7
    np.testing.assert_allclose(draw.log_odds[inside], (one - zero)[inside], atol=1e-5)


@pytest.mark.parametrize("model", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("strength", STRENGTHS)
def test_truth_is_calibrated_and_as_hard_as_the_paper_describes(model, strength):
    draw = simulate(model, 12_000, strength=strength)
    truth = expit(draw.log_odds)
    for band in np.array_split(np.argsort(truth), 6):
        spread = np.sqrt((truth * (1 - truth))[band].sum())
        assert abs((draw.y - truth)[band].sum()) < 4 * spread + 1

    best = roc_auc_score(draw.y, draw.log_odds)
    linear = LogisticRegression().fit(draw.X, draw.y).decision_function(draw.X)
    if model == 5:
        assert best == pytest.approx(0.944, abs=0.006)
    else:
        low, high, straight = (0.97, 0.98, 0.5) if strength == "strong" else (0.82, 0.90, 0.6)
        assert low < best < high
        assert roc_auc_score(draw.y, linear) == pytest.approx(straight, abs=0.03)


def test_columns_beyond_the_eighth_are_dependent_but_carry_no_signal():
    draw = simulate(3, 1000, p=20)
    zero, one = population(3, 8, "strong")
    first = draw.X.to_numpy()[:, :8]
    expected = one.log_density(first) - zero.log_density(first)
    np.testing.assert_allclose(draw.log_odds, expected, atol=1e-8)
    assert kendalltau(draw.X["x14"], draw.X["x15"]).statistic == pytest.approx(0.4, abs=0.06)


@pytest.mark.parametrize("model", [1, 2, 3, 4])
@pytest.mark.parametrize("strength", STRENGTHS)
def test_true_edges_form_a_vine_of_three_trees(model, strength):
    draw = simulate(model, 1, strength=strength)
    assert {edge.tree for edge in draw.edges} == {1, 2, 3}
    for count, edge in enumerate(draw.edges):
        assert refusal(draw.edges[:count], edge, draw.X.columns) is None


@pytest.mark.parametrize("model", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("strength", STRENGTHS)
def test_a_first_tree_edge_is_true_exactly_when_its_term_is_not_linear(model, strength):
    draw = simulate(model, 200, p=10, strength=strength)
    for start in range(9):
        pair = draw.X.to_numpy()[:, start : start + 2]
        zero, one = (
            np.log(side.vine.get_pair_copula(0, start).pdf(margins[:, start : start + 2]))
            for side in population(model, 10, strength)
            for margins in [norm.cdf(draw.X, side.means, side.spreads)]
        )
        design = np.column_stack([np.ones(200), pair])
        bend = one - zero - design @ np.linalg.lstsq(design, one - zero)[0]
        assert (Edge(start, start + 1) in draw.edges) == (np.abs(bend).max() > 1e-6)


def test_the_seed_decides_the_rows_only():
    first, again, other = (simulate(4, 50, seed=seed) for seed in (1, 1, 2))
    assert first.X.equals(again.X)
    assert not first.X.equals(other.X)
    assert first.edges == other.edges


@pytest.mark.parametrize("bad", [{"model": 6}, {"n": 0}, {"p": 1}, {"strength": "medium"}])
def test_impossible_requests_are_refused(bad):
    with pytest.raises(InputError):
        simulate(**{"model": 1, "n": 10} | bad)
