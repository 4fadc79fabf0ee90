"""The search for terms: the best offer of any source goes in, for as long as it pays."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from vlr_engine.fitting._estimation.likelihood import Likelihood, Point
from vlr_engine.fitting._estimation.optimiser import _climb, maximise
from vlr_engine.fitting._estimation.posterior import Posterior
from vlr_engine.fitting._estimation.prior import Prior
from vlr_engine.fitting._estimation.subsamples import Focus
from vlr_engine.fitting._selection.acceptance import Judge, PenalisedFit, _ByEvidence
from vlr_engine.fitting._selection.offers import Offer, Source, State
from vlr_engine.fitting._selection.outlines import Outline, filled_in, outlined
from vlr_engine.fitting._selection.pruning import without_spare_link, without_spare_pieces
from vlr_engine.model.fitted import Step
from vlr_engine.model.log_odds import LogOdds
from vlr_engine.model.pieces import Piece
from vlr_engine.model.structure import Edge

_FIRST_ADAPTATIONS = 3
_MISSES = 3
_CHECK = 2  # times the tolerance, for exact steps after rough ones have converged
_CLEAR = 15.0  # on a rough sample, an offer must pay by this much
_OUTDATED = 0.8  # a sample is drawn anew when the deviance has fallen to this share


class _Drawn(NamedTuple):
    """When the present sample was drawn."""

    focus: Focus
    step: int
    loglik: float
    """On the sample."""
    divisor: float


class _Bar(NamedTuple):
    """What a term in the model must go on showing."""

    judge: Judge
    allowance: float
    step: int | None = None
    """An interaction's place in the path."""
    outline: Outline | None = None
    """The whole piece and how it was cut, if the term is only its outline."""


