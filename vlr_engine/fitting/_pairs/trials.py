"""Try candidate edges cheaply, with the rest of the model taken as linear in its parameters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from vlr_engine.arrays import Floats
from vlr_engine.fitting._estimation.likelihood import Likelihood, Point
from vlr_engine.fitting._estimation.optimiser import maximise, scoring_step, summit
from vlr_engine.fitting._estimation.prior import Prior
from vlr_engine.fitting._pairs.family_choice import best_families, direction, starting_copula
from vlr_engine.fitting._pairs.screening import Lead
from vlr_engine.fitting._pairs.within_class import described_strengths
from vlr_engine.model.copulas import Link, PairCopula
from vlr_engine.model.log_odds import LogOdds
from vlr_engine.model.settings import Shape

_GAUSSIANS = ("gaussian", 0), ("gaussian", 0)
_SHORTLIST = 3
_CLOSE = 0.85  # a lead is tried if it promises this share of the best gain so far
_WORTH_A_LOOK = 0.4  # or, before a tree is given up, this share of what is needed
_TOLERANCE = 0.25
_MOST_STEPS = 8


@dataclass(frozen=True, eq=False)
class Trial:
    """A candidate edge after its trial fit, with the gain in penalised log-likelihood."""

    lead: Lead
    point: Point
    prior: Prior
    gain: float


class Trials:
    """Trial fits of candidates for the next edge of the model at `base`."""

    def __init__(
        self, likelihood: Likelihood, base: Point, prior: Prior, families: Sequence[str]
    ) -> None:
        self._likelihood, self._base, self._prior = likelihood, base, prior
        self._families = families
        # What the base would gain by converging further is not a candidate's doing.
        self._bar = summit(base.on_held_rows(), prior)

    def best(self, leads: Sequence[Lead], needed: float | Callable[[float], bool]) -> Trial:
        """The best lead with Gaussian copulas, then with its best families.

        `needed` is the gain that would do, or says whether a gain would.
        """
        suffices = needed if callable(needed) else lambda gain: gain >= needed
        gaussians = [self._from(leads[0], _GAUSSIANS, leads[0].strengths)]
        for lead in leads[1:_SHORTLIST]:
            to_beat = max(trial.gain for trial in gaussians)
            if lead.gain > _CLOSE * min(to_beat, leads[0].gain):
                gaussians.append(self._from(lead, _GAUSSIANS, lead.strengths, to_beat))
        best = self._with_best_families(_highest(gaussians))

        # Screening is rough, so look further down its list before giving the tree up.
        tried = {trial.lead: trial for trial in gaussians}
        for lead in [lead for lead in leads if lead is not best.lead][:_SHORTLIST]:
            if suffices(best.gain) or not suffices(lead.gain / _WORTH_A_LOOK):
                break
            gaussian = tried.get(lead) or self._from(lead, _GAUSSIANS, lead.strengths)
            best = _highest([best, self._with_best_families(gaussian)])
        # Among many rows, tails alone can pay for an edge, and Gaussian copulas do not see them.
        closest = min(leads, key=lambda lead: lead.rank)
        if self._likelihood._rough and closest is not best.lead and not suffices(best.gain):
            gaussian = self._from(closest, _GAUSSIANS, closest.within)
            best = _highest([best, self._with_best_families(gaussian)])
        return best

    def with_shapes(self, lead: Lead, shapes: tuple[Shape, Shape]) -> Trial:
        return _highest(
            [self._from(lead, shapes, start) for start in (lead.strengths, lead.within)]
        )

    def _centres(self, lead: Lead) -> Floats:
        """The signed strengths that describe the classes."""
        if self._prior.describes:
            return described_strengths(self._base.model, self._likelihood, [lead.edge])
        return np.array(lead.within)

    def _with_best_families(self, gaussian: Trial) -> Trial:
        if set(self._families) == {"gaussian"}:
            return gaussian
        choice = best_families(self._likelihood, gaussian.point, gaussian.prior, self._families)
        may_stay = "gaussian" in self._families
        unchanged = all(copula.family == "gaussian" for copula in choice.copulas)
        if may_stay and (unchanged or choice.gain + choice.support < 0):
            return gaussian
        trial = self._fitted(gaussian.lead, choice.copulas, gaussian.point)
        return gaussian if may_stay and trial.gain + choice.support < gaussian.gain else trial

    def _from(
        self,
        lead: Lead,
        shapes: Sequence[Shape],
        strengths: Sequence[float],
        to_beat: float = -np.inf,
    ) -> Trial:
        copulas = list(map(starting_copula, shapes, strengths))
        return self._fitted(lead, copulas, to_beat=to_beat)

    def _fitted(
        self,
        lead: Lead,
        copulas: Sequence[PairCopula],
        anchor: Point | None = None,
        to_beat: float = -np.inf,
    ) -> Trial:
        """`anchor` is an earlier trial of the same edge."""
        base, link = self._base, Link(lead.edge, (copulas[0], copulas[1]))
        signs = [direction(copula.rotation) for copula in copulas]
        prior = self._prior.with_link(tuple(self._centres(lead) * signs))
        start = base.model.with_link(link)
        if anchor:
            start = start.with_vector(np.concatenate([anchor.model.vector[:-2], start.vector[-2:]]))
        start = prior.confined(start)

        def trial(model: LogOdds) -> Point:
            return self._likelihood.trial(base, model)

        # A new g brings linear parts with it, which the slopes must first give back.
        settled = scoring_step(self._likelihood.trial(base, start, anchor or base), prior)[0]
        point = trial(start.with_vector(settled))
        if anchor is None and not prior.objective(point) > self._bar - 2 * max(lead.gain, 5):
            # Outliers have misled the expansion. Independence is no worse than no edge.
            point = trial(prior.confined(base.model.with_link(link.with_strengths(0, 0))))
        tolerance = max(_TOLERANCE, 0.1 * lead.gain)
        point = maximise(trial, point, prior, tolerance, _MOST_STEPS, self._bar + to_beat)
        return Trial(lead, point, prior, summit(point, prior) - self._bar)


def _highest(trials: Sequence[Trial]) -> Trial:
    return max(trials, key=lambda trial: trial.gain)
