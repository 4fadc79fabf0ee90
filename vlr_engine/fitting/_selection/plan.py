"""The settings, resolved once into the parts of a fit. This is the one place that reads a mode."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

from vlr_engine.fitting._columns.choice import ColumnChoice
from vlr_engine.fitting._estimation.prior import Prior
from vlr_engine.fitting._estimation.training_rows import TrainingRows
from vlr_engine.fitting._pairs.copula_edges import CopulaEdges
from vlr_engine.fitting._pairs.flexible_copulas import DescribingEdges
from vlr_engine.fitting._pairs.plug_in_edges import PlugInEdges
from vlr_engine.fitting._selection import rounds, stages
from vlr_engine.fitting._selection.acceptance import Judge, judge_for
from vlr_engine.fitting._selection.offers import Source
from vlr_engine.fitting._selection.rounds import EdgeSource, Rounds
from vlr_engine.fitting._selection.stages import Stage
from vlr_engine.fitting._shapes.bends import _Bends
from vlr_engine.model._weak_hierarchy import weak_candidates
from vlr_engine.model.pieces import Piece
from vlr_engine.model.settings import Settings
from vlr_engine.model.structure import Edge, candidates


@dataclass(frozen=True)
class Plan:
    """What a fit is made of, in the order in which it is used."""

    settings: Settings
    """For their names and numbers: columns, families, τ and K."""
    curved: bool
    """Whether columns become normal scores, whose classes have margins of their own."""
    samples: bool
    """Whether a long table may choose its terms on a sample."""
    columns: Callable[[TrainingRows], ColumnChoice] | None
    """What leaves columns out, if anything does."""
    prior: Callable[..., Prior]
    """Of the first model, the number of cases, and `directions`."""
    judge: Callable[..., Judge]
    """The acceptance rule for interactions: of the threshold, the rows and any validation rows."""
    openers: Sequence[Callable[[Mapping[int, int], Mapping[Piece, float]], Source]]
    """The sources whose terms start in the model."""
    shapes: Sequence[Stage]
    """What is settled before any interaction."""
    either_kind: bool
    """Whether a given pair of columns may become a free term."""
    hierarchy: Callable[..., list[Edge]]
    """Lists the edges that may join a tree."""
    edges: EdgeSource
    rounds: Rounds
    """The sources of interactions, as lists of those that compete."""
    families: Sequence[Stage]
    """After a selection that ran to its end."""
    clean_up: Sequence[Stage]
    checks: Sequence[Stage]
    """Of the finished model. Each adds warnings, the gravest first."""

    @classmethod
    def of(cls, settings: Settings) -> Self:
        curved, free = bool(settings.curves), settings.pairs == "all"
        shrunk, validated = settings.shrinkage != 0, bool(settings.validation_fraction)
        given = (*(settings.structure or ()), *settings.required)
        fixed, most = settings.structure is not None, settings.max_columns
        budget = None if isinstance(most, str) else most
        weak = settings.hierarchy == "weak"

        hierarchy = weak_candidates if weak else candidates
        edges = DescribingEdges if free else CopulaEdges
        edges = PlugInEdges if settings.screening == "paper" else edges
        # Free terms, or a weak hierarchy's first tree, would take the later trees' pairs.
        order = rounds.with_free_terms if free else rounds.all_trees
        if not (free or weak):
            order = rounds.tree_by_tree
        if fixed or not settings.max_trees or math.isinf(settings.threshold(1)):
            order = rounds.none
        # The paper's own selection never looks back.
        looks_back = (fixed or shrunk) and not any(edge.shapes for edge in given)
        return cls(
            settings,
            curved=curved,
            samples=shrunk and not validated,
            columns=None if most is None else partial(ColumnChoice, settings, budget),
            prior=partial(Prior.start, shrinkage=settings.shrinkage, describes=free),
            judge=partial(judge_for, settings),
            openers=[_Bends] * curved,
            shapes=[
                *[stages.allow_for_copies] * shrunk,
                *[stages.free_steep_slopes, stages.follow_columns] * curved,
                *[stages.outline_bends] * (curved and order is not rounds.none),
            ],
            either_kind=free,
            hierarchy=hierarchy,
            edges=partial(edges, settings, hierarchy=hierarchy),
            rounds=order,
            families=[stages.reconsider_families] * looks_back,
            clean_up=[
                *[partial(stages.drop_spare, (free or weak) and not validated)]
                * (curved or free or weak),
                *[stages.straighten] * curved,
            ],
            checks=[
                partial(stages.check_fit, shrunk),
                *[stages.check_for_bends] * (not curved),
                partial(stages.check_data, curved),
            ],
        )
