"""Forward selection: the best offer of any source goes in, for as long as it pays."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from vlr_engine.arrays import Floats
from vlr_engine.fitting import judges
from vlr_engine.fitting.bends import with_offered_curves, without_unsupported_curves
from vlr_engine.fitting.column_shapes import NEEDED, ColumnShapes
from vlr_engine.fitting.copula_edges import CopulaEdges
from vlr_engine.fitting.judges import Estimate, Threshold
from vlr_engine.fitting.likelihood import Likelihood, Point
from vlr_engine.fitting.offers import Offer, Source, State
from vlr_engine.fitting.optimiser import maximise
from vlr_engine.fitting.plug_in_edges import PlugInEdges
from vlr_engine.fitting.prior import Prior
from vlr_engine.fitting.pruning import without_spare_link, without_spare_pieces
from vlr_engine.fitting.within_class import with_described_families
from vlr_engine.model.axis import Gate
from vlr_engine.model.fitted import Step
from vlr_engine.model.log_odds import LogOdds
from vlr_engine.model.margins import Margins
from vlr_engine.model.pieces import Curve, Piece
from vlr_engine.model.settings import Settings, Shape
from vlr_engine.model.structure import Edge

_LINEAR_TOLERANCE = 1e-10  # a model without bends or edges is plain logistic regression, exactly
_LONG_CASES = 100_000  # beyond, a last step would move no score and cost seconds
_FIRST_ADAPTATIONS = 3


class Search:
    """A fit in progress: the present model, its prior, and the path that led there.

    `signs` holds the direction of each feature that has one. `pieces` are in from the start, each
    with the centre of its weights' prior.
    """

    point: Point
    prior: Prior

    def __init__(
        self,
        margins: Margins,
        likelihood: Likelihood,
        settings: Settings,
        validation: Likelihood | tuple[Floats, Floats] | None = None,
        on_step: Callable[[Step], None] = lambda step: None,
        *,
        gates: tuple[Gate, ...] = (),
        pieces: Mapping[Piece, float] | None = None,
        signs: Mapping[int, int] | None = None,
    ) -> None:
        self.likelihood, self.settings, self._on_step = likelihood, settings, on_step
        self.threshold = Threshold(settings.threshold(likelihood.cases))
        self._judge = judges.judge_for(settings, self.threshold, likelihood, validation)
        self._state: State | None = None
        self._shapes: ColumnShapes | None = None
        self._shape_bars: dict[Piece, float] = {}
        self._selected: dict[Piece | Edge, tuple[int, float]] = {}  # its step, and its allowance
        self.path: list[Step] = []

        logit = math.log(likelihood.share / (1 - likelihood.share))
        model = LogOdds(margins, logit, np.zeros(len(margins.kinds)), gates=gates)
        describes = settings.pairs == "all"
        self.restart(
            model, Prior.start(model, likelihood.cases, settings.shrinkage, signs, describes)
        )
        self._converge()
        if settings.curves:
            bends = with_offered_curves(
                self.point, likelihood.design, likelihood.counts, signs or ()
            ).curves
            model, prior = self.point.model, self.prior
            for piece, centre in {**(pieces or {}), **dict.fromkeys(bends, 0.0)}.items():
                model, prior = model.with_piece(piece), prior.with_piece(piece, centre=centre)
            self.restart(model, prior)
            self._converge()
        for _ in range(_FIRST_ADAPTATIONS):
            self.prior = self.prior.adapted(self.point)
            self._converge()
        curves = [piece for piece in self.point.model.curves if isinstance(piece, Curve)]
        # A given piece may show its worth only once the interactions are in.
        self._bends = [piece for piece in curves if piece not in (pieces or {})]
        self.drop_bends()
        self._bends = curves
        self.linear_loglik = self.point.loglik

    @property
    def state(self) -> State:
        known = self._state
        if not (known and known.point is self.point and known.prior is self.prior):
            known = self._state = State(
                self.likelihood, self.point, self.prior, self._judge, self.path
            )
        return known

    def follow_columns(self, shapes: ColumnShapes) -> None:
        """From now on, a column's own shape is settled before any interaction may patch it."""
        self._shapes = shapes
        self._add_shapes()
        self.linear_loglik = self.point.loglik

    def grow(
        self,
        variables: Sequence[int],
        should_stop: Callable[[], bool],
        allows: Callable[[Edge], bool] = lambda edge: True,
    ) -> bool:
        """The paper's order: edges among `variables`, tree by tree. False if it was stopped."""
        kind = PlugInEdges if self.settings.screening == "paper" else CopulaEdges
        for tree in range(1, self.settings.max_trees + 1):
            if not self.select([kind(self.settings, variables, tree, allows)], should_stop):
                return False
            if not any(edge.tree == tree for edge in self.point.model.edges):
                break
        return True

    def select(self, sources: Sequence[Source], should_stop: Callable[[], bool]) -> bool:
        """Add the sources' best offer while it pays. False if it was stopped first."""
        while not should_stop():
            offer, state = None, self.state
            for source in sources:
                offer = source.best(state, offer)
            if offer is None:
                return True
            if not self._decide(offer):
                # Among rival kinds, one broken promise says nothing of the others.
                if len(sources) == 1 or not self.threshold.met_by(offer.net):
                    return True
                for source in sources:
                    source.pass_over(offer)
        return False

    def impose(self, edge: Edge, shapes: tuple[Shape, Shape] | None) -> bool:
        """Add `edge` whatever it gains. False if its arguments are twins."""
        offer = CopulaEdges(self.settings, [], edge.tree).imposed(self.state, edge, shapes)
        if offer:
            self.accept(offer)
        return offer is not None

    def accept(self, offer: Offer) -> None:
        """Add the term whatever it gains, and never drop it."""
        after, gain = self._refitted(offer, self._judge.step_tolerance)
        self._record(offer, after, gain, needed=0, kept=True)

    def reconsider_families(self) -> None:
        """Take the families that describe the classes best, if they separate them as well."""
        self.point, self.prior = with_described_families(self.state, self.settings.families)

    def drop_spare_terms(self) -> None:
        """Drop the shapes and, among rival kinds, the interactions that later terms made spare."""
        judged = self.settings.pairs == "all" and not self.settings.validation_fraction

        def is_spare(term: Piece | Edge, gain: float) -> bool:
            if term in self._shape_bars:
                return gain < self._shape_bars[term]
            return not self.threshold.met_by(gain - self._selected[term][1])

        terms = {*self._shape_bars, *(self._selected if judged else ())}
        for prune in (without_spare_pieces, without_spare_link):
            while found := prune(self.state, terms, is_spare):
                self.point, self.prior = found
        present = {*self.point.model.curves, *self.point.model.edges}
        for term, (index, _) in self._selected.items():
            if term not in present:
                self.path[index] = replace(self.path[index], kept=False, dropped=True)

    def restart(self, model: LogOdds, prior: Prior) -> None:
        self.point, self.prior = self.likelihood.at(model), prior

    def finish(self, likelihood: Likelihood) -> Point:
        """Drop the bends that lack support, and converge on `likelihood`'s rows."""
        model = self.point.model
        if model.curves:
            model, self.prior = without_unsupported_curves(self.point, self.prior, self._bends)
        bent = model.links or model.curves
        tolerance = self._judge.final_tolerance if bent else _LINEAR_TOLERANCE
        if bent and likelihood.cases > _LONG_CASES and self.settings.shrinkage != 0:
            tolerance = self._judge.step_tolerance
        at, self.likelihood = partial(likelihood.at, exact=True), likelihood
        self.point = maximise(at, at(model), self.prior, tolerance)
        return self.point

    def drop_bends(self) -> None:
        if self._bends:
            self.restart(*without_unsupported_curves(self.point, self.prior, self._bends))
            self._converge()

    def _converge(self, tolerance: float | None = None) -> None:
        tolerance = tolerance or self._judge.step_tolerance
        self.point = maximise(self.likelihood.at, self.point, self.prior, tolerance)

    def _add_shapes(self) -> None:
        while self._shapes and (offer := self._shapes.best(self.state)):
            before = Estimate(self.point, self.prior)
            after = self._climbed(
                offer, self.likelihood.at(offer.model), self._judge.step_tolerance
            )
            if judges.penalised_gain(before, after) - offer.occam < NEEDED + offer.allowance:
                self._shapes.pass_over_last()
                continue
            self._shape_bars[offer.model.curves[-1]] = NEEDED + offer.allowance
            self._move_to(after)

    def _decide(self, offer: Offer) -> bool:
        if self._judge.dismisses(gain := offer.gain / self.state.held_share, offer.allowance):
            needed = self.threshold.tau + offer.allowance
            self._note(offer, offer.model, gain, needed, self.point.loglik + gain, kept=False)
            return False
        after, gain = self._refitted(offer)
        kept = self.threshold.met_by(gain - offer.allowance)
        if kept:
            term = offer.model.curves[-1] if offer.pair else offer.model.edges[-1]
            self._selected[term] = len(self.path), offer.allowance
        self._record(offer, after, gain, self.threshold.tau + offer.allowance, kept)
        return kept

    def _refitted(self, offer: Offer, tolerance: float | None = None) -> tuple[Estimate, float]:
        """Re-estimate every parameter with the offer's term in, and measure what that gains."""

        def gain(after: Estimate) -> float:
            return self._judge.gain(Estimate(self.point, self.prior), after, offer.occam)

        point = self.likelihood.at(offer.model)
        tolerance = tolerance or self._judge.tolerance(
            lambda: gain(Estimate(point, offer.prior)) - offer.allowance
        )
        self._converge(tolerance)
        after = self._climbed(offer, point, tolerance)
        return after, gain(after)

    def _climbed(self, offer: Offer, point: Point, tolerance: float) -> Estimate:
        return Estimate(maximise(self.likelihood.at, point, offer.prior, tolerance), offer.prior)

    def _record(
        self, offer: Offer, after: Estimate, gain: float, needed: float, kept: bool
    ) -> None:
        if kept:
            self._move_to(after)
            self._add_shapes()
        self._note(offer, after.point.model, gain, needed, after.point.loglik, kept)

    def _note(
        self, offer: Offer, model: LogOdds, gain: float, needed: float, loglik: float, kept: bool
    ) -> None:
        link = None if offer.pair else model.links[-1]
        self.path.append(Step(link, gain, needed, offer.rivals, loglik, kept, offer.pair))
        self._on_step(self.path[-1])

    def _move_to(self, estimate: Estimate) -> None:
        self.point, self.prior = estimate.point, estimate.prior.adapted(estimate.point)
