"""Advice proposes only what a real row could have, and finds the ordinary changes."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from vlr_engine import VineLogisticRegression

ROWS = 2000
pytestmark = pytest.mark.filterwarnings("ignore:.*rows repeat another")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def fitted(rng, table, log_odds, **settings):
    y = rng.random(ROWS) < expit(np.asarray(log_odds, dtype=float))
    return VineLogisticRegression(max_trees=0, **settings).fit(table, y)


def advised(model, table, rows=range(15), limits=None):
    """The rows as each proposal would leave them."""
    return pd.concat(
        table.iloc[[row]].assign(**{change.column: change.after for change in way.changes})
        for row in rows
        for way in model.counterfactuals(table, int(row), limits)
    )


@pytest.mark.parametrize("special", ["auto", {}])
def test_advice_is_never_a_code_or_a_negative_count(rng, special):
    cards, loans, coded = rng.poisson(3, ROWS), rng.poisson(2, ROWS), rng.random(ROWS) < 0.1
    table = pd.DataFrame({"cards": np.where(coded, -9, cards), "loans": loans})
    log_odds = np.where(coded, -0.85, 0.5 + 0.15 * cards + 0.15 * loans)
    model = fitted(rng, table, log_odds, special=special).set_threshold(0.7)
    assert advised(model, table, np.flatnonzero(~coded)[:15]).min().min() >= 0


@pytest.mark.parametrize("kind", ["dozens", "halves", "zero or large", "code inside"])
def test_a_proposed_number_is_of_the_kind_that_the_column_holds(rng, kind):
    z = rng.normal(size=ROWS)
    x = {
        "dozens": 12 * (60 + 15 * z).round(),
        "halves": (60 + 15 * z).round() / 2,
        "zero or large": np.where(z < 0, 0, 3000 + 1000 * z),
        "code inside": np.where(rng.random(ROWS) < 0.1, 99, (99 + 4 * z).round()),
    }[kind]
    table, special = pd.DataFrame({"x": x}), {"x": [99]} if kind == "code inside" else {}
    model = fitted(rng, table, 3 * z, special=special)
    after = advised(model, table, np.flatnonzero(x != 99)[:15])["x"]
    if kind == "zero or large":
        assert ((after == 0) | (after >= 3000)).all()
    else:
        assert after.isin(x[x != 99]).all()


@pytest.mark.parametrize("form", ["all", "first dropped", "booleans", "nameless"])
def test_dummy_columns_change_together(rng, form):
    home = rng.choice(
        ["council", "free", "own", "rent", "tied"], ROWS, p=[0.3, 0.02, 0.4, 0.25, 0.03]
    )
    dummies = pd.get_dummies(home, "home", drop_first=form == "first dropped")
    dummies = dummies.astype(bool if form == "booleans" else int)
    if form == "nameless":
        dummies.columns = list("abcde")
    table = dummies.assign(x=rng.normal(size=ROWS))
    effects = pd.Series(home).map({"council": 0, "free": 2, "own": -2, "rent": 1, "tied": 3})
    after = advised(fitted(rng, table, effects + 0.3 * table["x"]), table)[dummies.columns]
    after = after.map(lambda cell: str(cell).casefold() in ("1", "true"))
    assert set(map(tuple, after.to_numpy())) <= set(map(tuple, dummies.to_numpy(bool)))
    assert (after != dummies.loc[after.index].astype(bool)).any(axis=None)


@pytest.mark.parametrize("as_dummies", [True, False])
def test_an_ordinary_change_is_found_beside_any_label(rng, as_dummies):
    home = rng.choice(["own", "rent", "free", "boat"], ROWS, p=[0.45, 0.3, 0.23, 0.02])
    table = pd.DataFrame({"x": rng.normal(size=ROWS), "home": home})
    table = pd.get_dummies(table, dtype=int) if as_dummies else table
    model = fitted(rng, table, -1 + 0.3 * (home != "own") + table["x"])
    flips = model.predict(table.assign(x=1.5)) != model.predict(table)
    rows = [*np.flatnonzero(flips)[:8], *np.flatnonzero(flips & (home == "boat"))[:8]]
    limits = dict.fromkeys(table.columns[1:], "fixed")
    assert len(rows) == 16
    assert set(advised(model, table, rows, limits).index) == set(rows)


def test_a_label_is_not_proposed_with_a_number_that_rules_it_out(rng):
    calls = rng.poisson(3, ROWS) * (rng.random(ROWS) < 0.25)
    last = np.where(calls == 0, "none", rng.choice(["won", "lost"], ROWS, p=[0.2, 0.8]))
    table = pd.DataFrame({"calls": calls, "last": last, "x": rng.normal(size=ROWS)})
    after = advised(fitted(rng, table, -1.5 + 3 * (last == "won") + table["x"]), table)
    assert ((after["calls"] == 0) == (after["last"] == "none")).all()
