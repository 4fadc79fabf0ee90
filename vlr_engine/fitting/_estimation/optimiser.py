"""Damped Fisher scoring within the parameters' bounds.

Fisher's information leaves out the part of the curvature that comes from η bending in its
parameters. On real tables that part is not small, so near the top it is learnt from the steps
taken, as a quasi-Newton method would.
"""

from collections.abc import Callable

import numpy as np

from vlr_engine.arrays import Floats
from vlr_engine.fitting._estimation.curvature import Conditioned, Curvature
from vlr_engine.fitting._estimation.point import Point, PointOnFewRows
from vlr_engine.fitting._estimation.prior import Prior
from vlr_engine.model.log_odds import LogOdds

_LONGEST_STRENGTH_STEP = 0.5  # a copula is far from linear in its strength beyond this
_NEAR_THE_TOP = 10.0
_MOST_STEPS = 100


def maximise(
    evaluate: Callable[[LogOdds], Point],
    point: Point,
    prior: Prior,
    tolerance: float,
    most_steps: int = _MOST_STEPS,
    wanted: float = -np.inf,
) -> Point:
    """Climb the penalised log-likelihood until a step promises less than `tolerance`, or until
    the value `wanted` is clearly out of reach."""
    return _climb(evaluate, point, prior, tolerance, most_steps, wanted)[0]


def _climb(
    evaluate: Callable[[LogOdds], Point],
    point: Point,
    prior: Prior,
    tolerance: float,
    most_steps: int = _MOST_STEPS,
    wanted: float = -np.inf,
) -> tuple[Point, bool]:
    """What `maximise` finds, and whether it converged rather than ran out of steps."""
    damping, objective = 0.0, prior.objective(point)
    # With few rows the prior is most of the curvature, and there is little to learn.
    bend, learns = None, point.model.links and not isinstance(point, PointOnFewRows)
    for _ in range(most_steps):
        vector, promised = scoring_step(point, prior, damping, bend)
        if promised < tolerance or objective + 3 * promised < wanted:
            return point, promised < tolerance
        attempt = evaluate(point.model.with_vector(vector))
        gained = prior.objective(attempt) - objective
        near = abs(gained) < _NEAR_THE_TOP  # false, too, if the attempt is not finite
        bend = _learnt_bend(bend, point, attempt, prior) if learns and near else None
        if gained > 0:
            point, objective = attempt, objective + gained
        if gained > 0.6 * promised:
            damping = damping / 5 if damping > 1e-4 else 0.0
        elif not gained > (0 if near else 0.25 * promised):
            # Shorten the next step, unless what was learnt has. Algebra is cheaper than attempts.
            for _ in range(20):
                if scoring_step(point, prior, damping, bend)[1] < 0.7 * promised:
                    break
                damping = max(damping * 4, 1e-4)
    return point, False


def summit(point: Point, prior: Prior) -> float:
    """The maximum of the penalised log-likelihood, as its quadratic expansion about `point`
    predicts it."""
    return prior.objective(point) + scoring_step(point, prior)[1]


def _learnt_bend(bend: Floats | None, before: Point, after: Point, prior: Prior) -> Floats | None:
    """A damped BFGS update of the curvature beyond Fisher's."""
    step = after.model.vector - before.model.vector
    precision = prior.diagonal(after.model.vector)
    expected = (before.information @ step + after.information @ step) / 2 + precision * step
    if bend is not None:
        expected += bend @ step
    seen = before.gradient - after.gradient + precision * step
    along, seen_along = step @ expected, step @ seen
    if not (along > 0 and np.isfinite(seen_along)):
        return None
    if seen_along < 0.2 * along:
        seen = expected + (seen - expected) * (0.8 * along / (along - seen_along))
    update = np.stack([seen / (step @ seen), -expected / along], axis=1) @ [seen, expected]
    return update if bend is None else bend + update


def scoring_step(
    point: Point, prior: Prior, damping: float = 0.0, bend: Floats | None = None
) -> tuple[Floats, float]:
    """The parameters after one step, and the gain that the quadratic expansion promises."""
    if damping or bend is not None:
        return _step(point, prior, damping, bend)
    if prior not in point.steps:
        point.steps[prior] = _step(point, prior, 0.0, None)
    vector, promised = point.steps[prior]
    return vector.copy(), promised


def _step(point: Point, prior: Prior, damping: float, bend: Floats | None) -> tuple[Floats, float]:
    model = point.model
    vector, (low, high) = model.vector, prior.bounds(model)
    precision = prior.diagonal(vector)
    gradient = point.gradient - precision * (vector - prior.centres)
    plain = not damping and bend is None
    curvature = prior._curvature(point) if plain else point._curvature(precision, damping, bend)

    reach = np.full(model.size, np.inf)
    reach[model.strength_index(0) :] = _LONGEST_STRENGTH_STEP
    least, most = np.maximum(low - vector, -reach), np.minimum(high - vector, reach)
    step = _bounded_maximum(gradient, curvature, least, most)
    return vector + step, float(step @ gradient - 0.5 * curvature.along(step))


def _bounded_maximum(gradient: Floats, curvature: Curvature, least: Floats, most: Floats) -> Floats:
    """Climb gᵀs − ½ sᵀAs from s = 0, stopping each coordinate at the first bound that it meets.

    The top, with some coordinates held, is the mean of N(A⁻¹g, A⁻¹) given those.
    """
    step, top = (
        np.zeros(len(gradient)),
        Conditioned(curvature.solve(gradient), curvature.covariances),
    )
    held = ((least > -1e-9) & (gradient < 0)) | ((most < 1e-9) & (gradient > 0))
    newly = np.flatnonzero(held)
    while not held.all():
        if len(newly):
            top.fix(newly, step[newly])
        direction = np.where(held, 0, top.mean - step)
        room, length = np.abs(np.where(direction > 0, most, least) - step), np.abs(direction)
        fractions = np.divide(room, length, out=np.ones(len(step)), where=length > room)
        first = int(np.argmin(fractions))
        step += fractions[first] * direction
        if fractions[first] == 1:
            break
        held[first], newly = True, np.array([first])
    return step
