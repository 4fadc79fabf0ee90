"""Offer the paper's edges: screened with Gaussian copulas, then tried with their best families."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from vlr_engine.fitting._estimation.likelihood import Point
from vlr_engine.fitting._estimation.optimiser import scoring_step
from vlr_engine.fitting._pairs.screening import Lead, Screen
from vlr_engine.fitting._pairs.trials import Trial, Trials
from vlr_engine.fitting._selection.costs import COPULA, FEW_COLUMNS, FURTHER_COPULA
from vlr_engine.fitting._selection.offers import Offer, Source, State
from vlr_engine.model.pieces import FreePair
from vlr_engine.model.settings import Settings, Shape
from vlr_engine.model.structure import Edge, candidates
from vlr_engine.tables.kinds import COPULA_KINDS


class CopulaEdges(Source):
    """A source of copula terms for one tree, among the edges that `hierarchy` allows."""

    _further = FURTHER_COPULA

    def __init__(
        self,
        settings: Settings,
        variables: Sequence[int],
        tree: int,
        allows: Callable[[Edge], bool] = lambda edge: True,
        *,
        hierarchy: Callable[..., list[Edge]] = candidates,
    ) -> None:
        self._settings, self._variables, self._tree = settings, variables, tree
        self._allows, self._candidates = allows, hierarchy
        self._passed: set[Edge] = set()
        self._screen = Screen()

    def imposed(self, state: State, edge: Edge, shapes: tuple[Shape, Shape] | None) -> Offer | None:
        """An offer of this very edge, or None if its two arguments are all but equal."""
        leads = self._screen.leads(state.likelihood, state.expansion, [edge])
        if not leads:
            return None
        trials = self._trials(state)
        trial = trials.with_shapes(leads[0], shapes) if shapes else trials.best(leads, 0)
        return offer_of(trial)

    def best(self, state: State, rival: Offer | None) -> Offer | None:
        if not (edges := self._open(state)):
            return rival
        allowance, threshold = self.allowance(state, len(edges)), state.judge.threshold
        if not (leads := self._screen.leads(state.likelihood, state.expansion, edges)):
            return rival
        trial = self._trials(state).best(leads, lambda gain: threshold.met_by(gain - allowance))
        offer = _carried_over(trial, state.point.on_held_rows(), state)
        allowance = self._allowance_of(state, trial.lead, len(edges))
        offer = replace(offer, allowance=allowance, rivals=len(edges))
        return rival if rival and rival.net > offer.net else offer

    def allowance(self, state: State, rivals: int) -> float:
        """What an edge with this many rivals must gain beyond τ."""
        model = state.point.model
        cost, taken = self._further if model.links else COPULA, len(model.links)
        numbers = sum(kind in COPULA_KINDS for kind in model.margins.kinds)
        cost = cost._replace(most=cost.most * max(numbers / FEW_COLUMNS, 1) ** 2)
        return state.judge.allowance(cost.among(rivals, taken))

    def _allowance_of(self, state: State, lead: Lead, candidates: int) -> float:
        # A vine's edges tend to join its most dependent pairs, so those have fewer rivals.
        # Chance gains grow as the parameters near the rows in number.
        crowding = min(state.point.model.size / state.likelihood.cases, 1)
        return self.allowance(state, round(lead.rank * candidates**crowding))

    def pass_over(self, offer: Offer) -> None:
        if offer.pair is None:
            self._passed.add(offer.model.edges[-1])

    def _open(self, state: State) -> list[Edge]:
        model = state.point.model
        features = {gate.column: gate.feature for gate in model.gates}
        free = [
            {features.get(p.first.axis.column), features.get(p.second.axis.column)}
            for p in model.curves
            if isinstance(p, FreePair)
        ]
        return [
            edge
            for edge in self._candidates(
                model.edges, self._tree, self._variables, self._settings.connected
            )
            if edge not in self._passed
            and self._allows(edge)
            and {edge.first, edge.second} not in free
        ]

    def _trials(self, state: State) -> Trials:
        return Trials(state.likelihood, state.point, state.prior, self._settings.families)


def offer_of(trial: Trial) -> Offer:
    return Offer(trial.point.model, trial.prior, trial.gain, 0.0, 1)


def _carried_over(trial: Trial, base: Point, state: State) -> Offer:
    """A trial from `base`, which may be of fewer rows, less what moved only to suit those."""
    if base.loglik == state.point.loglik:
        return offer_of(trial)
    noise = scoring_step(base, state.prior)[0] - scoring_step(state.point, state.prior)[0]
    model = trial.point.model.with_vector(trial.point.model.vector - np.append(noise, (0, 0)))
    return replace(offer_of(trial), model=trial.prior.confined(model))
