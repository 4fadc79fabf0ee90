import numpy as np
import pandas as pd
import pytest

from vlr_engine.errors import InputError
from vlr_engine.evaluating.edits import directing, forbidding, removing, requiring
from vlr_engine.fitting.fit import fit_model
from vlr_engine.model.settings import GivenEdge, Settings

GAUSSIAN = (("gaussian", 0),) * 2
STRUCTURE = (
    GivenEdge("a", "d", kind="free"),
    GivenEdge("a", "b", shapes=GAUSSIAN),
    GivenEdge("b", "c", shapes=GAUSSIAN),
    GivenEdge("a", "c", ("b",), GAUSSIAN),
)


def fit(settings):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(300, 4)), columns=list("abcd"))
    return fit_model(table, rng.integers(0, 2, 300).astype(float), settings)


def names(settings):
    return {term.name for term in fit(settings).interactions}


@pytest.fixture(scope="module")
def model():
    return fit(Settings(pairs="all", structure=STRUCTURE))


def test_removing_takes_along_only_the_edges_that_rest_on_it(model):
    assert names(removing(model, 0)) == {"a × b", "b × c", "a × c | b"}
    assert names(removing(model, 1)) == {"a × d", "b × c"}
    assert names(removing(model, 3)) == {"a × d", "a × b", "b × c"}


def test_a_forbidden_pair_can_be_asked_for_again(model):
    without = fit(forbidding(model.settings, "c", "b"))
    assert {term.name for term in without.interactions} == {"a × d", "a × b"}
    assert names(requiring(without, "b", "c")) == {"a × d", "a × b", "b × c"}


def test_a_direction_takes_its_column_out_of_fixed_interactions(model):
    assert names(directing(model.settings, {"a": 1})) == {"b × c"}


@pytest.mark.parametrize(("second", "cause"), [("a", "two different"), ("d", "already")])
def test_asking_for_what_cannot_be_added_says_why(model, second, cause):
    with pytest.raises(InputError, match=cause):
        requiring(model, "a", second)
