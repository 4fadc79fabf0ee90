import math

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import log_loss, roc_auc_score
from sklearn.model_selection import StratifiedKFold

from vlr_engine.errors import InputError
from vlr_engine.evaluating.sweep import best_setting, sweep
from vlr_engine.fitting.fit import fit_model
from vlr_engine.model.settings import Settings
from vlr_engine.simulating.paper_models import simulate

DRAW = simulate(2, 450, p=3)
GRID = {"taus": [2.0, "bic", math.inf], "max_trees": [1, 2, 3], "folds": 3}


@pytest.fixture(scope="module")
def result():
    return sweep(DRAW.X, DRAW.y, Settings(), **GRID)


@pytest.mark.parametrize(("tau", "depth"), [(2.0, 1), ("bic", 2), (math.inf, 2)])
def test_each_pair_scores_as_its_own_cross_validation_does(result, tau, depth):
    folds = []
    for train, test in StratifiedKFold(3, shuffle=True, random_state=0).split(DRAW.X, DRAW.y):
        model = fit_model(DRAW.X.iloc[train], DRAW.y[train], Settings(tau=tau, max_trees=depth))
        found = DRAW.y[test], model.probability(model.values(DRAW.X.iloc[test]))
        folds.append(
            {"auc": roc_auc_score(*found), "log_loss": log_loss(*found), "terms": len(model.terms)}
        )
    expected = pd.DataFrame(folds)
    row = result[(result["tau"] == tau) & (result["max_trees"] == depth)].iloc[0]
    assert row[expected.columns].tolist() == pytest.approx(expected.mean().tolist())
    assert row["auc_se"] == pytest.approx(expected["auc"].sem())


def test_the_pick_has_the_true_number_of_trees(result):
    tau, depth = best_setting(result)
    assert tau != math.inf
    assert depth == 2


def test_the_pick_is_the_simplest_that_is_as_good():
    result = pd.DataFrame(
        {
            "tau": [1.0, 4.0, 9.0],
            "max_trees": 2,
            "log_loss": [0.40, 0.41, 0.45],
            "gap_se": [0, 0.02, 0.02],
            "terms": [9, 6, 4],
        }
    )
    assert best_setting(result) == (4.0, 2)


def test_a_cluster_gives_the_same_and_rows_without_an_outcome_do_not_count(result, cluster):
    table, y = pd.concat([DRAW.X, DRAW.X.head(5)]), np.append(DRAW.y, [np.nan] * 5)
    assert sweep(table, y, Settings(), **GRID, scheduler=cluster).equals(result)


@pytest.mark.parametrize("bad", [{"folds": 1}, {"folds": 400}, {"taus": []}, {"taus": [-1]}])
def test_impossible_grids_are_refused(bad):
    with pytest.raises(InputError):
        sweep(DRAW.X, DRAW.y, Settings(), **GRID | bad)
