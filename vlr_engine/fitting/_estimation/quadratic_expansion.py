"""What new features would gain once every parameter in the model has made room for them.

For features F, the quadratic expansion of the penalised log-likelihood in their coefficients c,
maximised over the present parameters, is  scoreᵀc − ½ cᵀ gram c.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from vlr_engine.arrays import Floats, Ints
from vlr_engine.fitting._estimation.likelihood import Point
from vlr_engine.fitting._estimation.prior import Prior
from vlr_engine.fitting._estimation.threads import in_parallel, weighted_products


class Expansion:
    """The penalised log-likelihood of the held rows about `point`, in the `free` parameters."""

    def __init__(self, point: Point, prior: Prior, free: slice | Ints = slice(None)) -> None:
        self.point, self.prior, self._blocks, self._free = point, prior, point.blocks, free
        held, vector = point.on_held_rows(), point.model.vector
        precision = prior.diagonal(vector)[free]
        self._gradient = held.gradient[free] - precision * (vector - prior.centres)[free]
        whole = len(precision) == len(vector)
        self._curvature = prior._curvature(held) if whole else held._curvature(precision, free=free)

    @cached_property
    def residuals(self) -> list[Floats]:
        """Each held block's, at the expansion's top. A feature's score is its sum with them."""
        step = np.zeros(self.point.model.size)
        step[self._free] = self._curvature.solve(self._gradient)
        return [
            block.residuals - block.weights * (step.astype(block.jacobian.dtype) @ block.jacobian)
            for block in self._blocks
        ]

    def moments(self, features: Callable[[int], Floats]) -> tuple[Floats, Floats, Floats]:
        """Of m sets of k features: the (m, k) scores, the (m, k, k) Gram matrices, and the
        (m, k, free) regressions on the present parameters.

        `features(block)` is their (m, k, rows) values on a held block.
        """

        def summed(index: int) -> tuple[Floats, Floats, Floats]:
            block, values = self._blocks[index], features(index)
            weighted = values * block.weights.astype(values.dtype, copy=False)
            flat = values.reshape(-1, values.shape[-1])
            cross = weighted_products(flat, block.weights, block.jacobian)
            return (
                values @ block.residuals.astype(values.dtype, copy=False),
                weighted @ values.transpose(0, 2, 1),
                cross.reshape(*values.shape[:2], -1)[:, :, self._free],
            )

        parts = list(in_parallel(summed, range(len(self._blocks))))
        score, gram, cross = (np.sum(p, axis=0, dtype=float) for p in zip(*parts, strict=True))
        absorbed = self._curvature.solve(cross.reshape(-1, cross.shape[-1])).reshape(cross.shape)
        return (
            score - absorbed @ self._gradient,
            gram - absorbed @ cross.transpose(0, 2, 1),
            absorbed,
        )
