import numpy as np
import pandas as pd
import pytest

from vlr_engine.errors import InputError
from vlr_engine.tables.dataset import Dataset
from vlr_engine.tables.outcome import Outcome, guess_outcome
from vlr_engine.tables.overview import Overview


def dataset(test_share=0.0, **columns):
    table = pd.DataFrame(columns).assign(y=["no"] * 60 + ["yes"] * 40)
    return Dataset("t", table, Outcome.define(table, "y"), test_share)


def test_spreads_are_each_classes_shares():
    colour = ["red"] * 45 + ["blue"] * 15 + ["red"] * 10 + ["blue"] * 20 + [None] * 10
    visits = [0] * 30 + [2] * 30 + [1] * 10 + [2] * 10 + [np.nan] * 20
    labels, numbers = (
        o.spread for o in Overview(dataset(colour=colour, visits=visits)).columns({})
    )
    assert labels.labels == ("blue", "red", "(missing)")
    assert labels.shares.tolist() == [[0.25, 0.75, 0], [0.5, 0.25, 0.25]]
    assert numbers.edges.tolist() == [-0.5, 0.5, 1.5, 2.5]
    assert numbers.shares.tolist() == [[0.5, 0, 0.5], [0, 0.25, 0.25]]
    assert numbers.missing.tolist() == [0, 0.5]


def test_kinds_come_from_the_training_rows_alone():
    cells = np.zeros(100)
    test_rows = dataset(0.25, x=cells).test_rows
    cells[test_rows] = np.arange(len(test_rows))
    assert Overview(dataset(0.25, x=cells)).column("x").kind == "constant"


def test_only_a_column_that_tells_the_outcome_gives_it_away():
    overview = Overview(dataset(late=np.arange(100) / 7, noise=np.sin(np.arange(100))))
    assert [each.gives_away for each in overview.columns({})] == [True, False]
    with pytest.raises(InputError, match="negative numbers"):
        overview.column("noise", "positive")


@pytest.mark.parametrize(
    ("columns", "name", "positive"),
    [
        ({"sex": "mfmfmf", "paid": "yynnyy"}, "paid", "y"),
        ({"sex": "mfmfmf", "Churn": "aaabba", "port": "xyzxyz"}, "Churn", "b"),
        ({"size": "123456", "grade": "aaabbc", "town": "pqrspq"}, "grade", "c"),
        ({"size": "123", "risk": ["Bad", "Good", "Bad"]}, "risk", "Bad"),
    ],
)
def test_first_guess_at_the_outcome(columns, name, positive):
    outcome = guess_outcome(pd.DataFrame({name: list(cells) for name, cells in columns.items()}))
    assert (outcome.name, outcome.positive_values) == (name, (positive,))


def test_an_earlier_outcome_is_kept_only_while_its_values_are_the_same():
    earlier = Outcome("sex", ("f",), ("m",))
    assert guess_outcome(pd.DataFrame({"sex": list("mf"), "y": [0, 1]}), earlier) == earlier
    assert guess_outcome(pd.DataFrame({"sex": list("mx"), "y": [0, 1]}), earlier).name == "y"
