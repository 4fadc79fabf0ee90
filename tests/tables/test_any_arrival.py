"""A row gets the same score however it arrives."""

import contextlib
from functools import cache

import numpy as np
import pytest

from tests.tables.forms import FILES, FRAMES, ROWS, arrived, simulated
from vlr_engine import VineLogisticRegression, read_table, storage
from vlr_engine.tables.reading import AmbiguousInput

pytestmark = pytest.mark.filterwarnings("ignore::vlr_engine.ScoreWarning")

FORMS = [*FILES, *FRAMES]
TRAINED_ON = ["pandas", "german csv", "xlsx"]


@cache
def fitted(form):
    """A saved and reopened model, its table, and the training rows' scores."""
    seed = TRAINED_ON.index(form)
    table, y = simulated(seed)
    X = arrived(table, form)
    model = VineLogisticRegression(curves=seed % 2 == 1, max_trees=seed % 2).fit(X, y)
    opened = VineLogisticRegression.from_model(storage.loads(storage.dumps(model.model_)))
    return opened, table, model.decision_function(X)


@pytest.mark.parametrize("trained_on", TRAINED_ON)
def test_every_form_trains_the_same_columns(trained_on):
    used, price, ratio, score, *labels = fitted(trained_on)[0].model_.encoder.columns
    assert all(column.is_numeric for column in (used, price, ratio))
    assert (price.percentiles[0] >= 900, ratio.percentiles[-1] <= 9, score.codes) == (1, 1, (-9,))
    assert [len(column.levels) for column in labels] == [3, 5, 5, 2]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("trained_on", TRAINED_ON)
def test_any_rows_in_any_form_score_as_in_the_training_table(trained_on, form):
    model, table, expected = fitted(trained_on)
    if trained_on == "xlsx" and form not in ("xlsx", "text", "spreadsheet's csv", "german csv"):
        table = table.assign(used=table.used / 100)  # A bare number is on the model's own scale.
    rng = np.random.default_rng([TRAINED_ON.index(trained_on), FORMS.index(form)])
    for size in (1, int(rng.integers(2, 60))):
        rows = rng.choice(ROWS, size, replace=False)
        # The model's own reader is that of the command and the Score page.
        for read in (model.read_table, read_table)[: 1 + (form in FILES and form != "xlsx")]:
            with contextlib.suppress(*[AmbiguousInput] * (read is read_table)):
                found = model.decision_function(arrived(table.iloc[rows], form, read))
                np.testing.assert_allclose(found, expected[rows], atol=1e-9)
