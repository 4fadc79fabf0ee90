"""Warn when the paper's model uses copulas for what bends in single columns would explain."""

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from vlr_engine.arrays import Floats
from vlr_engine.fitting._estimation.likelihood import Likelihood, Point
from vlr_engine.fitting._estimation.prior import inverse
from vlr_engine.fitting._estimation.threads import weighted_products
from vlr_engine.fitting._shapes.bends import MOST_CURVES, offered_curve
from vlr_engine.tables._values.labels import quoted
from vlr_engine.tables.encoder import Encoder

_SAMPLE_ROWS = 10_000
_BEND_PRECISION = 3.0
# In log-likelihood: an edge is explained if bends leave it less than this, and take at least that.
_LEFT, _TAKEN = 2.0, 4.0
_MOST_NAMED = 3


def bend_warnings(encoder: Encoder, likelihood: Likelihood, point: Point) -> list[str]:
    """A warning if bends in single columns would explain an edge. Each edge's g gets a free
    coefficient, and is tested with and without bends beside it."""
    model, rows = point.model, slice(min(likelihood.rows[0].stop, _SAMPLE_ROWS))
    weights, residuals = point.blocks[0].weights[rows], point.blocks[0].residuals[rows]
    if not model.links:
        return []
    design, count = likelihood.design[:, rows], len(model.links)
    plain = np.concatenate(
        [
            model.link_values(design, range(count)),
            np.ones((1, rows.stop)),
            design[: len(model.slopes)],
        ]
    )
    features = dict.fromkeys(feature for edge in model.edges for feature in sorted(edge.variables))
    bends = [_bends(design[feature]) for feature in list(features)[:MOST_CURVES]]
    lines = np.concatenate([plain, *bends])
    score = lines @ residuals
    precision = np.repeat([1e-3, _BEND_PRECISION], [len(plain), len(lines) - len(plain)])
    information = weighted_products(None, weights, lines) + np.diag(precision)

    def worth(size: int) -> Floats:
        covariance = inverse(information[:size, :size])
        return (1 + covariance[:count] @ score[:size]) ** 2 / covariance.diagonal()[:count] / 2

    alone, beside_bends = worth(len(plain)), worth(len(score))
    explained = np.flatnonzero((beside_bends < _LEFT) & (alone - beside_bends > _TAKEN))
    if not len(explained):
        return []
    names = [model.edges[index].label(encoder.feature_names) for index in explained]
    which = "the edge" if len(names) == 1 else "the edges"
    return [
        f"Bends in single columns would explain {which} {quoted(names, _MOST_NAMED)}, so there "
        'may be no interaction there. Fit the flexible model (curves=True, pairs="all").'
    ]


def _bends(feature: Floats) -> Floats:
    """(shapes, rows): the normal scores, and what a curve may add to them."""
    z = ndtri(rankdata(feature) / (len(feature) + 1))
    curve = offered_curve(0, z, len(z))
    return np.concatenate([z[None], curve.basis(z)]) if curve else z[None]
