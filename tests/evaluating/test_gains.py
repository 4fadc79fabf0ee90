import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.metrics import roc_auc_score

from vlr_engine.evaluating.gains import gain_table, gain_verdict, nested_settings
from vlr_engine.evaluating.judged import JudgedRows
from vlr_engine.evaluating.metrics import AUC
from vlr_engine.evaluating.refits import bends_instead, cost_of_directions, nested_comparison
from vlr_engine.fitting.sampled import fit_dataset
from vlr_engine.model.settings import FLEXIBLE, GivenEdge, Settings
from vlr_engine.tables.dataset import Dataset
from vlr_engine.tables.outcome import Outcome


def judged(settings, bend=0.0, interaction=0.0):
    rng = np.random.default_rng(0)
    (a, b), group = rng.normal(size=(2, 1600)), rng.choice([-1, 1], 1600)
    eta = b + bend * (a**2 - 1) + interaction * group * a
    table = pd.DataFrame({"a": a, "b": b, "group": np.where(group > 0, "x", "z")})
    table["y"] = np.where(rng.random(1600) < expit(eta), "yes", "no")
    data = Dataset("planted", table, Outcome.define(table, "y", ["yes"]), test_share=0.5)
    model = fit_dataset(data, settings)
    return model, data, JudgedRows.held_out(model, data)


@pytest.mark.parametrize(
    ("planted", "source"), [({"bend": 1.2}, "curves"), ({"interaction": 2.0}, "interactions")]
)
def test_the_gain_is_put_down_to_what_was_planted(planted, source):
    model, data, rows = judged(FLEXIBLE, **planted)
    comparison = nested_comparison(model, data, rows)
    auc = comparison.values[AUC]
    gains = auc.diff().dropna()
    assert auc.iloc[-1] == pytest.approx(roc_auc_score(rows.y, rows.log_odds))
    assert gains[source] > 0.05 and gains.drop(source).abs().max() < 0.01
    verdict = gain_verdict(comparison)
    assert re.search(rf"gain from [^.]*{source} is beyond chance", verdict)
    printed = re.findall(r"[+−]\d\.\d+", verdict)
    total = sum(float(part.replace("−", "-")) for part in printed)
    assert total == pytest.approx(round(auc.iloc[-1], 3) - round(auc.iloc[0], 3))
    assert f"+ {source}" in gain_table(comparison)["Model"].tolist()


def test_the_papers_model_says_how_far_curves_alone_would_go():
    model, data, rows = judged(Settings(structure=(GivenEdge("a", "b"),)), bend=1.2)
    a, b = rows.table["a"], rows.table["b"]
    reached = float(re.search(r"AUC of (\d\.\d+)", bends_instead(model, data, rows))[1])
    assert reached == pytest.approx(roc_auc_score(rows.y, b + 1.2 * a**2), abs=0.01)


def test_a_model_is_credited_only_with_what_it_has():
    model, data, rows = judged(Settings(shrinkage=0, max_trees=0))
    assert nested_settings(model) == {}
    assert "is a plain logistic regression" in gain_verdict(nested_comparison(model, data, rows))


def test_a_direction_against_the_truth_costs_and_one_with_it_does_not():
    wrong, right = (judged(replace(FLEXIBLE, monotone={"b": sign})) for sign in (-1, 1))
    assert "worse, beyond chance" in cost_of_directions(*wrong)
    said = re.search(r"AUC (?:stays at|goes from (\S+) to) ([\d.]+)", cost_of_directions(*right))
    assert float(said[2]) == pytest.approx(float(said[1] or said[2]), abs=0.005)
