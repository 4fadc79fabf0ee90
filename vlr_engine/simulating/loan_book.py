"""A simulated loan book whose interactions can be told in a sentence each.

Those who repay borrow and spend in step with their income, and use less of their cards the better
their score. Among those who default these ties are loose, while debt and card use run high
together. One tree up: at a given income, those who repay borrow less the more they spend, and
those who default borrow more. Region has no effect.
"""

import numpy as np
import pandas as pd
import pyvinecopulib as pv

from vlr_engine.arrays import Bools, Floats
from vlr_engine.simulating.paper_models import ClassDistribution, pair_copula

_ROWS = 4000
_DEFAULT_RATE = 0.25
_GAP_RATE = 0.03

# In the order of the D-vine. Means are for repaid, then defaulted; `step` is the rounding.
_MEASURES = pd.DataFrame(
    [
        ("Monthly spending (£)", 1_900, 1_960, 420, 400, 4_000, 10),
        ("Income (£)", 48_000, 44_000, 11_000, 12_000, 120_000, 100),
        ("Loan amount (£)", 14_000, 15_100, 4_000, 1_000, 35_000, 100),
        ("Debt to income (%)", 28, 31.5, 8, 1, 70, 0.1),
        ("Card use (%)", 44, 50, 15, 0, 100, 1),
        ("Credit score", 690, 662, 50, 300, 850, 1),
        ("Age (years)", 44, 42.5, 9, 19, 80, 1),
        ("Years in job", 8, 7.1, 3, 0, 40, 0.1),
    ],
    columns=["name", "repaid", "defaulted", "spread", "lowest", "highest", "step"],
).set_index("name")

# (tree, first column): the family, and Kendall's tau among the repaid and the defaulted.
_TIES = {
    (0, 0): (pv.BicopFamily.gaussian, 0.42, 0.05),
    (0, 1): (pv.BicopFamily.gaussian, 0.42, 0.08),
    (0, 3): (pv.BicopFamily.gumbel, 0.08, 0.38),
    (0, 4): (pv.BicopFamily.gaussian, -0.36, -0.10),
    (0, 6): (pv.BicopFamily.gaussian, 0.30, 0.30),
    (1, 0): (pv.BicopFamily.gaussian, -0.16, 0.16),
}

# Each label's share among the repaid and the defaulted.
_CATEGORIES = {
    "Home": {"mortgage": (0.46, 0.38), "renting": (0.32, 0.48), "owned": (0.22, 0.14)},
    "Purpose": {
        "car": (0.36, 0.29),
        "home improvement": (0.27, 0.20),
        "paying off debt": (0.22, 0.36),
        "other": (0.15, 0.15),
    },
    "Region": {
        "North": (0.3, 0.3),
        "South": (0.35, 0.35),
        "East": (0.2, 0.2),
        "West": (0.15, 0.15),
    },
}
_LATE_PAYMENTS = (0.35, 0.65)


def loan_book(rows: int = _ROWS, seed: int = 0) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    defaulted = rng.random(rows) < _DEFAULT_RATE
    table = _measures(defaulted, rng.random((rows, len(_MEASURES))))
    table["Years in job"] = (
        table["Years in job"]
        .clip(upper=table["Age (years)"] - 16)
        .mask(rng.random(rows) < _GAP_RATE)
    )
    table["Late payments"] = rng.poisson(np.where(defaulted, *_LATE_PAYMENTS[::-1]))
    for name, shares in _CATEGORIES.items():
        if_repaid, if_defaulted = (
            rng.choice(list(shares), rows, p=side) for side in zip(*shares.values(), strict=True)
        )
        table[name] = np.where(defaulted, if_defaulted, if_repaid)
    table["Outcome"] = np.where(defaulted, "defaulted", "repaid")
    table.insert(0, "Loan ID", [f"L{number:05}" for number in range(1, rows + 1)])
    return table


def _measures(defaulted: Bools, uniforms: Floats) -> pd.DataFrame:
    values = np.where(
        defaulted[:, None], _borrowers(1).transform(uniforms), _borrowers(0).transform(uniforms)
    )
    lowest, highest, step = _MEASURES[["lowest", "highest", "step"]].to_numpy().T
    rounded = ((values.clip(lowest, highest) / step).round() * step).round(1)
    whole = _MEASURES.index[step >= 1]
    return pd.DataFrame(rounded, columns=list(_MEASURES.index)).astype(dict.fromkeys(whole, int))


def _borrowers(label: int) -> ClassDistribution:
    count = len(_MEASURES)
    copulas = [[pv.Bicop()] * (count - 1), [pv.Bicop()] * (count - 2)]
    for (tree, start), (family, *kendall_taus) in _TIES.items():
        copulas[tree][start] = pair_copula(family, kendall_taus[label])
    means = _MEASURES[("repaid", "defaulted")[label]].to_numpy()
    return ClassDistribution.d_vine(means, _MEASURES["spread"].to_numpy(), copulas)
