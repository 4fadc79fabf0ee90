"""The paper's simulation study: many data sets, each fitted at several τ and by the rivals."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from vlr_engine.arrays import Floats
from vlr_engine.errors import InputError
from vlr_engine.evaluating.metrics import AUC, LOG_LOSS, scores
from vlr_engine.evaluating.parallel import Progress, run_until
from vlr_engine.evaluating.rivals import PAPER_RIVALS, VINE
from vlr_engine.fitting.fit import fit_model
from vlr_engine.model.fitted import FittedModel
from vlr_engine.model.settings import Settings
from vlr_engine.simulating.paper_models import Draw, Strength, simulate

TRUTH = "Best possible"
MAIN_TAU = "2 (AIC)"
"""The τ at which the paper compares methods."""
TAUS = ("1", "1.5", MAIN_TAU, "⅓ to BIC", "⅔ to BIC", "log n (BIC)")
MEASURES = ["auc", "log_likelihood", "edges", "found_share", "true_share", "true_pair_share"]
_FEWEST_ROWS = 50


def tau_values(n: int) -> dict[str, float]:
    """The paper's six thresholds for n training rows."""
    return dict(zip(TAUS, [1.0, 1.5, *np.linspace(2, math.log(n), 4).tolist()], strict=True))


@dataclass(frozen=True)
class Plan:
    """The defaults are the paper's. `taus` names which of its thresholds to fit."""

    models: tuple[int, ...] = (1, 2, 3, 4)
    sizes: tuple[int, ...] = (500, 1000, 2000)
    p: int = 8
    strength: Strength = "strong"
    replications: int = 100
    taus: tuple[str, ...] = TAUS
    shrinkage: float | str = 0
    test_rows: int = 10_000
    screening: str = "paper"

    def __post_init__(self) -> None:
        if not (self.models and self.sizes and self.replications > 0):
            raise InputError("The study is empty. Choose at least one model, size and data set.")
        if min(*self.sizes, self.test_rows) < _FEWEST_ROWS:
            raise InputError(f"Data sets are too small. Give each at least {_FEWEST_ROWS} rows.")
        if not self.taus or not set(self.taus) <= set(TAUS):
            raise InputError(f"taus must be one or more of {', '.join(TAUS)}.")

    @property
    def settings(self) -> Settings:
        return Settings(shrinkage=self.shrinkage, screening=self.screening)

    @property
    def data_sets(self) -> list[tuple[int, int, int]]:
        """The model, replication and size of each."""
        return list(product(self.models, range(self.replications), self.sizes))

    def draws(self, data_set: tuple[int, int, int]) -> tuple[Draw, Draw]:
        """The training rows and the test rows."""
        number, replication, n = data_set
        shape = self.p, self.strength
        return (
            simulate(number, n, *shape, _seed(number, replication, n)),
            _test_draw(number, self.test_rows, *shape, _seed(number, replication, 0)),
        )


def run_study(
    plan: Plan,
    scheduler: str | None = None,
    progress: Progress | None = None,
    should_stop: Callable[[], bool] = lambda: False,
) -> pd.DataFrame:
    """One row for each data set and `method`, and for the vine one for each `tau`.

    `auc` and `log_likelihood` (a row) are on test rows, and the vine has those of `recovery` too.
    Once `should_stop()`, it returns the data sets finished.
    """
    # One replication after another, so that a stopped study covers every model and size.
    order = sorted(plan.data_sets, key=lambda data_set: data_set[1])
    found = run_until(partial(_replicate, plan), order, scheduler, progress, should_stop)
    rows = {order[number]: each for number, each in found.items()}
    return pd.DataFrame([row for data_set in plan.data_sets for row in rows.get(data_set, ())])


def summarise(results: pd.DataFrame) -> pd.DataFrame:
    """Each measure's mean over the replications, and its standard error in `<measure>_se`."""
    keys = ["model", "strength", "p", "n", "method", "tau"]
    grouped = results.groupby(keys, sort=False, dropna=False)[MEASURES]
    return pd.concat([grouped.mean(), grouped.sem().add_suffix("_se")], axis=1).reset_index()


def method_comparison(summary: pd.DataFrame) -> pd.DataFrame:
    """The rows of the rivals, the truth, and the vine at the paper's τ."""
    return summary[(summary["method"] != VINE) | (summary["tau"] == MAIN_TAU)]


def fits_by_tau(draw: Draw, settings: Settings, taus: Sequence[float]) -> Iterator[FittedModel]:
    """The fit at each of the rising `taus`. One whose edges all clear the next τ serves again."""
    holds_up_to = -math.inf
    for tau in taus:
        if tau > holds_up_to:
            model = fit_model(draw.X, draw.y.astype(float), replace(settings, tau=tau))
            spare = (step.gain - step.needed for step in model.training.path if step.kept)
            holds_up_to = tau + min(spare, default=math.inf)
        yield model


def _replicate(plan: Plan, data_set: tuple[int, int, int]) -> list[dict[str, Any]]:
    number, replication, n = data_set
    train, test = plan.draws(data_set)
    which = {
        "model": number,
        "strength": plan.strength,
        "p": plan.p,
        "n": n,
        "replication": replication,
    }

    def row(method: str, log_odds: Floats) -> dict[str, Any]:
        scored = scores(test.y, log_odds)
        return which | {
            "method": method,
            "tau": None,
            "auc": scored[AUC],
            "log_likelihood": -scored[LOG_LOSS],
        }

    rows = []
    taus = {name: tau for name, tau in tau_values(n).items() if name in plan.taus}
    fits = fits_by_tau(train, plan.settings, list(taus.values()))
    for name, model in zip(taus, fits, strict=True):
        vine = row(VINE, model.decision_function(model.values(test.X)))
        rows.append(vine | {"tau": name} | recovery(model, train))
    for method, fit in PAPER_RIVALS.items():
        rows.append(row(method, fit(train.X.to_numpy(), train.y)(test.X.to_numpy())))
    return [*rows, row(TRUTH, test.log_odds)]


def recovery(model: FittedModel, draw: Draw) -> dict[str, float]:
    """How the selected `edges` compare with the true ones. A share of nothing is NaN.

    `found_share` is of the true edges, and `true_share` of the selected: both ask for the same two
    columns and the same conditioning ones. `true_pair_share` of the selected edges join two
    columns that share a term of the true log-odds, as those of another vine for it would.
    """
    selected, true = ({edge.key for edge in edges} for edges in (model.log_odds.edges, draw.edges))
    both = len(selected & true)
    true_pairs = sum(any(pair <= edge.variables for edge in draw.edges) for pair, _ in selected)
    return {
        "edges": len(selected),
        "found_share": both / len(true) if true else math.nan,
        "true_share": both / len(selected) if selected else math.nan,
        "true_pair_share": true_pairs / len(selected) if selected else math.nan,
    }


def _seed(*parts: int) -> int:
    return int(np.random.SeedSequence(parts).generate_state(1)[0])


# The sizes of one replication share their test rows.
_test_draw = lru_cache(maxsize=2)(simulate)
