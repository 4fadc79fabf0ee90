"""Two simulated tables of insurance claims that the paper's model misreads."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

from vlr_engine.arrays import Floats
from vlr_engine.fitting.fit import fit_model
from vlr_engine.model.fitted import FittedModel
from vlr_engine.model.named_edges import Interaction, interactions
from vlr_engine.model.settings import FLEXIBLE, Settings

TRUTH, PAPERS, CODED, FLEXIBLE_MODEL = (
    "The truth",
    "The paper's model",
    "The paper's, on codes",
    "The flexible model",
)
ROWS = 3000
AGE_SLOPES = {"car": 0.0, "van": 1.0, "motorbike": -1.0}
"""In log-odds for each ten years."""
_INCOMES = {"Income 30": -1.0, "Income 40": 0.0, "Income 50": 1.0}  # as normal scores


class Panel(NamedTuple):
    """One account of a table."""

    lines: dict[str, tuple[Floats, Floats]]
    """For each value of the second column: ages that occur with it, and their log-odds."""
    interactions: tuple[Interaction, ...] = ()
    error: float | None = None
    """Of a model: the mean distance of the rows' probabilities from the true ones."""
    data_taus: tuple[tuple[float, float], ...] = ()
    """For each copula, the data's Kendall's tau within each class."""


@dataclass(frozen=True, eq=False)
class _Claims:
    X: pd.DataFrame
    y: Floats
    log_odds: Floats
    probes: dict[str, pd.DataFrame]

    def coded(self, column: str, codes: dict[str, int]) -> "_Claims":
        def recode(table: pd.DataFrame) -> pd.DataFrame:
            return table.assign(**{column: table[column].map(codes)})

        probes = {name: recode(rows) for name, rows in self.probes.items()}
        return replace(self, X=recode(self.X), probes=probes)

    def fitted(self, settings: Settings) -> Panel:
        model = fit_model(self.X, self.y, settings)
        lines = {
            name: (rows["Age"].to_numpy(), _log_odds(model, rows))
            for name, rows in self.probes.items()
        }
        error = np.abs(expit(_log_odds(model, self.X)) - expit(self.log_odds)).mean()
        return Panel(lines, tuple(interactions(model)), float(error), model.training.data_taus)


def bend_panels(bend: float, kendall_tau: float) -> dict[str, Panel]:
    """Young and old claim more. Income goes with age, and only adds to its effect."""
    rho = np.sin(np.pi / 2 * kendall_tau)
    spread = np.sqrt(1 - rho**2)

    def table(age: Floats, income: Floats | float) -> pd.DataFrame:
        return pd.DataFrame({"Age": 50 + 10 * age, "Income": 40 + 10 * income})

    def truth(age: Floats, income: Floats | float) -> Floats:
        return bend * (age**2 - 1) - 0.6 * income

    rng = np.random.default_rng(0)
    age, noise = rng.normal(size=(2, ROWS))
    income = rho * age + spread * noise
    y = rng.random(ROWS) < expit(truth(age, income))
    ages = {name: rho * z + spread * np.linspace(-2, 2, 41) for name, z in _INCOMES.items()}
    probes = {name: table(ages[name], z) for name, z in _INCOMES.items()}
    claims = _Claims(table(age, income), y.astype(float), truth(age, income), probes)
    lines = {name: (50 + 10 * ages[name], truth(ages[name], z)) for name, z in _INCOMES.items()}
    return {
        TRUTH: Panel(lines),
        PAPERS: claims.fitted(Settings()),
        FLEXIBLE_MODEL: claims.fitted(FLEXIBLE),
    }


def category_panels(order: tuple[str, ...]) -> dict[str, Panel]:
    """Age acts otherwise for each vehicle. `order` gives the vehicles the codes 1, 2 and 3."""
    rng = np.random.default_rng(0)
    age, vehicle = rng.normal(size=ROWS), rng.choice(list(AGE_SLOPES), ROWS)
    log_odds = pd.Series(vehicle).map(AGE_SLOPES).to_numpy() * age
    y = rng.random(ROWS) < expit(log_odds)
    ages = np.linspace(-2, 2, 41)
    probes = {name: pd.DataFrame({"Age": 50 + 10 * ages, "Vehicle": name}) for name in AGE_SLOPES}
    X = pd.DataFrame({"Age": 50 + 10 * age, "Vehicle": vehicle})
    claims = _Claims(X, y.astype(float), log_odds, probes)
    coded = claims.coded("Vehicle", {name: code for code, name in enumerate(order, 1)})
    return {
        TRUTH: Panel({name: (50 + 10 * ages, slope * ages) for name, slope in AGE_SLOPES.items()}),
        PAPERS: claims.fitted(Settings()),
        CODED: coded.fitted(Settings(kinds={"Vehicle": "continuous"})),
        FLEXIBLE_MODEL: claims.fitted(FLEXIBLE),
    }


def _log_odds(model: FittedModel, table: pd.DataFrame) -> Floats:
    return model.decision_function(model.values(table))
