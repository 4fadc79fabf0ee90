"""Released names that the product no longer uses. `moved.py` serves each at its old place.

A class here is never instantiated. It lends its members to the class that it derives from.
"""

from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from vlr_engine.arrays import Floats, Ints
from vlr_engine.explaining._reasons.waterfall import WaterfallBar
from vlr_engine.explaining._views.importance import _kind, _ranked
from vlr_engine.fitting._estimation.likelihood import Likelihood, Point
from vlr_engine.fitting._estimation.posterior import Posterior
from vlr_engine.fitting._estimation.prior import Prior
from vlr_engine.fitting._estimation.quadratic_expansion import Expansion
from vlr_engine.fitting._estimation.training_rows import TrainingRows
from vlr_engine.fitting._pairs.screening import Lead, Screen
from vlr_engine.fitting._pairs.within_class import kendall_taus
from vlr_engine.fitting._selection.acceptance import PenalisedFit
from vlr_engine.fitting._selection.costs import BEND, SHAPE
from vlr_engine.fitting._selection.eligibility import Limits, _copula_candidates
from vlr_engine.fitting._selection.from_settings import Search
from vlr_engine.fitting._selection.interactions import _add_selected
from vlr_engine.fitting._selection.offers import State
from vlr_engine.fitting._selection.stages import Work
from vlr_engine.fitting._training_summary import _centred_terms
from vlr_engine.fitting.diagnostics import _rarity_warnings, _separation_warnings
from vlr_engine.model.copulas import Link
from vlr_engine.model.fitted import FittedModel
from vlr_engine.model.log_odds import LOGIT_SHARE_LIMIT, LogOdds
from vlr_engine.model.margins import Margins
from vlr_engine.model.pieces import Curve, Piece
from vlr_engine.model.settings import GivenEdge, Settings
from vlr_engine.model.structure import Argument, Edge
from vlr_engine.model.terms import CurveTerm, Term
from vlr_engine.model.vine import VinePass
from vlr_engine.tables._checks.audit import _giveaways_warning
from vlr_engine.tables._checks.giveaways import WHOLLY
from vlr_engine.tables._relations.records import DummySet
from vlr_engine.tables.encoder import Encoder
from vlr_engine.tables.outcome import Outcome, _kept, _outcome_scores, guess_positive

Cases = TrainingRows
Estimate = PenalisedFit
NEEDED = SHAPE.among(0)
Step = WaterfallBar


def dummy_sets(model: FittedModel) -> list[DummySet]:
    return list(model.relations.dummy_sets)


def link_contributions(model: FittedModel, row: Floats) -> Floats:
    """One row's centred copula terms, in the order of the links."""
    parts = model.term_values(row[None])[0] - model.term_means
    return parts[len(parts) - len(model.log_odds.links) :]


def effect_importance(model: FittedModel) -> pd.DataFrame:
    """Each column's and each interaction's `name` and `importance`, by effect and largest first.

    `kind` is "column", "free" or "copula", and `copula` says whether it is the last.
    """
    kinds = ["column"] * len(model.encoder.columns) + [_kind(term) for term in model.interactions]
    return _ranked(model.effect_names, model.effect_importances, kinds)


def link_importances(model: FittedModel) -> np.ndarray:
    return model.importances[len(model.terms) - len(model.log_odds.links) :]


def fit_warnings(encoder: Encoder, point: Point, y: Floats, settings: Settings) -> list[str]:
    return _rarity_warnings(y) + _separation_warnings(encoder, point, settings.shrinkage != 0)


def term_moments(terms: tuple[Term, ...], model: LogOdds, design: Floats) -> tuple[Floats, Floats]:
    """Each term's mean, and its mean distance from that."""
    means, centred = _centred_terms(terms, model, design, np.ones(design.shape[1]))
    return means, np.abs(centred).mean(axis=0)


def data_taus(model: LogOdds, design: Floats, y: Floats) -> tuple[tuple[float, float], ...]:
    """For each link, Kendall's tau of its two arguments within each class."""
    return kendall_taus(model, Likelihood(design, y), model.edges)


def interacting_features(encoder: Encoder, search: Any) -> tuple[list[int], list[str]]:
    """The features that a `Search` may pair up in copulas, and a note if some are passed over."""
    return _copula_candidates(encoder, search, Limits(encoder, search.settings))


def without_unsupported_curves(
    point: Point, prior: Prior, bends: Collection[Piece] | None = None
) -> tuple[LogOdds, Prior]:
    """Keeps those of the `bends` whose evidence exceeds their cost."""
    posterior = Posterior(point, prior)
    places: dict[Piece, Ints] = {
        piece: posterior.of_piece(index)
        for index, piece in enumerate(point.model.curves)
        if isinstance(piece, Curve) and (bends is None or piece in bends)
    }
    cost = BEND.together(np.array([*map(posterior.evidence, places.values())]))
    posterior.remove_spare(places, lambda piece, evidence: evidence < cost)
    return posterior.remainder()


