"""Fits, folds and refits follow the rule of the split."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import RepeatedStratifiedKFold

from benchmarks.review import OUTCOME, customers, patients, split_run
from vlr_engine.evaluating import cross_validation, stability, sweep
from vlr_engine.evaluating.metrics import AUC
from vlr_engine.evaluating.rivals import VINE
from vlr_engine.fitting import sampled
from vlr_engine.fitting.fit import fit_model
from vlr_engine.model.settings import Settings
from vlr_engine.tables.dataset import Dataset

LINEAR = Settings(max_trees=0)


@pytest.fixture(autouse=True)
def _in_this_process(monkeypatch):
    for module in (cross_validation, stability, sweep):
        monkeypatch.setattr(module, "run_all", lambda work, tasks, *_: list(map(work, tasks)))


def test_the_grouped_split_tells_the_truth_and_the_random_one_flatters():
    grouped, random = zip(*(split_run(LINEAR, seed) for seed in range(10)), strict=True)
    assert sum(test.low <= truth <= test.high for test, truth in grouped) >= 8
    assert np.mean([test.value - truth for test, truth in random]) > 0.02


def test_every_fit_gets_its_rows_weights_and_validates_on_whole_groups(monkeypatch):
    table = patients(60, 0, visits=4).iloc[:, -5:]
    table["w"] = 1 + table["reading"].abs()
    data = Dataset("", table, OUTCOME, group_column="patient", weight_column="w")
    data, settings = replace(data, weight_kind="survey"), Settings(validation_fraction=0.3)
    calls = []

    def watched(rows, y, own, outcome, *, weights, validation_rows):
        patient = table["patient"][rows.index].to_numpy()
        assert not set(patient[validation_rows]) & set(np.delete(patient, validation_rows))
        assert weights.tolist() == table["w"][rows.index].tolist()
        calls.append(own.weight_kind)
        return fit_model(rows, y, own, outcome, weights=weights, validation_rows=validation_rows)

    monkeypatch.setattr(sampled, "fit_model", watched)
    model = sampled.fit_dataset(data, settings)
    stability.edge_stability(model, *data.train, 2, sampling=data.train_sampling)
    sweep.sweep(*data.train, settings, [2], [1], 2, sampling=data.train_sampling)
    cross_validation.cross_validate_dataset(data, settings, 2, 1)
    assert calls == ["survey"] * 7
    assert not {"w", "patient"} & set(model.encoder.kinds)


def test_repeated_folds_agree_with_scikit_learn_s_and_beat_one_test_quarter():
    table = customers(300, 0)
    X, y = table.drop(columns="y"), table["y"].to_numpy()
    found = cross_validation.cross_validate(X, y, LINEAR).score(VINE, AUC)
    folds = []
    for train, test in RepeatedStratifiedKFold(n_repeats=3, random_state=5).split(X, y):
        model = fit_model(X.iloc[train], y[train], LINEAR)
        folds.append(roc_auc_score(y[test], model.decision_function(model.values(X.iloc[test]))))
    assert found.value == pytest.approx(np.mean(folds), abs=0.02)
    naive = 2 * 1.96 * np.std(folds) / np.sqrt(15)
    assert naive < found.high - found.low < 2 * 1.96 * np.std(folds)


def test_sweeps_and_refits_count_free_terms():
    table = customers(1500, 0, weakness=4)[["age", "region", "y"]]
    data, settings = Dataset("", table, OUTCOME, test_share=0), Settings(pairs="all")
    found = sweep.sweep(*data.train, settings, [2], [0, 1], 2)
    assert found["edges"].tolist() == [0, 1]
    model = sampled.fit_dataset(data, settings)
    (row,) = stability.edge_stability(model, *data.train, 2).to_dict("records")
    assert (row["edge"], row["kind"], row["in_model"], row["share"]) == (
        "age × region",
        "free",
        True,
        1,
    )
