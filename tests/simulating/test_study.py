import math
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest

from vlr_engine.errors import InputError
from vlr_engine.evaluating.rivals import LOGISTIC, PAPER_RIVALS, VINE
from vlr_engine.fitting.fit import fit_model
from vlr_engine.model.settings import Settings
from vlr_engine.model.structure import Edge
from vlr_engine.simulating.paper_models import population, simulate
from vlr_engine.simulating.study import (
    TAUS,
    TRUTH,
    Plan,
    fits_by_tau,
    method_comparison,
    recovery,
    run_study,
    summarise,
    tau_values,
)

PLAN = Plan(models=(2, 5), sizes=(400,), p=2, replications=2, test_rows=2000)


@pytest.fixture(scope="module")
def results():
    return run_study(PLAN)


def test_the_six_thresholds_are_the_paper_s():
    top = math.log(500)
    expected = [1, 1.5, 2, 2 + (top - 2) / 3, 2 + 2 * (top - 2) / 3, top]
    assert list(tau_values(500).values()) == pytest.approx(expected)


@pytest.mark.parametrize("shrinkage", [0, "auto"])
def test_a_fit_that_serves_again_is_the_fit_for_that_threshold(shrinkage):
    draw = simulate(4, 300, p=4, strength="weak")
    taus = [0.5, 1, 1.5, 2, 3, 4, 6, 30, 40]
    fits = list(fits_by_tau(draw, Settings(shrinkage=shrinkage), taus))
    assert 1 < len({id(model) for model in fits}) < len(taus)
    for tau, model in zip(taus, fits, strict=True):
        afresh = fit_model(draw.X, draw.y, Settings(tau=tau, shrinkage=shrinkage))
        np.testing.assert_array_equal(model.log_odds.vector, afresh.log_odds.vector)


def test_the_vine_finds_a_lone_edge_that_a_straight_line_cannot_use(results):
    assert len(results) == 2 * 2 * (len(TAUS) + len(PAPER_RIVALS) + 1)
    summary = method_comparison(summarise(results)).set_index(["model", "method"])
    vine, truth = summary.loc[2, VINE], summary.loc[2, TRUTH]
    assert vine[["edges", "found_share", "true_share"]].tolist() == [1, 1, 1]
    assert vine["auc"] == pytest.approx(truth["auc"], abs=0.01)
    assert vine["log_likelihood"] == pytest.approx(truth["log_likelihood"], abs=0.02)
    assert summary.loc[(2, LOGISTIC), "log_likelihood"] == pytest.approx(-math.log(2), abs=0.02)
    assert np.isnan(summary.loc[(5, VINE), "found_share"])
    assert vine["auc_se"] > 0


def test_a_cluster_gives_the_same_results(results, cluster):
    assert run_study(PLAN, cluster).equals(results)


@pytest.mark.parametrize(
    "bad", [{"models": ()}, {"sizes": (5,)}, {"replications": 0}, {"taus": ("7",)}]
)
def test_impossible_plans_are_refused(bad):
    with pytest.raises(InputError):
        Plan(**bad)


@pytest.mark.parametrize(("number", "strength"), [(3, "weak"), (2, "strong"), (4, "strong")])
def test_a_pair_is_true_if_the_true_log_odds_do_not_add_up_over_it(number, strength):
    class0, class1 = population(number, 8, strength)
    row, draw = np.random.default_rng(0).normal(scale=0.5, size=8), simulate(number, 1, 8, strength)
    for a, b in combinations(range(8), 2):
        corners = np.tile(row, (4, 1))
        corners[:, [a, b]] += [(0, 0), (0, 0.5), (0.5, 0), (0.5, 0.5)]
        mixed = (class1.log_density(corners) - class0.log_density(corners)) @ [1, -1, -1, 1]
        model = SimpleNamespace(log_odds=SimpleNamespace(edges=[Edge(a, b)]))
        assert recovery(model, draw)["true_pair_share"] == (abs(mixed) > 1e-7)
