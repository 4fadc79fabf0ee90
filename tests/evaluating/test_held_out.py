import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from vlr_engine.evaluating import held_out
from vlr_engine.evaluating.held_out import added_terms, rival_features, rival_log_odds
from vlr_engine.evaluating.rivals import LOGISTIC, RIVALS
from vlr_engine.evaluating.terms import importances_side_by_side
from vlr_engine.fitting.fit import fit_model
from vlr_engine.model.settings import GivenEdge, Settings
from vlr_engine.simulating.paper_models import simulate

TRAIN, TEST = simulate(5, 600, p=3), simulate(5, 500, p=3, seed=1)


def test_rivals_get_the_model_s_columns_in_their_own_units_with_gaps_filled_from_training():
    table = TRAIN.X.assign(shop=["a", "a", "b"] * 200, secret=TRAIN.y)
    model = fit_model(
        table, TRAIN.y, Settings(max_trees=0, curves=True, kinds={"secret": "excluded"})
    )
    new = pd.DataFrame({"shop": ["b"], "x3": [30.0], "x2": [np.nan], "x1": [-1.5]})
    features = rival_features(model, table)(new)
    assert features.tolist() == [[-1.5, pytest.approx(table["x2"].median(), abs=0.01), 30, 1]]


@pytest.mark.parametrize("most_rows", [200, 100_000])
def test_every_rival_scores_every_test_row_in_order(monkeypatch, most_rows):
    monkeypatch.setattr(held_out, "MOST_RIVAL_ROWS", most_rows)
    model = fit_model(TRAIN.X, TRAIN.y, Settings(max_trees=0))
    found = rival_log_odds(model, TRAIN.X, TRAIN.y, TEST.X)
    assert list(found) == list(RIVALS)
    assert np.corrcoef(found[LOGISTIC], TEST.log_odds)[0, 1] > 0.95
    assert min(roc_auc_score(TEST.y, each) for each in found.values()) > 0.75


def test_an_edge_is_one_term_whichever_way_round_a_fit_has_it():
    models = {
        name: fit_model(TRAIN.X, TRAIN.y, Settings(structure=edges))
        for name, edges in [
            ("a", (GivenEdge("x1", "x2"),)),
            ("b", (GivenEdge("x2", "x1"),)),
            ("plain", ()),
        ]
    }
    table = importances_side_by_side(models)
    assert set(table.index) == {"x1", "x2", "x3", "x1 × x2"}
    assert table.loc["x1 × x2"].isna().tolist() == [False, False, True]
    assert table.loc["x3", "plain"] == models["plain"].importances[2]
    assert table.max(axis=1).is_monotonic_decreasing
    assert [added_terms(model) for model in models.values()] == ["vine terms", "vine terms", None]
