from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from vlr_engine.errors import InputError
from vlr_engine.tables.dataset import Dataset
from vlr_engine.tables.outcome import Outcome

RNG = np.random.default_rng(0)
DAYS = pd.Timestamp("2023-01-01") + pd.to_timedelta(RNG.integers(200, size=600), "D")
TABLE = pd.DataFrame(
    {
        "x": RNG.normal(size=600),
        "day": DAYS.strftime("%d/%m/%Y"),
        "shop": RNG.integers(60, size=600),
        "w": RNG.integers(4, size=600),
        "y": RNG.choice(["no", "yes"], 600),
    }
)
DATA = Dataset("first.csv", TABLE, Outcome.define(TABLE, "y"))
Y = DATA.y.astype(int)


def test_the_latest_rows_are_held_out_and_every_fold_looks_forward():
    data = replace(DATA, date_column="day")
    folds = data.sampling.folds(Y, 5)
    for train, test in [(data.train_rows, data.test_rows), *folds]:
        assert DAYS[train].max() < DAYS[test].min()
    assert len(data.test_rows) == pytest.approx(150, abs=5)
    assert [len(test) for _, test in folds] == pytest.approx([60] * 5, abs=8)
    assert f"from {DAYS[data.test_rows].min():%d/%m/%Y} on" in data.split_notes()[0]


def test_no_group_is_on_both_sides_of_a_split_or_a_fold():
    data = replace(DATA, group_column="shop")
    folds = data.sampling.folds(Y, 5)
    for train, test in [(data.train_rows, data.test_rows), *folds]:
        assert not set(TABLE["shop"][train]) & set(TABLE["shop"][test])
        assert len(train) + len(test) == 600
    assert len(data.test_rows) == pytest.approx(150, abs=15)
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(600))
    assert set(replace(data, seed=1).test_rows) != set(data.test_rows)


@pytest.mark.parametrize("rule", [{"group_column": "shop"}, {"date_column": "day"}])
def test_a_redraw_takes_whole_groups_or_dates(rule):
    rows, _ = replace(DATA, **rule).sampling.redrawn(DATA.y, 0)
    times = pd.Series(np.bincount(rows, minlength=600)).groupby(TABLE[next(iter(rule.values()))])
    assert (times.nunique() == 1).all()
    assert {0, 1, 2} <= set(times.first())


def test_frequency_weights_are_redrawn_case_by_case():
    rows, redrawn = replace(DATA, table=TABLE.assign(w=1000), weight_column="w").sampling.redrawn(
        DATA.y, 0
    )
    assert len(rows) == 600
    assert redrawn.weights.sum() == 600_000
    assert redrawn.weights.std() == pytest.approx(1000**0.5, rel=0.15)


def test_columns_with_another_job_are_no_inputs_and_weightless_rows_are_not_used():
    data = replace(DATA, group_column="shop", weight_column="w")
    assert list(data.inputs) == ["x", "day"]
    assert data.used_rows.tolist() == np.flatnonzero(TABLE["w"]).tolist()


def test_a_second_file_gives_the_test_rows_and_can_be_taken_away():
    second = TABLE.head(50).assign(y=TABLE["y"] + ".", more=1).rename(columns={"x": "X"})
    data = DATA.with_test_file("second.csv", second.iloc[:, ::-1])
    assert data.train_rows.tolist() == list(range(600))
    assert data.test[0]["x"].tolist() == TABLE["x"][:50].tolist()
    assert data.test[1].tolist() == Y[:50].tolist()
    assert "second.csv: “yes.” is read as “yes”." in data.notes
    assert data.without_test_file().table.equals(TABLE)
    assert data.without_test_file().notes == ()


@pytest.mark.parametrize(
    ("columns", "choices", "message"),
    [
        ({"w": TABLE["w"] - 1}, {"weight_column": "w"}, "“w” is negative"),
        ({"w": 0}, {"weight_column": "w"}, "“w” is zero in every row"),
        ({"w": Y}, {"weight_column": "w"}, "Weighting by “w” leaves only one class, y = yes"),
        ({}, {"weight_column": "day"}, "“day” holds no numbers"),
        ({}, {"weight_column": "y"}, "both the outcome and the weight"),
        ({}, {"group_column": "store"}, "no column “store”"),
        ({"shop": 1}, {"group_column": "shop"}, "“shop” leaves no test rows"),
        ({"day": 2020 + Y}, {"date_column": "day"}, "“day” leaves only one class"),
        ({}, {"prevalence": 5}, "between 0 and 1"),
    ],
)
def test_a_choice_that_cannot_work_is_named(columns, choices, message):
    with pytest.raises(InputError, match=message):
        replace(DATA, table=TABLE.assign(**columns), **choices).checked()


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (TABLE.drop(columns="x"), "lacks “x”"),
        (TABLE.assign(y=Y), "“y” holds"),
        (TABLE[Y == 1], "only one class, y = yes, in the test rows"),
    ],
)
def test_an_unsuitable_second_file_is_named(second, message):
    with pytest.raises(InputError, match=f"second.csv.*{message}"):
        DATA.with_test_file("second.csv", second)
