"""Offer the flexible model's copulas, which must describe their classes.

Their strengths can hardly leave the data's, so most need no trial fit. They are priced as free
terms are, on the quadratic expansion, and the two kinds compete on equal terms.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from vlr_engine.arrays import Floats
from vlr_engine.fitting._pairs.copula_edges import CopulaEdges, offer_of
from vlr_engine.fitting._pairs.family_choice import best_options, direction, family_options
from vlr_engine.fitting._pairs.screening import Lead
from vlr_engine.fitting._pairs.within_class import described_strengths
from vlr_engine.fitting._selection.costs import COPULA
from vlr_engine.fitting._selection.offers import Offer, State
from vlr_engine.model.copulas import Link
from vlr_engine.model.structure import Edge

# Screening prices Gaussian copulas, and other families can gain far more.
_HOPE = 2.0  # times the screened gain, until an edge has been quoted
_SHORTLIST = 3
_FAR = 0.3  # beyond this reach the expansion is not trusted, and the edge gets a trial fit


class DescribingEdges(CopulaEdges):
    """A source of copula terms whose strengths stay near each class's Kendall's tau."""

    _further = COPULA

    def best(self, state: State, rival: Offer | None) -> Offer | None:
        if not (edges := self._open(state)):
            return rival
        leads = self._screen.leads(state.likelihood, state.expansion, edges)
        best, met_by = rival, state.judge.threshold.met_by

        def allowance(lead: Lead) -> float:
            return self._allowance_of(state, lead, len(edges))

        def quoted(lead: Lead) -> Offer:
            offer = self._quoted(state, lead)
            self._surprises[lead.edge] = max(offer.gain / max(lead.gain, 1), 1)
            return replace(offer, allowance=allowance(lead), rivals=len(edges))

        def hoped(lead: Lead) -> float:
            return lead.gain * self._surprises.get(lead.edge, _HOPE)

        for lead in sorted(leads, key=lambda lead: allowance(lead) - lead.gain)[:_SHORTLIST]:
            hope = hoped(lead) - allowance(lead)
            # Before the search is given up, even a faint lead gets its one quote.
            last_chance = best and not met_by(best.net) and lead.edge not in self._surprises
            if best is None or last_chance or (hope > best.net and met_by(hope)):
                offer = quoted(lead)
                best = offer if best is None or offer.net > best.net else best
        return best

    @cached_property
    def _surprises(self) -> dict[Edge, float]:
        """How many times its screened gain each edge was last quoted at."""
        return {}

    @cached_property
    def _centres(self) -> dict[Edge, Floats]:
        """The strengths that have each edge's Kendall's tau in the data."""
        return {}

    def _quoted(self, state: State, lead: Lead) -> Offer:
        if lead.reach > _FAR:
            return offer_of(self._trials(state).best([lead], 0))
        model, leash = state.point.model, state.prior.leash
        if lead.edge not in self._centres:  # the fit on which later trees rest can hardly move
            self._centres[lead.edge] = described_strengths(model, state.likelihood, [lead.edge])
        centres = self._centres[lead.edge]
        starts = np.clip(lead.strengths, centres - leash, centres + leash)
        options = [family_options(start, self._settings.families) for start in starts]
        choice, absorbed = best_options(
            state.likelihood, state.expansion, lead.edge, options, centres
        )
        class0, class1 = choice.copulas
        signs = direction(class0.rotation), direction(class1.rotation)
        prior = state.prior.with_link(tuple(centres * signs))
        moved = model.with_vector(model.vector - absorbed)
        with_link = prior.confined(moved.with_link(Link(lead.edge, (class0, class1))))
        return Offer(with_link, prior, choice.gain, 0.0, 1)
