"""Large categories are fitted sparsely. The dense fit of the same rows is the truth."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

from vlr_engine import InputError, VineLogisticRegression, load
from vlr_engine.fitting._estimation import large_categories as _many_levels
from vlr_engine.fitting._estimation import memory as _memory
from vlr_engine.model._covariance import FactoredCovariance

pytestmark = pytest.mark.filterwarnings("ignore::vlr_engine.FitWarning")


@pytest.fixture(scope="module")
def shops():
    """A shop's size is the same in all its rows, so its slope competes with the shops' effects."""
    rng, rows = np.random.default_rng(0), 3000
    shop, product = rng.integers(170, size=(2, rows))
    X = pd.DataFrame(rng.normal(size=(rows, 2)), columns=["a", "b"]).assign(
        size=rng.normal(size=170)[shop],
        shop=[f"s{code}" for code in shop],
        product=[f"p{code}" if code > 9 else None for code in product],
    )
    levels = rng.normal(0, 0.9, 170)[shop] + rng.normal(0, 0.6, 170)[product]
    return X, rng.random(rows) < expit(levels + X.a + X.a * X.b + 0.5 * X["size"])


def fitted(shops, dense_levels, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_many_levels, "_MOST_DENSE_LEVELS", dense_levels)
        return VineLogisticRegression(curves=True, **options).fit(*shops)


@pytest.fixture(scope="module")
def sparse(shops):
    return fitted(shops, 0)


def test_scores_and_intervals_are_those_of_the_dense_fit(shops, sparse):
    (X, y), dense = shops, fitted(shops, 1000)
    assert [set(term.columns) for term in sparse.interactions_] == [{"a", "b"}]
    assert np.std(sparse.decision_function(X) - dense.decision_function(X)) < 0.08
    own, true = (np.diff(logit(model.predict_interval(X))) for model in (sparse, dense))
    np.testing.assert_allclose(own, true, rtol=0.12)
    own, true = (m.coefficient_table().standard_error["size"] for m in (sparse, dense))
    assert own == pytest.approx(true, rel=0.1)
    p = sparse.predict_proba(X)[:, 1]
    assert sparse.model_.training.loglik == pytest.approx(np.log(np.where(y, p, 1 - p)).sum())


def test_the_covariance_behaves_as_its_array(sparse):
    covariance = sparse.model_.covariance
    whole, some = np.asarray(covariance), np.array([0, 40, 40, 3, len(covariance) - 1, 200])
    assert isinstance(covariance, FactoredCovariance) and np.linalg.eigvalsh(whole).min() > 0
    lines = np.random.default_rng(0).normal(size=(len(whole), 3))
    np.testing.assert_allclose(covariance @ lines, whole @ lines, atol=1e-12)
    np.testing.assert_allclose(lines[:, 0] @ covariance, covariance @ lines[:, 0], atol=1e-12)
    np.testing.assert_allclose(covariance.diagonal(), whole.diagonal())
    np.testing.assert_allclose(sparse.model_.covariance_of(some), whole[np.ix_(some, some)])
    assert (2 * covariance)[5, 7] == 2 * covariance.T[7, 5] == 2 * covariance[5, 7]


def test_it_is_saved_small_and_opens_with_the_same_intervals(shops, sparse, tmp_path):
    sparse.save(path := tmp_path / "model.json")
    assert path.stat().st_size < 5 * sparse.model_.log_odds.size**2
    for copy in (load(path), pickle.loads(pickle.dumps(sparse))):
        assert (copy.predict_interval(shops[0]) == sparse.predict_interval(shops[0])).all()
        assert "shop" in {name for reason in copy.reasons(shops[0], 4) for name in reason.columns}


def test_a_large_category_competes_for_a_budget(shops):
    assert set(fitted(shops, 0, max_columns=2, max_trees=0).used_columns_) == {"a", "shop"}


def test_a_table_too_large_for_the_memory_is_refused_with_the_remedy(shops, monkeypatch):
    assert _memory.memory_left() > 1e8
    monkeypatch.setattr(_memory, "memory_left", lambda: 1e5)
    with pytest.raises(InputError, match=r"3,000 rows by 5 columns needs about .* a sample"):
        VineLogisticRegression().fit(*shops)


_UNDER_A_LIMIT = """
import resource
import numpy as np
from vlr_engine import VineLogisticRegression
X = np.random.default_rng(0).normal(size=(20_000, 300))
mapped = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (mapped + 400_000_000, resource.RLIM_INFINITY))
VineLogisticRegression().fit(X, X[:, 0] * X[:, 1] > 0.3)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_table_that_fits_but_whose_search_would_not_is_refused_under_a_real_limit():
    done = subprocess.run([sys.executable, "-c", _UNDER_A_LIMIT], capture_output=True, text=True)
    assert "InputError: A fit of 20,000 rows by 300 columns needs about 0.5 GB" in done.stderr
