"""The steps of a fit around the selection of interactions. A plan lists those that it needs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from vlr_engine.arrays import Floats
from vlr_engine.fitting._estimation.large_categories import Category
from vlr_engine.fitting._estimation.likelihood import Likelihood
from vlr_engine.fitting._estimation.training_rows import TrainingRows
from vlr_engine.fitting._pairs.within_class import with_described_families
from vlr_engine.fitting._selection.acceptance import PenalisedFit
from vlr_engine.fitting._selection.eligibility import Limits
from vlr_engine.fitting._selection.stepwise import Selection
from vlr_engine.fitting._shapes.bend_check import bend_warnings
from vlr_engine.fitting._shapes.steep_slopes import with_steep_slopes
from vlr_engine.fitting._shapes.steps_and_values import ColumnShapes
from vlr_engine.fitting._shapes.straightening import straightened
from vlr_engine.fitting.diagnostics import _separation_warnings, data_warnings
from vlr_engine.model.settings import Settings
from vlr_engine.tables._splitting.near_copies import near_copy_groups

_NOTABLE_EFFECT = 1.25
_MANY_PARAMETERS = 100  # with fewer, outlining the bends saves no time


@dataclass
class Work:
    """A fit in progress, as the stages share and change it."""

    settings: Settings
    search: Selection
    cases: TrainingRows
    limits: Limits
    everything: Likelihood
    """All the training rows. The search may hold fewer until its last fit."""
    categories: Mapping[str, Category] = field(default_factory=dict)
    """Those with so many levels that the search has only their offset, by name."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    design_effect: float = 1.0
    """What every log-likelihood of the search has been divided by."""
    stopped: bool = False
    same_for_tau: tuple[float, float] | None = None
    doubt: Floats | float = 0.0
    """Added to the covariance, for the choices that the last fit takes as known."""


Stage = Callable[[Work], None]


def allow_for_copies(work: Work) -> None:
    """Where near-copies of a row share their surprises, count each set for what it is worth.

    The likelihood is divided by the design effect: the variance of the residuals' sum if rows
    go by sets, over that if they were independent.
    """
    search, columns = work.search, work.cases.encoder.columns
    residuals = np.concatenate([block.residuals for block in search.point.blocks])
    values = search.likelihood.design[len(work.cases.margins.kinds) :, : len(residuals)][::-1].T
    if (sets := near_copy_groups(columns, values)) is None:
        return
    effect = float((np.bincount(sets, residuals) ** 2).sum() / (residuals @ residuals + 1e-300))
    if effect < _NOTABLE_EFFECT:
        return
    on_all_rows = search.likelihood is work.everything
    search.likelihood, everything = (
        own.recounted(1 / effect) for own in (search.likelihood, work.everything)
    )
    work.everything, work.design_effect = search.likelihood if on_all_rows else everything, effect
    search.restart(search.point.model, search.prior)
    search.drop_spare(interactions=False)
    search.linear_loglik = search.point.loglik
    work.notes.append(
        "Many rows are near-copies of others, with the same outcome. So that they buy no false "
        f"term, all evidence is divided by {effect:.1f}, and the intervals are wider to match."
    )


def free_steep_slopes(work: Work) -> None:
    search = work.search
    while prior := with_steep_slopes(search.point, search.prior):
        search.move_prior(prior)


def follow_columns(work: Work) -> None:
    """Offer steps and single values to each number that has no direction."""
    free = [
        index
        for index, column in enumerate(work.cases.encoder.columns)
        if column.is_numeric and column.name not in work.settings.monotone
    ]
    work.search.follow_columns(ColumnShapes(work.cases, work.search.state, free))


def outline_bends(work: Work) -> None:
    if work.everything._rough and work.search.point.model.size > _MANY_PARAMETERS:
        work.search._outline()


def reconsider_families(work: Work) -> None:
    search = work.search
    search.point, search.prior = with_described_families(search.state, work.settings.families)


def drop_spare(interactions: bool, work: Work) -> None:
    work.search.drop_spare(interactions)


def straighten(work: Work) -> None:
    search = work.search
    present = PenalisedFit(search.point, search.prior)
    work.cases, model, prior = straightened(work.cases, search.likelihood, present)
    search.likelihood = work.everything
    search.restart(*search._filled_in(model, prior))


def check_data(curved: bool, work: Work) -> None:
    cases = work.cases
    work.warnings += data_warnings(cases.encoder, cases.design[: len(cases.margins.kinds)], curved)


def check_fit(shrunk: bool, work: Work) -> None:
    work.warnings += _separation_warnings(work.cases.encoder, work.search.point, shrunk)
    if not work.search._converged:
        work.warnings.append(
            "The fit did not converge, so its coefficients and intervals may be off. "
            + ("Look for extreme values, or raise τ." if shrunk else "Use shrinkage.")
        )


def check_for_bends(work: Work) -> None:
    work.warnings += bend_warnings(work.cases.encoder, work.everything, work.search.point)
