"""The families that describe each class best, as a second opinion on those chosen greedily.

An edge's families are chosen before the later edges are in, and so partly stand in for them. The
rows of one class, taken alone, tell its copulas apart far more sharply, if the model holds.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.stats import kendalltau

from vlr_engine.arrays import Bools, Floats
from vlr_engine.fitting._estimation.likelihood import Likelihood
from vlr_engine.fitting._estimation.optimiser import maximise, scoring_step, summit
from vlr_engine.fitting._estimation.threads import _both
from vlr_engine.fitting._pairs.family_choice import direction, family_options
from vlr_engine.fitting._pairs.screening import strength_of
from vlr_engine.fitting._selection.acceptance import PenalisedFit
from vlr_engine.fitting._selection.offers import State
from vlr_engine.model.copulas import Link, PairCopula
from vlr_engine.model.log_odds import LogOdds
from vlr_engine.model.scores import Scores
from vlr_engine.model.structure import Edge

_LONG_ROWS = 4_000
_OPTIMISM = 0.5  # how much better a family looks for having been picked to suit these very rows
_MOST_STEPS = 10
_GAUSSIAN_HEAD_START = 2.0  # it is one option against eight, and the easiest to read
_LONGEST_STEP = 0.15


def kendall_taus(
    model: LogOdds, likelihood: Likelihood, edges: Sequence[Edge]
) -> tuple[tuple[float, float], ...]:
    """For each edge, Kendall's tau of its two arguments within each class."""
    arguments = {argument for edge in edges for argument in edge.arguments}
    taus, likelihood = np.zeros((len(edges), 2)), likelihood.whole

    def fill(label: int) -> None:
        vine = likelihood._within_class(model, label, arguments)
        for index, edge in enumerate(edges):
            rows = _rows(vine.present(edge.variables))
            a, b = (vine.scores[argument].z[rows] for argument in edge.arguments)
            if len(a) > 2 and np.ptp(a) and np.ptp(b):
                taus[index, label] = kendalltau(a, b, method="asymptotic").statistic

    if edges and len(likelihood.y) > _LONG_ROWS:  # sorting leaves the interpreter free
        _both(fill, 0, 1)
    elif edges:
        fill(0)
        fill(1)
    return tuple((class0, class1) for class0, class1 in taus.tolist())


def described_strengths(model: LogOdds, likelihood: Likelihood, edges: Sequence[Edge]) -> Floats:
    """The signed strengths that have the data's Kendall's tau, two for each edge."""
    return np.arctanh(np.clip(kendall_taus(model, likelihood, edges), -0.97, 0.97)).ravel()


def with_described_families(state: State, families: Sequence[str]) -> PenalisedFit:
    """The fit with each class's own best families if they separate the classes as well as the
    present ones do, else the fit as it is."""
    likelihood, present = state.likelihood, PenalisedFit(state.point, state.prior)
    old = state.point.model
    model = _described(old, likelihood.whole, families)
    before, after = ([c for link in each.links for c in link.copulas] for each in (old, model))
    changes = sum(a.label != b.label for a, b in zip(before, after, strict=True))
    if not changes:
        return present
    prior = state.prior.centred_on(model)
    if prior.describes:
        signs = [direction(copula.rotation) for copula in after]
        centres = described_strengths(model, likelihood, model.edges) * signs
        prior = replace(prior, centres=np.append(prior.centres[: -len(centres)], centres))
        model = prior.confined(model)
    wanted, tolerance = summit(*present) - _OPTIMISM * changes, state.judge.step_tolerance
    settled = model.with_vector(scoring_step(likelihood.at(model, state.point), prior)[0])
    point = maximise(likelihood.at, likelihood.at(settled), prior, tolerance, _MOST_STEPS, wanted)
    return (
        PenalisedFit(point, prior.adapted(point)) if prior.objective(point) >= wanted else present
    )


def described(
    model: LogOdds, design: Floats, y: Floats, families: Sequence[str], counts: Floats | None = None
) -> LogOdds:
    """`model` with each copula replaced by its class's best, tree by tree."""
    return _described(model, Likelihood(design, y, counts), families)


def _described(model: LogOdds, likelihood: Likelihood, families: Sequence[str]) -> LogOdds:
    columns = {(feature, ()) for edge in model.edges for feature in edge.variables}
    needed = {argument for edge in model.edges for argument in edge.arguments}
    copulas: list[list[PairCopula]] = [[], []]
    for label in (0, 1):
        vine = likelihood._within_class(model, label, columns, likelihood._precision)
        scores = vine.scores
        for edge in model.edges:
            a, b = (scores[argument] for argument in edge.arguments)
            known = vine.present(edge.variables)
            own = (a, b) if known is None else (Scores(a.z[known]), Scores(b.z[known]))
            copulas[label].append(best := _best_copula(*own, families))
            wanted = edge.results[0] in needed, edge.results[1] in needed
            conditionals = best._values(a, b, wanted)[1] if any(wanted) else []
            for result, conditional in zip(edge.results, conditionals, strict=False):
                if conditional:
                    scores[result] = conditional
    links = (Link(edge, (c0, c1)) for edge, c0, c1 in zip(model.edges, *copulas, strict=True))
    return replace(model, links=tuple(links))


def _rows(present: Bools | None) -> Bools | slice:
    return slice(None) if present is None else present


def _best_copula(a: Scores, b: Scores, families: Sequence[str]) -> PairCopula:
    """Each family takes one scoring step from the strength that the correlation suggests."""
    x, y = (side.z - side.z.sum() / max(len(side.z), 1) for side in (a, b))
    correlation = x @ y / np.sqrt((x @ x) * (y @ y) + 1e-12)

    def fitted(option: PairCopula) -> tuple[float, PairCopula]:
        kernel = option.kernel(a, b)
        slopes = kernel.slopes.parameter * option.parameter_slope
        score, information = float(slopes.sum()), float(slopes @ slopes) + 1e-9
        moved = option.with_strength(
            option.strength + np.clip(score / information, -_LONGEST_STEP, _LONGEST_STEP)
        )
        step = moved.strength - option.strength
        loglik = float(kernel.log_density.sum()) + step * (score - 0.5 * information * step)
        return loglik + _GAUSSIAN_HEAD_START * (option.family == "gaussian"), moved

    options = family_options(float(strength_of(correlation)), families)
    return max(map(fitted, options), key=lambda pair: pair[0])[1]
