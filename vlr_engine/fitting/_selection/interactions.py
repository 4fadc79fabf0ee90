"""Put a model's interactions in: first those that were given, then those that selection finds."""

from collections.abc import Callable

from vlr_engine.errors import InputError
from vlr_engine.fitting._estimation.training_rows import TrainingRows
from vlr_engine.fitting._pairs.copula_edges import CopulaEdges
from vlr_engine.fitting._pairs.free_pairs import FreePairs
from vlr_engine.fitting._selection.eligibility import (
    Limits,
    copula_features,
    imposed_edges,
)
from vlr_engine.fitting._selection.from_settings import Search
from vlr_engine.fitting._selection.plan import Plan
from vlr_engine.fitting._selection.stages import Work
from vlr_engine.model.settings import GivenEdge
from vlr_engine.model.structure import Edge, refusal
from vlr_engine.model.terms import pair_name


def add_given(search: Search, cases: TrainingRows, limits: Limits) -> None:
    (copulas, others), encoder = limits._given_by_kind(search._plan.either_kind), cases.encoder
    for edge, shapes in imposed_edges(encoder, copulas, search._plan.hierarchy):
        if not search.impose(edge, shapes):
            label = edge.label(encoder.feature_names)
            raise InputError(f"The edge {label} joins twin columns. Leave it out.")
    for given in others:
        _add_either_kind(search, cases, given)


def _add_either_kind(search: Search, cases: TrainingRows, given: GivenEdge) -> None:
    encoder, state = cases.encoder, search.state
    pair = encoder.names.index(given.first), encoder.names.index(given.second)
    if any({*piece.columns(encoder)} == {*pair} for piece in state.point.model.curves):
        raise InputError(f"{pair_name(encoder, pair)} is asked for twice. Keep one.")
    offer = FreePairs(cases, [], lambda pair: True).imposed(state, pair)
    features = copula_features(encoder)
    if given.kind is None and given.first in features and given.second in features:
        edge = Edge(features[given.first], features[given.second])
        if not refusal(state.point.model.edges, edge, encoder.feature_names):
            copula = CopulaEdges(search.settings, [], edge.tree).imposed(state, edge, None)
            offer = copula if copula and not (offer and offer.gain > copula.gain) else offer
    if offer is None:
        raise InputError(
            f"{pair_name(encoder, pair)} has a column that hardly varies. Leave it out."
        )
    search.accept(offer)


def _add_selected(work: Work, plan: Plan, should_stop: Callable[[], bool]) -> bool:
    """Whether the selection ran to its end."""
    return all(work.search.select(own, should_stop) for own in plan.rounds(work, plan.edges))
