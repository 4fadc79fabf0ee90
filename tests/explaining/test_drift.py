from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.review import customers
from vlr_engine import InputError, VineLogisticRegression, load

TRAIN, NEW = customers(2000, 0), customers(1000, 1)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("drift") / "model.json"
    fit = VineLogisticRegression(structure=[("income", "age")])
    fit.fit(TRAIN.drop(columns="y"), TRAIN["y"]).save(path)
    return load(path)


def test_the_training_rows_have_not_drifted(model):
    drift = model.drift(TRAIN)
    assert set(drift.index) == set(TRAIN.columns) - {"y"}
    assert drift["psi"].max() < 0.01
    assert drift["score_change"].abs().max() < 0.02


def test_a_planted_shift_has_the_textbook_index_and_accounts_for_the_score(model):
    new = customers(1000, 1, shift=0.6)
    drift, score = model.drift(new), model.score_drift(new)
    cuts = TRAIN["income"].quantile(np.arange(1, 10) / 10)
    shares = np.bincount(np.searchsorted(cuts, new["income"])) / 1000
    assert list(drift.index[drift["shifted"]]) == ["income"]
    assert drift.loc["income", "psi"] == pytest.approx((shares - 0.1) @ np.log(shares / 0.1), 0.03)
    change = model.decision_function(new).mean() - model.decision_function(TRAIN).mean()
    assert drift["score_change"].sum() == pytest.approx(change) == score["score_change"]
    assert drift.loc["income", "score_change"] == pytest.approx(change, rel=0.15)
    assert score["shifted"]


@pytest.mark.parametrize(
    ("name", "cell", "shown"),
    [("region", "abroad", "not seen in training"), ("age", np.nan, "missing"), ("debt", 99, ">")],
)
def test_new_labels_gaps_and_tails_are_drift(model, name, cell, shown):
    drift = model.drift(NEW.assign(**{name: NEW[name].mask(NEW.index < 250, cell)}))
    assert list(drift.index[drift["shifted"]]) == [name]
    row = drift.loc[name]
    assert row["bins"][np.argmax(np.subtract(row["new"], row["training"]))].startswith(shown)
    assert sum(row["training"]) == pytest.approx(1) == sum(row["new"])


def test_chance_seldom_raises_the_alarm_however_few_the_rows(model):
    for rows in (5, 40, 300):
        alarms = [model.drift(customers(rows, seed))["shifted"].any() for seed in range(2, 32)]
        assert sum(alarms) <= 3


def test_a_whole_weight_is_that_many_rows(model):
    weights = np.arange(1000) % 3
    weighted, repeated = model.drift(NEW, weights), model.drift(NEW.loc[NEW.index.repeat(weights)])
    pd.testing.assert_frame_equal(*(own[["psi", "score_change"]] for own in (weighted, repeated)))


def test_a_file_without_score_percentiles_falls_back_on_its_rows(model):
    fitted = model.model_
    old = replace(fitted, training=replace(fitted.training, score_percentiles=()))
    old = VineLogisticRegression.from_model(old)
    assert not old.score_drift(NEW)["shifted"]
    assert old.score_drift(customers(1000, 1, shift=1))["shifted"]


def test_no_rows_are_refused(model):
    with pytest.raises(InputError, match="no rows"):
        model.drift(NEW.head(0))
