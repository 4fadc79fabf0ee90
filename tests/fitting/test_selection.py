import json
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from networkx import Graph, is_connected, is_forest
from scipy.special import expit
from sklearn.metrics import roc_auc_score

from vlr_engine import GivenEdge, VineLogisticRegression
from vlr_engine.fitting._estimation import likelihood, optimiser
from vlr_engine.fitting._estimation import threads as workers
from vlr_engine.fitting._selection import eligibility
from vlr_engine.fitting._selection import stepwise as _search
from vlr_engine.fitting.fit import fit_model
from vlr_engine.model.settings import Settings
from vlr_engine.model.vinecop import to_vinecop
from vlr_engine.simulating.paper_models import simulate

REFERENCE = Path(__file__).parents[1] / "reference"


def fit(draw, **options):
    return fit_model(draw.X, draw.y, Settings(**options))


def keys(edges):
    return {edge.key for edge in edges}


@pytest.mark.parametrize("name", ["gaussian", "archimedean", "mixed"])
def test_refitting_a_reference_structure_reaches_its_likelihood(name):
    reference = json.loads((REFERENCE / f"{name}.json").read_text())
    train = pd.read_csv(REFERENCE / f"{name}.csv").query("test == 0")
    structure = tuple(
        GivenEdge(
            edge["first"],
            edge["second"],
            tuple(edge["given"]),
            tuple((edge[c]["family"], edge[c]["rotation"]) for c in ("class0", "class1")),
        )
        for edge in reference["edges"]
    )
    kinds = dict(zip(reference["columns"], reference["kinds"], strict=True))
    model = fit_model(
        train[reference["columns"]],
        train.y,
        Settings(shrinkage=0, kinds=kinds, structure=structure),
    )
    assert model.training.loglik >= reference["train_loglik"] - 0.01


@settings(derandomize=True, max_examples=20, deadline=None)
@given(st.integers(0, 999), st.integers(2, 6), st.integers(1, 4), st.booleans())
def test_every_selected_structure_is_a_valid_vine(seed, p, max_trees, connected):
    rng = np.random.default_rng(seed)
    y = rng.integers(2, size=150)
    X = np.einsum(
        "ij,ijk->ik", rng.normal(size=(150, p)), rng.normal(size=(2, p, p))[y] + np.eye(p)
    )
    options = Settings(tau=0, max_trees=max_trees, connected=connected, shrinkage=30)
    model = fit_model(pd.DataFrame(X).add_prefix("x"), y, options).log_odds

    nodes = {frozenset([j]): set() for j in range(p)}  # each node, and the two that it joins
    for tree in range(1, max((edge.tree for edge in model.edges), default=0) + 1):
        edges = [edge for edge in model.edges if edge.tree == tree]
        graph = Graph([edge.ends for edge in edges])
        assert tree <= max_trees and is_forest(graph) and len(graph.edges) == len(edges)
        assert set(graph) <= set(nodes)
        assert tree == 1 or all(nodes[a] & nodes[b] for a, b in graph.edges)
        assert is_connected(graph) or not connected
        nodes = {edge.variables: set(edge.ends) for edge in edges}
    vine = to_vinecop({link.edge: link.copulas[0].bicop() for link in model.links}, range(p))
    assert vine.npars == len(model.links)


def test_without_shrinkage_an_edge_is_kept_when_the_likelihood_rises_by_tau():
    model = fit(simulate(4, 400, p=5), shrinkage=0, tau=3)
    loglik = model.training.linear_loglik
    for step in model.training.path:
        assert step.needed == 3
        assert step.gain == pytest.approx(step.loglik - loglik, abs=0.05)
        assert step.kept == (step.gain >= 3)
        loglik = step.loglik if step.kept else loglik
    assert model.training.loglik == pytest.approx(loglik, abs=0.05)
    assert not all(step.kept for step in model.training.path)


def test_the_true_edges_and_families_are_found():
    draw, fresh = simulate(4, 3000, p=4), simulate(4, 3000, p=4, seed=1)
    model = fit(draw)
    assert keys(model.log_odds.edges) == keys(draw.edges)
    assert {c.family for link in model.log_odds.links for c in link.copulas} >= {
        "clayton",
        "gumbel",
    }
    auc = roc_auc_score(fresh.y, model.decision_function(model.values(fresh.X)))
    assert auc > roc_auc_score(fresh.y, fresh.log_odds) - 0.005


def test_linear_data_rarely_gets_an_edge_or_a_curve():
    draws = [simulate(5, 500, seed=seed) for seed in range(10)]
    assert np.mean([len(fit(draw).log_odds.links) for draw in draws]) < 1
    assert np.mean([len(fit(draw, curves=True, max_trees=0).log_odds.curves) for draw in draws]) < 1


def test_a_curve_follows_a_bend_in_a_skewed_column():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"bent": rng.lognormal(size=4000), "plain": rng.integers(2, size=4000)})
    truth = 1.5 * np.cos(1.5 * np.log(X.bent)) + X.plain
    model = fit_model(X, rng.random(4000) < expit(truth), Settings(curves=True))
    assert [term.kind for term in model.terms] == ["curve", "linear"]
    # Ten free parameters on 4,000 rows err by about 0.02; the best straight line errs by 0.14.
    assert np.abs(model.probability(model.values(X)) - expit(truth)).mean() < 0.03