class Selection:
    """A fit in progress: the present model, its prior, and the path that led there.

    It is put together from parts, and knows no settings. The order of calls is `begin`, then any
    of `follow_columns`, `accept`, `select` and `drop_spare`, then `finish`. If it `samples`, then
    from `select` to `finish` the `likelihood` may be a weighted sample; see `subsamples`.
    """

    point: Point
    prior: Prior

    def __init__(
        self, likelihood: Likelihood, judge: Judge, on_step: Callable[[Step], None], samples: bool
    ) -> None:
        self.likelihood, self._judge, self._on_step = likelihood, judge, on_step
        self._shape_judge = _ByEvidence(judge)
        self.threshold = judge.threshold
        self.path: list[Step] = []
        self._converged = True
        self._state: State | None = None
        self._shapes: Source | None = None
        self._bars: dict[Piece | Edge, _Bar] = {}
        self._suits_outlines = False  # whether the prior was last adapted to them
        self._samples = samples
        self._drawn: _Drawn | None = None

    @property
    def state(self) -> State:
        known = self._state
        if not (known and known.point is self.point and known.prior is self.prior):
            known = self._state = State(
                self.likelihood, self.point, self.prior, self._judge, self.path
            )
        return known

    def begin(self, model: LogOdds, prior: Prior, sources: Sequence[Source]) -> None:
        """Fit the main effects: `model`, and the pieces with which the sources open."""
        self.restart(model, prior)
        self._converge()
        opening = {source: source.opening(self.state) for source in sources}
        if pieces := {piece: centre for own in opening.values() for piece, centre in own.items()}:
            model = self.point.model
            for piece, centre in pieces.items():
                model, prior = model.with_piece(piece), prior.with_piece(piece, centre=centre)
            self.restart(model, prior)
            self._converge()
        for _ in range(_FIRST_ADAPTATIONS):
            self.prior = self.prior.adapted(self.point)
            self._converge()
        if pieces:
            posterior = Posterior(self.point, self.prior)
            places = (posterior.of_piece(index) for index in range(len(pieces)))
            evidence = dict(zip(pieces, map(posterior.evidence, places), strict=True))
            for source, own in opening.items():
                for piece, cost in source.costs({piece: evidence[piece] for piece in own}).items():
                    self._bars[piece] = _Bar(self._shape_judge, cost)
            # A piece that is expected may show its worth only once the interactions are in.
            self._drop({piece for piece in pieces if piece in self._bars and not pieces[piece]})
        self.linear_loglik = self.point.loglik

    def follow_columns(self, shapes: Source) -> None:
        """From now on, a column's own shape is settled before any interaction may patch it."""
        self._shapes = shapes
        self._add_shapes()
        self.linear_loglik = self.point.loglik

    def select(self, sources: Sequence[Source], should_stop: Callable[[], bool]) -> bool:
        """Add the sources' best offer while it pays. False if it was stopped first."""
        rough = True
        while not should_stop():
            rough = self._samples and self._sample(rough)
            offer = self._best(sources)
            if rough:
                rough = offer is not None and self._take_if_clear(offer)
            elif offer is None:
                return True
            elif not self._decide(offer):
                rivals = len(sources) > 1
                # Among rival kinds, or on a sample, one let-down says little of the rest.
                if not ((rivals or self._samples) and self.threshold.met_by(offer.net)):
                    if rivals:
                        self._look_beyond(offer, sources)
                    return True
                for source in sources:
                    source.pass_over(offer)
        return False

    def accept(self, offer: Offer) -> None:
        """Add the term whatever it gains, and never drop it."""
        after, gain = self._refitted(offer, self._judge.step_tolerance)
        self._move_to(after)
        self._add_shapes()
        self._note(offer, after, gain, needed=0, kept=True)

    def drop_spare(self, interactions: bool) -> None:
        """Drop the shapes, and if asked the interactions, that no longer reach their bar."""
        self._drop({term for term, bar in self._bars.items() if interactions or bar.step is None})

    def move_prior(self, prior: Prior) -> None:
        """Fit again under this one, and let it adapt."""
        self.prior = prior
        self._converge()
        self.prior = prior.adapted(self.point)
        self._converge()

    def restart(self, model: LogOdds, prior: Prior) -> None:
        self.point, self.prior = self.likelihood.at(model), prior

    def finish(self, likelihood: Likelihood) -> Point:
        """Converge on `likelihood`'s rows."""
        if self.likelihood.whole is not self.likelihood:  # steps on a sample cost far less
            self._converge()
        model, self.prior = self._filled_in(self.point.model, self.prior)
        return self._last_fit(likelihood, model)

    def _outline(self) -> None:
        """Go on with outlines of the pieces that have earned their place."""
        model, prior, found = outlined(self.point, self.prior, self._bars)
        for outline, lost in found:
            bar = self._bars.pop(outline.whole)
            self._bars[outline.piece] = bar._replace(
                allowance=bar.allowance - lost, outline=outline
            )
        if found:
            self.restart(model, prior)

    def _filled_in(self, model: LogOdds, prior: Prior) -> tuple[LogOdds, Prior]:
        """With whole pieces in place of their outlines, from now on."""
        known = {bar.outline.piece: bar.outline for bar in self._bars.values() if bar.outline}
        for piece, outline in known.items():
            self._bars[outline.whole] = self._bars.pop(piece)._replace(outline=None)
            self._suits_outlines = True
        return filled_in(model, prior, known) if known else (model, prior)

    def settle(self, likelihood: Likelihood, model: LogOdds, prior: Prior) -> None:
        """Finish again with another model, to which the prior first adapts."""
        self.likelihood = likelihood
        self.restart(model, prior)
        self._converge()
        self.prior = self.prior.adapted(self.point)
        self._last_fit(likelihood, self.point.model)

    def _last_fit(self, likelihood: Likelihood, model: LogOdds) -> Point:
        tolerance = self._judge.last_tolerance(model, likelihood.cases)
        if likelihood._rough and (model.links or model.curves):
            point = likelihood.at(model)
            if self._suits_outlines:
                self.prior, self._suits_outlines = self.prior.adapted(point, 2), False
            model = maximise(likelihood.at, point, self.prior, tolerance).model
            tolerance *= _CHECK
        at, self.likelihood = partial(likelihood.at, exact=True), likelihood
        self.point, self._converged = _climb(at, at(model), self.prior, tolerance)
        return self.point

    def _sample(self, rough: bool) -> bool:
        """Move to a rough or a fine sample, unless the present one serves. True if it is rough."""
        drawn, model = self._drawn, self.point.model
        if drawn and self.point.loglik < _OUTDATED * drawn.loglik and (rough or drawn.divisor == 1):
            return drawn.divisor > 1
        if drawn and drawn.step == len(self.path):
            focus = drawn.focus
        else:
            focus = Focus.of(self.likelihood.whole, model)
        if drawn and self.likelihood is not focus.whole:
            self._retell(drawn, focus.loglik)
        likelihood, divisor = focus.sample(rough)
        if likelihood is not self.likelihood:
            self.likelihood = likelihood
            self.restart(model, self.prior)
        self._drawn = _Drawn(focus, len(self.path), self.point.loglik, divisor)
        if drawn and drawn.divisor > 1 and divisor == 1:
            self._converge()
            self._move_to(PenalisedFit(self.point, self.prior))
            self._add_shapes()
        return divisor > 1

    def _retell(self, drawn: _Drawn, reached: float) -> None:
        """Scale the rises that a sample showed, so that they end where all the rows do."""
        start, steps = drawn.focus.loglik, self.path[drawn.step :]
        if (told := max((step.loglik for step in steps if step.kept), default=start)) > start:
            scale = max(reached - start, 0) / (told - start)
            self.path[drawn.step :] = [
                replace(step, loglik=start + scale * (step.loglik - start)) for step in steps
            ]

    def _drop(self, terms: set[Piece | Edge]) -> None:
        def is_spare(term: Piece | Edge, evidence: float) -> bool:
            bar = self._bars[term]
            return not bar.judge.threshold.met_by(evidence - bar.allowance)

        for prune in (without_spare_pieces, without_spare_link):
            while found := prune(self.state, terms, is_spare):
                self.point, self.prior = found
        for term in terms - {*self.point.model.curves, *self.point.model.edges}:
            if (index := self._bars.pop(term).step) is not None:
                self.path[index] = replace(self.path[index], kept=False, dropped=True)

    def _converge(self, tolerance: float | None = None) -> None:
        tolerance = tolerance or self._judge.step_tolerance
        self.point = maximise(self.likelihood.at, self.point, self.prior, tolerance)

    def _add_shapes(self) -> None:
        while self._shapes and (offer := self._shapes.best(self.state, None)):
            judge, point = self._shape_judge, self.likelihood.at(offer.model)
            after = self._climbed(offer, point, judge.step_tolerance)
            evidence = judge.gain(PenalisedFit(self.point, self.prior), after, offer.occam)
            if judge.threshold.met_by(evidence - offer.allowance):
                self._bars[offer.model.curves[-1]] = _Bar(judge, offer.allowance)
                self._move_to(after)
            else:
                self._shapes.pass_over(offer)

    def _take_if_clear(self, offer: Offer) -> bool:
        """On a rough sample, which may add a term but not refuse one, nor move the prior."""
        if not self.threshold.met_by(offer.net - _CLEAR):
            return False
        after, gain = self._refitted(offer)
        if kept := self.threshold.met_by(gain - offer.allowance):
            self.point, self.prior = after
            self._set_bar(offer, gain)
            self._note(offer, after, gain, self.threshold.tau + offer.allowance, kept)
        return kept

    def _set_bar(self, offer: Offer, gain: float) -> None:
        """For an interaction that has just entered."""
        model, allowance = self.point.model, offer.allowance
        if offer.pair:
            # Once in, its evidence is measured in another way, which must not by itself drop it.
            posterior, place = Posterior(self.point, self.prior), len(model.curves) - 1
            allowance -= max(gain - posterior.evidence(posterior.of_piece(place)), 0)
        term = model.curves[-1] if offer.pair else model.edges[-1]
        self._bars[term] = _Bar(self._judge, allowance, len(self.path), offer._outline)

    def _best(self, sources: Sequence[Source]) -> Offer | None:
        offer, state = None, self.state
        for source in sources:
            offer = source.best(state, offer)
        return offer

    def _decide(self, offer: Offer) -> bool:
        after, gain = self._weighed(offer)
        kept = after is not None and self.threshold.met_by(gain - offer.allowance)
        if after and kept:
            self._move_to(after)
            self._set_bar(offer, gain)
            self._add_shapes()
        self._note(offer, after, gain, self.threshold.tau + offer.allowance, kept)
        return kept

    def _weighed(self, offer: Offer) -> tuple[PenalisedFit | None, float]:
        """The refit and its gain, or just the offer's gain if that falls far short."""
        if self._judge.dismisses(gain := offer.gain / self.state.held_share, offer.allowance):
            return None, gain
        return self._refitted(offer)

    def _look_beyond(self, refused: Offer, sources: Sequence[Source]) -> None:
        """Record the next few refusals. Each is priced with those before it in the model, if a τ of
        0 would take them, so that its gain tells at which τ it would enter."""
        present, offer = (self.point, self.prior), refused
        net = self.path[-1].gain - offer.allowance
        for _ in range(_MISSES - 1):
            if net >= 0:
                self.restart(offer.model, offer.prior)
            for source in sources:
                source.pass_over(offer)
            if (found := self._best(sources)) is None:
                break
            after, gain = self._weighed(offer := found)
            if gain - offer.allowance > net:  # it would enter with the one before
                break
            net = gain - offer.allowance
            self._note(offer, after, gain, self.threshold.tau + offer.allowance, kept=False)
        self.point, self.prior = present

    def _refitted(self, offer: Offer, tolerance: float | None = None) -> tuple[PenalisedFit, float]:
        """Re-estimate every parameter with the offer's term in, and measure what that gains."""

        def gain(after: PenalisedFit) -> float:
            return self._judge.gain(PenalisedFit(self.point, self.prior), after, offer.occam)

        point = self.likelihood.at(offer.model)
        tolerance = tolerance or self._judge.tolerance(
            lambda: gain(PenalisedFit(point, offer.prior)) - offer.allowance
        )
        self._converge(tolerance)
        after = self._climbed(offer, point, tolerance)
        return after, gain(after)

    def _climbed(self, offer: Offer, point: Point, tolerance: float) -> PenalisedFit:
        return PenalisedFit(
            maximise(self.likelihood.at, point, offer.prior, tolerance), offer.prior
        )

    def _note(
        self, offer: Offer, after: PenalisedFit | None, gain: float, needed: float, kept: bool
    ) -> None:
        model = after.point.model if after else offer.model
        loglik = after.point.loglik if after else self.point.loglik + gain
        link = None if offer.pair else model.links[-1]
        if drawn := self._drawn:
            gain *= drawn.divisor
            loglik = drawn.focus.loglik + drawn.divisor * (loglik - drawn.loglik)
        self.path.append(Step(link, gain, needed, offer.rivals, loglik, kept, offer.pair))
        self._on_step(self.path[-1])

    def _move_to(self, estimate: PenalisedFit) -> None:
        point, prior = estimate
        # Among many rows one term hardly moves the other priors, and each round is costly.
        self.point, self.prior = (
            point,
            prior.adapted(point, 1) if self._drawn else prior.adapted(point),
        )
