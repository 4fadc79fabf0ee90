import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from vlr_engine.model.copulas import PairCopula
from vlr_engine.model.families import FAMILIES
from vlr_engine.model.families.borrowed import BorrowedFamily
from vlr_engine.model.scores import Z_LIMIT, Scores

SHAPES = [(name, rotation) for name, family in FAMILIES.items() for rotation in family.rotations]
BOTH = (True, True)


def strengths(name):
    return [0.02, 0.3, 0.8] + ([-0.5] if FAMILIES[name].rotations == (0,) else [])


@pytest.mark.parametrize(("name", "rotation"), SHAPES)
def test_kernel_agrees_with_pyvinecopulib(name, rotation):
    u = np.random.default_rng(0).uniform(0.002, 0.998, (500, 2))
    for strength in strengths(name):
        copula = PairCopula.from_strength(name, rotation, strength)
        kernel = copula.kernel(Scores(ndtri(u[:, 0])), Scores(ndtri(u[:, 1])), BOTH)
        oracle = copula.bicop()
        np.testing.assert_allclose(kernel.log_density, np.log(oracle.pdf(u)), atol=1e-8, rtol=0)
        for (scores, _), h in zip(kernel.conditionals, [oracle.hfunc2, oracle.hfunc1], strict=True):
            np.testing.assert_allclose(ndtr(scores.z), h(u), atol=1e-8, rtol=0)


@pytest.mark.parametrize(("name", "rotation"), SHAPES)
def test_slopes_agree_with_finite_differences(name, rotation):
    a, b = np.random.default_rng(1).uniform(-1.5, 1.5, (2, 50))
    parameter = PairCopula.from_strength(name, rotation, 0.4).parameter

    def at(shift):
        copula = PairCopula(name, rotation, parameter + shift[2])
        return copula.kernel(Scores(a + shift[0]), Scores(b + shift[1]), BOTH)

    def values(kernel):
        return np.array([kernel.log_density, *(scores.z for scores, _ in kernel.conditionals)])

    centre = at(np.zeros(3))
    slopes = [centre.slopes, *(slopes for _, slopes in centre.conditionals)]
    for axis, step in enumerate(1e-5 * np.eye(3)):
        numeric = (values(at(step)) - values(at(-step))) / 2e-5
        for analytic, expected in zip(slopes, numeric, strict=True):
            np.testing.assert_allclose(analytic[axis] + 0 * a, expected, atol=1e-6, rtol=1e-5)


@pytest.mark.parametrize(("name", "rotation"), SHAPES)
def test_corners_and_bounds_stay_finite(name, rotation):
    grid = np.array([-50, -Z_LIMIT, -3, 0, 3, Z_LIMIT, 50])
    a, b = (axis.ravel() for axis in np.meshgrid(grid, grid))
    for parameter in FAMILIES[name].bounds:
        kernel = PairCopula(name, rotation, parameter).kernel(Scores(a), Scores(b), BOTH)
        arrays = [kernel.log_density, *kernel.slopes]
        for scores, slopes in kernel.conditionals:
            arrays += [scores.z, *slopes]
        assert all(np.isfinite(array).all() for array in arrays)


@pytest.mark.parametrize("name", FAMILIES)
def test_strength_is_invertible_and_near_kendalls_tau(name):
    for strength in strengths(name):
        copula = PairCopula.from_strength(name, 0, strength)
        numeric = (
            copula.with_strength(strength + 1e-6).parameter
            - copula.with_strength(strength - 1e-6).parameter
        ) / 2e-6
        assert copula.strength == pytest.approx(strength)
        assert copula.parameter_slope == pytest.approx(numeric, rel=1e-6)
        assert copula.kendall_tau == pytest.approx(np.tanh(strength), abs=0.04)


@pytest.mark.parametrize(("name", "rotation"), SHAPES)
def test_values_without_slopes_are_the_same_numbers(name, rotation):
    a, b = np.random.default_rng(2).normal(0, 2, (2, 200))
    copula = PairCopula.from_strength(name, rotation, 0.5)
    kernel = copula.kernel(Scores(a), Scores(b), BOTH)
    density, conditionals = copula._values(Scores(a), Scores(b), BOTH)
    assert (density == kernel.log_density).all()
    for ours, (theirs, _) in zip(conditionals, kernel.conditionals, strict=True):
        assert (ours.z == theirs.z).all()


@pytest.mark.parametrize(("name", "rotation"), SHAPES)
def test_single_precision_follows_double_out_to_the_corners(name, rotation):
    # Far out, the library's own formulas lose their digits.
    reach = 3 if isinstance(FAMILIES[name], BorrowedFamily) else 1.05 * Z_LIMIT
    a, b = np.random.default_rng(3).uniform(-reach, reach, (2, 2000)).astype("f4")
    low, high = PairCopula.from_strength(name, rotation, 0.3).strength_bounds
    for strength in (low, 1e-4, 1.1e-3, 0.05, 0.4, 0.77, 0.86, 1.2, high):
        copula = PairCopula.from_strength(name, rotation, strength)
        single, double = (
            copula.kernel(Scores(a.astype(own)), Scores(b.astype(own)), BOTH)
            for own in ("f4", "f8")
        )
        np.testing.assert_allclose(single.log_density, double.log_density, rtol=1e-4, atol=2e-3)
        np.testing.assert_allclose(
            single.slopes.parameter, double.slopes.parameter, rtol=0.01, atol=0.01
        )
        for (ours, slopes), (theirs, exact) in zip(
            single.conditionals, double.conditionals, strict=True
        ):
            np.testing.assert_allclose(ours.z, theirs.z, atol=1e-3)
            inside = np.abs(theirs.z) < min(reach, Z_LIMIT - 0.01)
            for found, expected in zip(slopes, exact, strict=True):
                found, expected = (
                    np.broadcast_to(own, a.shape)[inside] for own in (found, expected)
                )
                np.testing.assert_allclose(found, expected, rtol=0.05, atol=0.02)