@pytest.mark.parametrize("families", [("gaussian",), ("frank",), ("joe", "clayton")])
def test_only_the_allowed_families_and_columns_are_used(families):
    model = fit(simulate(4, 400, p=5), families=families, interacting=("x1", "x2", "x3"))
    assert model.log_odds.links
    for link in model.log_odds.links:
        assert link.edge.variables <= {0, 1, 2}
        assert {copula.family for copula in link.copulas} <= set(families)


def test_validation_rows_judge_the_edges_and_rejoin_for_the_last_fit():
    draw = simulate(2, 600, p=4)
    model = fit(draw, validation_fraction=0.3, shrinkage=0, max_trees=1)
    assert model.log_odds.edges[0].key in keys(draw.edges)
    p = model.probability(model.values(draw.X))
    assert model.training.loglik == pytest.approx(np.log(np.where(draw.y, p, 1 - p)).sum())
    in_sample = fit(draw, shrinkage=0, max_trees=1).training.path[0].gain
    assert model.training.path[0].gain < 0.6 * in_sample


def test_stopping_returns_the_model_so_far():
    draw, heard = simulate(2, 400), []
    model = fit_model(
        draw.X,
        draw.y,
        Settings(),
        on_step=lambda step, name: heard.append(name),
        should_stop=lambda: len(heard) == 2,
    )
    assert model.training.stopped
    assert [term.name for term in model.terms if term.kind == "pair"] == heard


def test_a_wide_table_screens_its_most_promising_columns_and_says_so(monkeypatch):
    monkeypatch.setattr(eligibility, "MOST_INTERACTING", 5)
    draw = simulate(2, 600, p=2)
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(600, 20))).add_prefix("noise")
    model = fit_model(noise.join(draw.X), draw.y, Settings())
    assert model.log_odds.edges[0].variables == {20, 21}
    assert any("5 most promising" in note for note in model.training.notes)


def test_a_long_sorted_table_is_screened_on_a_sample_and_fitted_on_all_rows(monkeypatch):
    draw = simulate(4, 9000, p=3)
    order = np.argsort(draw.y)
    X, y = draw.X.iloc[order], draw.y[order]
    whole = fit_model(X, y, Settings())
    monkeypatch.setattr(likelihood, "BLOCK_ROWS", 1000)
    monkeypatch.setattr(likelihood, "_HELD_ROWS", 2000)
    sampled = fit_model(X, y, Settings())
    assert keys(sampled.log_odds.edges) == keys(whole.log_odds.edges) == keys(draw.edges)
    p = sampled.probability(sampled.values(X))
    assert sampled.training.loglik == pytest.approx(np.log(np.where(y, p, 1 - p)).sum())
    # Families are chosen on the sample, which can cost a little.
    assert sampled.training.loglik == pytest.approx(whole.training.loglik, rel=0.01)

    monkeypatch.setattr(workers, "_cores", lambda: 1)
    assert (fit_model(X, y, Settings()).log_odds.vector == sampled.log_odds.vector).all()


@pytest.mark.parametrize("shrinkage", [0, "auto"])
def test_intervals_cover_the_true_probability(shrinkage):
    fresh = simulate(2, 200, p=3, strength="weak", seed=999)
    structure = tuple(
        GivenEdge(f"x{e.first + 1}", f"x{e.second + 1}", tuple(f"x{j + 1}" for j in e.given))
        for e in fresh.edges
    )
    truth, covered = expit(fresh.log_odds), []
    for seed in range(60):
        draw = simulate(2, 1000, p=3, strength="weak", seed=seed)
        model = fit(draw, shrinkage=shrinkage, structure=structure, families=("gaussian",))
        low, high = model.interval(model.values(fresh.X)).T
        covered.append((low <= truth) & (truth <= high))
    assert 0.92 < np.mean(covered) < 0.98  # benchmarks/coverage.py measures it more closely


def test_shrunk_copulas_stay_near_the_data_even_where_stronger_ones_would_fit_a_bend():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(3000, 2)), columns=["a", "b"])
    y = rng.random(3000) < expit(2 * np.cos(2 * X.a) + X.b)
    model = fit_model(X, y, Settings(structure=(GivenEdge("a", "b"),), families=("gaussian",)))
    fitted = [copula.kendall_tau for copula in model.log_odds.links[0].copulas]
    assert np.abs(np.subtract(fitted, model.training.data_taus[0])).max() < 0.45


def test_a_fit_that_runs_out_of_steps_says_so(monkeypatch):
    draw = simulate(4, 400, p=3)
    assert not any("converge" in text for text in fit(draw, shrinkage=0).training.warnings)
    monkeypatch.setattr(_search, "_climb", partial(optimiser._climb, most_steps=1))
    assert any("did not converge" in text for text in fit(draw, shrinkage=0).training.warnings)


def test_idle_columns_do_not_let_chance_edges_follow_the_true_ones():
    draw = simulate(3, 500, seed=0)
    X = np.column_stack([draw.X, np.random.default_rng(9).normal(size=(500, 92))])
    edges = VineLogisticRegression().fit(X, draw.y).model_.log_odds.edges
    assert len(edges) >= 2 and all(max(edge.variables) < 8 for edge in edges)
