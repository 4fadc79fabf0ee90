"""Offer the flexible model's copulas, which must describe their classes.

Their strengths can hardly leave the data's, so they need no trial fit. They are priced as free
terms are, on the quadratic expansion, and the two kinds compete on equal terms.
"""

from dataclasses import replace

import numpy as np

from vlr_engine.fitting.copula_edges import CopulaEdges, joined_columns
from vlr_engine.fitting.family_choice import best_options, direction, family_options
from vlr_engine.fitting.offers import Offer, State
from vlr_engine.fitting.screening import Lead
from vlr_engine.fitting.within_class import described_strengths
from vlr_engine.model.copulas import Link

# Screening prices Gaussian copulas, and other families can gain far more.
_HOPEFUL = 0.5  # a lead is quoted if it promises this share of the gain to beat
_SHORTLIST = 2


class DescribingEdges(CopulaEdges):
    def best(self, state: State, rival: Offer | None) -> Offer | None:
        if not (edges := self._open(state)):
            return rival
        model, met_by = state.point.model, state.judge.threshold.met_by
        contested = set(rival.pair) if rival and rival.pair else None
        wanted = [edge for edge in edges if contested and joined_columns(model, edge) == contested]
        leads = self._screen.leads(state.likelihood, state.expansion, edges, wanted)
        allowance, best = self.allowance(state, len(edges)), rival

        def quoted(lead: Lead) -> Offer:
            return replace(self._quoted(state, lead), allowance=allowance, rivals=len(edges))

        for lead in leads[:_SHORTLIST]:
            hope = lead.gain / _HOPEFUL - allowance
            if best is None or (hope > best.net and met_by(hope)):
                offer = quoted(lead)
                best = offer if best is None or offer.net > best.net else best
        # A copula has two parameters and a story, so it keeps its pair unless the evidence objects.
        for lead in leads if rival and best is rival else ():
            if rival and lead.edge in wanted and lead.gain / _HOPEFUL > rival.gain:
                offer = quoted(lead)
                if offer.gain >= rival.gain and met_by(offer.net):
                    return offer
        return best

    def _quoted(self, state: State, lead: Lead) -> Offer:
        model, leash = state.point.model, state.prior.leash
        centres = described_strengths(model, state.likelihood, [lead.edge])
        starts = np.clip(lead.strengths, centres - leash, centres + leash)
        options = [family_options(start, self._settings.families) for start in starts]
        choice = best_options(state.likelihood, state.expansion, lead.edge, options, centres)
        class0, class1 = choice.copulas
        signs = direction(class0.rotation), direction(class1.rotation)
        prior = state.prior.with_link(tuple(centres * signs))
        moved = model.with_vector(model.vector - choice.absorbed)
        with_link = prior.confined(moved.with_link(Link(lead.edge, (class0, class1))))
        return Offer(with_link, prior, choice.gain, 0.0, 1)
