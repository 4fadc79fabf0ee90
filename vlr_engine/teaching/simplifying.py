"""Sales and sunburn given the temperature, when their copula itself changes with it."""

import numpy as np
from scipy.stats import norm

from vlr_engine.teaching.margins import View

DAYS = 1500
GROUPS = ("Cool days", "Mild days", "Hot days", "All days")


def conditional_views(coldest: float, hottest: float) -> list[View]:
    """The normal scores of the two h-functions, for each of `GROUPS`.

    Their copula is Gaussian, with a Kendall's tau that runs from `coldest` to `hottest`. Where
    those are equal, the simplifying assumption holds.
    """
    temperature, sales, noise = np.random.default_rng(7).normal(size=(3, DAYS))
    percentile = norm.cdf(temperature)
    rho = np.sin(np.pi / 2 * (coldest + (hottest - coldest) * percentile))
    points = np.column_stack([sales, rho * sales + np.sqrt(1 - rho**2) * noise])
    return [*(View(points[np.floor(3 * percentile) == third]) for third in range(3)), View(points)]
