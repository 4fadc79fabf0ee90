"""Each class's distribution of a column, as observed, for the copulas of a model with curves.

A class is taken as normal, with its own mean and spread, in the column itself or in its normal
scores, whichever is nearer the truth. That lets the classes differ in spread, as the paper's
margins cannot, and it costs too few parameters to learn the outcomes by heart.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from vlr_engine.arrays import Floats
from vlr_engine.fitting.cases import Cases
from vlr_engine.model.axis import Axis, Profile
from vlr_engine.model.scores import Z_LIMIT
from vlr_engine.tables.weights import at_shares, resampled

_SAMPLE_ROWS = 20_000
_KNOTS = 25
_CHANCE_MISFIT = (
    6.0  # a normal sample of n rows has 1 − r² under this / n, r being its Q-Q correlation
)
_DOUBT = 1.0  # a difference in spread of this many squared standard errors counts as none


def class_margins(cases: Cases) -> dict[int, Profile]:
    rows, found = resampled(cases.counts, _SAMPLE_ROWS), {}
    design, y = cases.design[:, : rows[-1] + 1], cases.y[rows]
    for gate in cases.gates:
        real = ~gate.closed(design)[rows]
        values = np.append(
            cases.values[rows, gate.column][real], cases.encoder.columns[gate.column].fill
        )
        knots, heights = _margin(values, np.append(y[real], np.nan))
        found[gate.feature] = Profile(
            Axis(gate.column, knots, np.zeros(0)), np.pad(heights, ((0, 0), (0, 1)))
        )
    return found


def _margin(values: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Knots, and the (2, knots) normal scores of each class there."""
    ordered = np.sort(values)
    reach = min(-ndtri(1 / (len(values) + 1)), 3.5)
    knots = np.unique(
        at_shares(ordered, np.append([0, 1], ndtr(np.linspace(-reach, reach, _KNOTS))))
    )
    ranks = np.searchsorted(ordered, knots) + np.searchsorted(ordered, knots, "right")
    scores = ndtri(ranks / (2 * len(values)))
    size = np.abs(values).max() or 1.0
    by_ranks, misfit = _standardisers(np.interp(values, knots, scores), y)
    by_values, own_misfit = _standardisers(values / size, y)
    (means, spreads), scale = by_ranks, scores
    if own_misfit < max(misfit, _CHANCE_MISFIT / len(values)):
        means, spreads = by_values
        scale = np.array([(means - Z_LIMIT * spreads).min(), (means + Z_LIMIT * spreads).max()])
        knots = scale * size
    return knots, (scale - means[:, None]) / spreads[:, None]


def _standardisers(x: Floats, y: Floats) -> tuple[tuple[Floats, Floats], float]:
    """The classes' means and spreads, and how far from normal the rows are about them."""
    classes = [own if len(own := x[y == label]) > 2 else x for label in (0, 1)]
    means, sizes = np.array([own.mean() for own in classes]), np.array(list(map(len, classes)))
    variances = np.array([own.var() for own in classes])
    pooled = variances @ sizes / sizes.sum() + 1e-12 * x.var() or 1.0
    log_ratios = np.log(np.maximum(variances / pooled, 0.04))
    squared_errors = np.ptp(log_ratios) ** 2 / (2 / sizes).sum()
    spreads = np.sqrt(pooled * np.exp(log_ratios * max(1 - _DOUBT / (squared_errors + 1e-9), 0)))
    residuals = np.sort(
        np.concatenate([(own - means[i]) / spreads[i] for i, own in enumerate(classes)])
    )
    normal = ndtri((np.arange(len(residuals)) + 0.5) / len(residuals))
    fit = (residuals @ normal) ** 2 / ((residuals @ residuals) * (normal @ normal) + 1e-12)
    return (means, spreads), float(1 - fit)
