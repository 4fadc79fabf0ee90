import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from vlr_engine import VineLogisticRegression


@pytest.fixture(scope="module")
def rows():
    """More a raises the log-odds, but lowers them in the fifth of the rows that are "odd"."""
    rng = np.random.default_rng(0)
    (a, b), odd = rng.normal(size=(2, 2000)), rng.random(2000) < 0.2
    table = pd.DataFrame({"a": a, "b": b, "group": np.where(odd, "odd", "usual")})
    y = rng.random(2000) < expit(np.where(odd, -1.5, 1.5) * a - b)
    return table.assign(b=table["b"].mask(rng.random(2000) < 0.1)), y


def test_the_share_against_is_that_of_the_planted_group_and_of_real_predictions(rows):
    table, y = rows
    model = VineLogisticRegression(curves=True, pairs="all").fit(table, y)
    found = model.directions(table)
    assert found["direction"].to_dict() == {"a": 1, "b": -1}
    assert found.loc["a", "against"] == pytest.approx(0.2, abs=0.05)
    nudged = model.decision_function(table.assign(a=table["a"] + 0.03))
    falls = (nudged < model.decision_function(table)).mean()
    assert found.loc["a", "against"] == pytest.approx(falls, abs=0.02)
    assert found.loc["b", "against"] == 0
    usual = model.directions(table, sample_weight=table["group"] == "usual")
    assert usual.loc["a", "against"] < 0.03


def test_no_row_goes_against_a_direction_that_was_set(rows):
    model = VineLogisticRegression(curves=True, pairs="all", monotone={"a": 1}).fit(*rows)
    assert model.directions().loc["a"].tolist() == [1, 0, True]