def joined_columns(model: LogOdds, edge: Edge) -> set[int]:
    return {gate.column for gate in model.gates if gate.feature in (edge.first, edge.second)}


def screen(likelihood: Likelihood, point: Point, prior: Prior, edges: Sequence[Edge]) -> list[Lead]:
    """The most promising of `edges`, best first."""
    return Screen().leads(likelihood, Expansion(point, prior), edges)


def adjusted_moments(
    point: Point, prior: Prior, features: Callable[[int], Floats], parameters: int
) -> tuple[Floats, Floats]:
    """The scores and Gram matrices, when only the first `parameters` are free to move."""
    return Expansion(point, prior, slice(parameters)).moments(features)[:2]


def likely_outcome(table: pd.DataFrame) -> str:
    """A first guess, from the columns' names, values and places."""
    scores = _outcome_scores(table, {})
    return str(max(scores, key=scores.__getitem__, default=table.columns[-1]))


def guess_outcome(table: pd.DataFrame, earlier: Outcome | None = None) -> Outcome:
    """The `earlier` outcome if this table has it with the same values, else the likeliest."""
    return _kept(table, earlier) or guess_positive(table, likely_outcome(table))


def giveaway_warning(name: str) -> str:
    return _giveaways_warning({name: WHOLLY})


class _State(State):
    @cached_property
    def unexplained(self) -> float:
        """The share of the outcome's variance that the model leaves."""
        cases, share = self.likelihood.cases * self.held_share, self.likelihood.share
        left = sum(float(block.weights.sum()) for block in self.point.blocks)
        return min(left / (cases * share * (1 - share)), 1.0)


class _Limits(Limits):
    def given_interactions(self) -> tuple[list[GivenEdge], list[GivenEdge]]:
        """Those that must be copulas, and those for which a free term is wanted or possible."""
        return self._given_by_kind(self._settings.pairs == "all")


class _Search(Search):
    def drop_bends(self) -> None:
        """Drop the curves and other shapes that lack support."""
        self.drop_spare(interactions=False)

    def drop_spare_terms(self) -> None:
        """Drop the shapes and, among rival kinds, the interactions that later terms made spare."""
        self.drop_spare(self._plan.either_kind and not self.settings.validation_fraction)


def add_selected(
    search: Search, cases: TrainingRows, limits: Limits, should_stop: Callable[[], bool]
) -> tuple[bool, list[str]]:
    """Whether the selection ran to its end, and notes on what it passed over."""
    work = Work(search.settings, search, cases, limits, search.likelihood)
    return _add_selected(work, search._plan, should_stop), work.notes


class _Likelihood(Likelihood):
    def vine(
        self,
        model: LogOdds,
        block: int,
        label: int,
        links: Sequence[int] = (),
        extra: Collection[Argument] = (),
    ) -> VinePass:
        """Evaluate one class's vine on a block of rows: the `links`, and the `extra` arguments."""
        return VinePass(model, self.design[:, self.rows[block]], label, links, extra)

    def on_leading(self, point: Point, rows: int) -> tuple["Likelihood", Point]:
        """The same point on a sample, which lies within the first block."""
        rows = min(rows, self.rows[0].stop)
        sample, block = self.subset(slice(rows)), point.blocks[0]
        sample.rows = [slice(0, rows)]
        known = block.eta[:rows], block.jacobian[:, :rows]
        return sample, sample._summed(point.model, lambda index: known, 1, 1)


class _CurveTerm(CurveTerm):
    @property
    def curve(self) -> int:
        return self.pieces[0]


class _LogOdds(LogOdds):
    @classmethod
    def from_coefficients(
        cls, margins: Margins, intercept: float, coefficients: Floats, links: Sequence[Link] = ()
    ) -> Self:
        """The model with this β0 and β, in the features' own units. Solves for π."""
        slopes = coefficients * margins.scales
        logit_share = brentq(
            lambda value: cls(margins, value, slopes).intercept - intercept,
            -LOGIT_SHARE_LIMIT,
            LOGIT_SHARE_LIMIT,
            xtol=1e-14,
        )
        return cls(margins, logit_share, slopes, tuple(links))


class _DummySet(DummySet):
    @property
    def patterns(self) -> Floats:
        """(levels, columns): the values that a real row can have."""
        return np.eye(len(self.columns) + (not self.complete), len(self.columns))
