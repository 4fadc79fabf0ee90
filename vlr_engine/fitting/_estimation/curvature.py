"""The curvature A = information + diag(precision) of a penalised log-likelihood, factored once.

Steps, prices and posterior variances are all solutions of Ax = b, so they share the factor.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from scipy.linalg import get_blas_funcs, get_lapack_funcs, lapack, solve_triangular

from vlr_engine.arrays import Floats, Ints

_LEAST_PADDING = 1e-12  # of the diagonal


class Curvature(ABC):
    """A, with its diagonal lengthened by a share `damping` in everything but `along`."""

    size: int

    @abstractmethod
    def solve(self, vectors: Floats) -> Floats:
        """A⁻¹ times one vector, or times each line of a matrix."""

    @abstractmethod
    def along(self, step: Floats) -> float:
        """stepᵀ A step."""

    @abstractmethod
    def variances(self) -> Floats:
        """The diagonal of A⁻¹."""

    @abstractmethod
    def covariance(self) -> Floats:
        """A⁻¹."""

    def covariances(self, parameters: Ints) -> Floats:
        """These lines of A⁻¹."""
        units = (parameters[:, None] == np.arange(self.size)).astype(float)
        return self.solve(units[0])[None] if len(units) == 1 else self.solve(units)


class DenseCurvature(Curvature):
    """By Cholesky. Of `bend`, as much is added as leaves A positive definite. If the information
    is only good to `single` precision, so is the factor, which takes half the time."""

    def __init__(
        self,
        information: Floats,
        precision: Floats,
        damping: float = 0,
        bend: Floats | None = None,
        single: bool = False,
    ) -> None:
        self.size, self._information, self._precision = len(precision), information, precision
        added = precision + (damping + _LEAST_PADDING) * (information.diagonal() + precision)
        for share in (0,) if bend is None else (1, 0.7, 0.3):
            bent = information if bend is None else information + share * bend
            if (factor := _factor(bent, added, np.float32 if single else float)) is not None:
                self._information, self._upper = bent, factor
                break
        else:
            self._upper = _padded_factor(information, added)

    def solve(self, vectors: Floats) -> Floats:
        if vectors.ndim == 1:  # LAPACK would copy the factor, which is most of the work
            halve = get_blas_funcs("trsv", [self._upper])
            return halve(self._upper, halve(self._upper, vectors, trans=1)).astype(
                float, copy=False
            )
        solve = get_lapack_funcs("potrs", [self._upper])
        return solve(self._upper, vectors.T)[0].T.astype(float, copy=False)

    def along(self, step: Floats) -> float:
        return float(step @ (self._information @ step + self._precision * step))

    def variances(self) -> Floats:
        root = get_lapack_funcs("trtri", [self._upper])(self._upper)[0]
        return np.einsum("ij,ij->i", root, root).astype(float)

    def covariance(self) -> Floats:
        return _inverse_from(self._upper)


class RowSpaceCurvature(Curvature):
    """For the information RRᵀ, where `root` R is (parameters, rows) with few rows.

    By Woodbury's identity, A⁻¹ = D⁻¹ − D⁻¹R (I + RᵀD⁻¹R)⁻¹ RᵀD⁻¹, where D is the precision.
    """

    def __init__(self, root: Floats, precision: Floats, damping: float = 0) -> None:
        self.size, self._root, self._precision = len(precision), root, precision
        diagonal = np.einsum("ij,ij->i", root, root) + precision
        self._spreads = 1 / np.sqrt(precision + (damping + _LEAST_PADDING) * diagonal)
        self._scaled = root * self._spreads[:, None]
        self._upper = _padded_factor(self._scaled.T @ self._scaled, np.ones(root.shape[1]))

    def solve(self, vectors: Floats) -> Floats:
        scaled = vectors * self._spreads
        by_row = lapack.dpotrs(self._upper, (scaled @ self._scaled).T)[0].T
        return (scaled - by_row @ self._scaled.T) * self._spreads

    def along(self, step: Floats) -> float:
        return float(((step @ self._root) ** 2).sum() + self._precision @ step**2)

    def variances(self) -> Floats:
        learnt = self._learnt()
        return self._spreads**2 - np.einsum("ij,ij->j", learnt, learnt)

    def covariance(self) -> Floats:
        learnt = self._learnt()
        covariance = learnt.T @ learnt
        covariance.flat[:: self.size + 1] -= self._spreads**2
        return np.negative(covariance, out=covariance)

    def _learnt(self) -> Floats:
        """L, for which A⁻¹ = D⁻¹ − LᵀL."""
        whitened = solve_triangular(self._upper, self._scaled.T, trans="T", check_finite=False)
        return whitened * self._spreads


class Conditioned:
    """A normal distribution, some of whose variables are fixed in turn.

    `covariances` gives lines of the covariance before any was. What each fixing takes from it is
    kept apart, so the whole matrix is never rewritten.
    """

    def __init__(self, mean: Floats, covariances: Callable[[Ints], Floats]) -> None:
        self.mean, self._covariances = mean, covariances
        self._lines = self._regressions = np.zeros((0, len(mean)))

    def among(self, variables: Ints) -> Floats:
        """Their covariance matrix."""
        lost = self._regressions[:, variables].T @ self._lines[:, variables]
        return _firm(self._covariances(variables)[:, variables] - lost)

    def fix(self, variables: Ints, values: Floats | float) -> None:
        lines = self._covariances(variables) - self._regressions[:, variables].T @ self._lines
        regression = np.linalg.solve(_firm(lines[:, variables]), lines)
        self.mean = self.mean + (values - self.mean[variables]) @ regression
        self.mean[variables] = values
        self._lines = np.concatenate([self._lines, lines])
        self._regressions = np.concatenate([self._regressions, regression])


def _firm(block: Floats) -> Floats:
    return block + np.diag(1e-10 * np.abs(block.diagonal()) + 1e-300)


def inverse(matrix: Floats) -> Floats:
    """The inverse of a symmetric matrix that is positive definite but for rounding, by Cholesky."""
    return _inverse_with(matrix, np.zeros(len(matrix))) if matrix.size else matrix


def _inverse_with(matrix: Floats, added: Floats) -> Floats:
    """Of matrix + diag(added)."""
    return _inverse_from(_padded_factor(matrix, added), spent=True)


def _inverse_from(factor: Floats, spent: bool = False) -> Floats:
    upper = lapack.dpotri(factor, overwrite_c=spent)[0]
    whole = np.add(upper, upper.T, order="C")
    np.fill_diagonal(whole, upper.diagonal())
    return whole


def _padded_factor(matrix: Floats, added: Floats) -> Floats:
    """`_factor`, with as little more on the diagonal as rounding makes necessary."""
    diagonal = matrix.diagonal() + added
    for padding in (0, 1e-12, 1e-9, 1e-6, 1e-3):
        if (factor := _factor(matrix, added + padding * diagonal)) is not None:
            return factor
    return np.diag(np.sqrt(np.abs(diagonal)))


def _factor(matrix: Floats, added: Floats, precision: type = float) -> Floats | None:
    """The upper Cholesky factor of matrix + diag(added), if that is positive definite."""
    own: Floats = matrix.astype(precision, order="C")
    own.flat[:: len(own) + 1] += added
    # The transpose is in LAPACK's order.
    factor, failed = get_lapack_funcs("potrf", [own])(own.T, overwrite_a=True)
    return None if failed else factor
