"""Offer the paper's edges: screened with Gaussian copulas, then tried with their best families."""

import math
from collections.abc import Callable, Sequence

from vlr_engine.fitting.offers import Offer, Source, State
from vlr_engine.fitting.screening import Lead, screen
from vlr_engine.fitting.trials import Trial, Trials
from vlr_engine.model.log_odds import LogOdds
from vlr_engine.model.pieces import FreePair
from vlr_engine.model.settings import Settings, Shape
from vlr_engine.model.structure import Edge, candidates

_FAMILY_RIVALS = 5  # even a lone candidate is the best of several pairs of families
_HOPEFUL = 0.5  # against a free term, an edge is tried if it promises this share of its gain
_HEAD_START = 0.0


class CopulaEdges(Source):
    """The edges that may join these trees."""

    def __init__(
        self,
        settings: Settings,
        variables: Sequence[int],
        trees: Sequence[int],
        allows: Callable[[Edge], bool] = lambda edge: True,
    ) -> None:
        self._settings, self._variables, self._trees = settings, variables, trees
        self._allows = allows
        self._passed: set[Edge] = set()

    def imposed(self, state: State, edge: Edge, shapes: tuple[Shape, Shape] | None) -> Offer | None:
        """None if its arguments are twins."""
        leads = screen(state.likelihood, state.point, state.prior, [edge])
        if not leads:
            return None
        trials = self._trials(state)
        trial = trials.with_shapes(leads[0], shapes) if shapes else trials.best(leads, 0)
        return _offer(trial, 0.0, 1)

    def best(self, state: State, rival: Offer | None) -> Offer | None:
        edges = self._open(state)
        leads = screen(state.likelihood, state.point, state.prior, edges) if edges else []
        if not leads:
            return rival
        allowance, threshold = self.allowance(state, len(edges)), state.judge.threshold
        trials = self._trials(state)

        def tried(leads: Sequence[Lead]) -> Offer:
            trial = trials.best(leads, lambda gain: threshold.met_by(gain - allowance))
            return _offer(trial, allowance, len(edges))

        if rival is None:
            return tried(leads)
        hopeful = [lead for lead in leads if lead.gain / _HOPEFUL > rival.gain]
        if not hopeful or not threshold.met_by(
            hopeful[0].gain / _HOPEFUL / state.held_share - allowance
        ):
            return rival
        offer = tried(hopeful)
        if offer.net >= rival.net:
            return offer
        # A copula has two parameters and a story, so it keeps its pair unless the evidence objects.
        same = [lead for lead in hopeful if _pair(offer.model, lead.edge) == set(rival.pair or ())]
        if same and offer.model.edges[-1].key[0] != same[0].edge.key[0]:
            offer = tried(same)
        keeps = same and offer.gain + _HEAD_START >= rival.gain and threshold.met_by(offer.net)
        return offer if keeps else rival

    def allowance(self, state: State, rivals: int) -> float:
        """The best of m useless edges gains about log m by chance.

        The first edge has to show that there are interactions at all, and pays in full. Later
        ones pay half, times the share of the outcome's variance that is still unexplained.
        """
        chance, likelihood = math.log(rivals + _FAMILY_RIVALS), state.likelihood
        if state.point.model.links:
            unexplained = sum(block.weights.sum() for block in state.point.blocks)
            total = likelihood.cases * state.held_share * likelihood.share * (1 - likelihood.share)
            chance *= min(float(unexplained / total), 1.0) / 2
        return state.judge.allowance(chance)

    def pass_over(self, offer: Offer) -> None:
        if offer.pair is None:
            self._passed.add(offer.model.edges[-1])

    def _open(self, state: State) -> list[Edge]:
        model = state.point.model
        free = [
            {p.first.axis.column, p.second.axis.column}
            for p in model.curves
            if isinstance(p, FreePair)
        ]
        return [
            edge
            for tree in self._trees
            for edge in candidates(model.edges, tree, self._variables, self._settings.connected)
            if edge not in self._passed
            and self._allows(edge)
            and not (free and _pair(model, edge) in free)
        ]

    def _trials(self, state: State) -> Trials:
        return Trials(state.likelihood, state.point, state.prior, self._settings.families)


def _pair(model: LogOdds, edge: Edge) -> set[int]:
    """The columns that an edge joins."""
    return {gate.column for gate in model.gates if gate.feature in (edge.first, edge.second)}


def _offer(trial: Trial, allowance: float, rivals: int) -> Offer:
    return Offer(trial.point.model, trial.prior, trial.gain, allowance, rivals)
