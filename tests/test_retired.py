"""Released names that the product no longer uses still work, from their released paths."""

import ast
import pickle
from pathlib import Path

import numpy as np
import pytest

import vlr_engine
from vlr_engine import VineLogisticRegression, moved
from vlr_engine.explaining.contributions import link_contributions
from vlr_engine.explaining.dummies import DummySet, dummy_sets
from vlr_engine.explaining.importance import link_importances
from vlr_engine.fitting._estimation.training_rows import TrainingRows
from vlr_engine.fitting.adjusted import adjusted_moments
from vlr_engine.fitting.bends import without_unsupported_curves
from vlr_engine.fitting.copula_edges import joined_columns
from vlr_engine.fitting.diagnostics import fit_warnings
from vlr_engine.fitting.eligibility import Limits, interacting_features
from vlr_engine.fitting.likelihood import Likelihood
from vlr_engine.fitting.portrait import data_taus, term_moments
from vlr_engine.fitting.screening import screen
from vlr_engine.fitting.selection import Search
from vlr_engine.fitting.structuring import add_selected
from vlr_engine.model.settings import Settings
from vlr_engine.model.structure import Edge
from vlr_engine.tables.audit import giveaway_warning


@pytest.fixture(scope="module")
def fitted():
    """The first two columns go together in one class, and against each other in the other."""
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(400, 3)), np.arange(400.0) % 2
    X[:, 1] = 0.6 * X[:, 1] + 0.8 * (2 * y - 1) * X[:, 0]
    estimator = VineLogisticRegression(tau=10, max_trees=1).fit(X, y)
    return estimator, X, y


def test_those_that_read_a_model(fitted):
    estimator, X, y = fitted
    model, parts = estimator.model_, np.asarray(estimator.explain(X).contributions)[:, 3:]
    design = model.design(X)
    np.testing.assert_allclose(link_contributions(model, X[0]), parts[0])
    np.testing.assert_allclose(link_importances(model), np.abs(parts).mean(axis=0))
    sizes = term_moments(model.terms, model.log_odds, design)[1]
    np.testing.assert_allclose(sizes[3:], np.abs(parts).mean(axis=0))
    tau = 2 / np.pi * np.arcsin(0.8)
    np.testing.assert_allclose(data_taus(model.log_odds, design, y), [[-tau, tau]], atol=0.1)
    assert dummy_sets(model) == []
    assert joined_columns(model.log_odds, model.log_odds.edges[0]) == {0, 1}
    assert DummySet((3, 4), complete=False).patterns.tolist() == [[1, 0], [0, 1], [0, 0]]
    assert giveaway_warning("paid").startswith("“paid” alone")


def test_those_that_take_part_in_a_fit(fitted):
    estimator, X, y = fitted
    model, settings = estimator.model_, Settings()
    likelihood = Likelihood(design := model.design(X), y)
    search = Search(model.log_odds.margins, likelihood, settings)
    search.drop_bends()
    search.drop_spare_terms()
    point, prior = search.point, search.prior
    assert screen(likelihood, point, prior, [Edge(0, 2), Edge(0, 1)])[0].edge == Edge(0, 1)
    assert search.state.unexplained == pytest.approx(1, abs=0.05)
    assert len(likelihood.on_leading(point, 50)[1].blocks[0].eta) == 50
    assert not without_unsupported_curves(point, prior)[0].curves
    assert interacting_features(model.encoder, search) == ([0, 1, 2], [])
    assert Limits(model.encoder, settings).given_interactions() == ([], [])
    assert fit_warnings(model.encoder, point, y, settings) == []
    products = np.array([[design[0] * design[2]], [design[0] * design[1]]])
    chance, real = adjusted_moments(point, prior, lambda block: products, 4)[0].ravel()
    assert real > 5 * abs(chance)
    cases = TrainingRows.of(model.encoder, X.copy(), y)
    assert add_selected(search, cases, Limits(model.encoder, settings), lambda: False) == (True, [])
    found = search.point.model
    class0, class1 = (likelihood.vine(found, 0, label, [0]).kernels[0] for label in (0, 1))
    g = class1.log_density - class0.log_density
    assert found.edges[0] == Edge(0, 1) and (g == found.link_values(design, [0])[0]).all()


def test_a_moved_module_and_a_renamed_class_are_found_in_every_way():
    assert vlr_engine.fitting.judges.Estimate.__name__ == "PenalisedFit"
    assert pickle.loads(b"cvlr_engine.fitting.cases\nCases\n.").__name__ == "TrainingRows"
    exec("from vlr_engine.fitting.screening import *", names := {})
    assert {"screen", "Lead"} <= set(names)
    assert not hasattr(vlr_engine.fitting.screening, "nothing")


def test_the_product_imports_nothing_by_an_old_name():
    """mypy cannot see such a name, and would pass whatever is done with it."""
    root, found = Path(__file__).parents[1], []
    for path in (*root.glob("vlr_engine/**/*.py"), *root.glob("pages/**/*.py")):
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.ImportFrom):
                found += [
                    (path.name, alias.name)
                    for alias in node.names
                    if alias.name in moved._RETIRED.get(node.module, ())
                    or moved.new_name(node.module)
                    or moved.new_name(f"{node.module}.{alias.name}")
                ]
    assert found == []
