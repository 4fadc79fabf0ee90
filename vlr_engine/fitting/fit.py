"""From a table and its outcome to a fitted model."""

import math
from collections.abc import Callable, Container, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import logit

from vlr_engine.arrays import Bools, Floats, Ints
from vlr_engine.errors import InputError
from vlr_engine.fitting._estimation.class_margins import class_margins
from vlr_engine.fitting._estimation.large_categories import (
    ManyLevels,
    large_categories,
    lookups,
    total_offset,
)
from vlr_engine.fitting._estimation.likelihood import Likelihood
from vlr_engine.fitting._estimation.memory import require_room
from vlr_engine.fitting._estimation.subsamples import Focus
from vlr_engine.fitting._estimation.threads import single_threaded_blas
from vlr_engine.fitting._estimation.training_rows import TrainingRows
from vlr_engine.fitting._pairs.within_class import kendall_taus
from vlr_engine.fitting._selection.eligibility import Limits
from vlr_engine.fitting._selection.from_settings import Search
from vlr_engine.fitting._selection.interactions import _add_selected, add_given
from vlr_engine.fitting._selection.plan import Plan
from vlr_engine.fitting._selection.stages import Work
from vlr_engine.fitting._training_summary import portrayed
from vlr_engine.fitting.diagnostics import _rarity_warnings, weight_warnings
from vlr_engine.model._covariance import Covariance
from vlr_engine.model.fitted import FittedModel, Step, Training
from vlr_engine.model.log_odds import LogOdds
from vlr_engine.model.pieces import Piece
from vlr_engine.model.settings import Settings
from vlr_engine.tables._checks.audit import audit
from vlr_engine.tables._relations import with_left_out
from vlr_engine.tables._splitting.dealing import some_cases
from vlr_engine.tables._splitting.weights import as_counts, checked_weights
from vlr_engine.tables.encoder import Encoder
from vlr_engine.tables.kinds import as_copies
from vlr_engine.tables.outcome import Outcome, stratified_split

ANONYMOUS_OUTCOME = Outcome("y", ("0",), ("1",))
# Priors are on standardised slopes, which would leave a rare level's effect all but unshrunk.
_LEAST_DUMMY_SCALE = 0.1
_CHOOSING_ROWS, _CHOOSING_RARER = 48_000, 20_000  # at least, in all and of the rarer class


def fit_model(
    table: pd.DataFrame,
    y: Floats,
    settings: Settings,
    outcome: Outcome = ANONYMOUS_OUTCOME,
    *,
    named: bool = True,
    weights: Floats | None = None,
    validation_rows: Ints | None = None,
    on_step: Callable[[Step, str], None] = lambda step, name: None,
    should_stop: Callable[[], bool] = lambda: False,
) -> FittedModel:
    """Fit to `table`, which holds no outcome column, and `y`: 1, 0, or NaN for no outcome.

    `weights` are of the settings' `weight_kind`. With a `validation_fraction`, `validation_rows`
    may name the positions that judge the interactions, instead of a random share. `on_step` hears
    of each interaction tried, with its name. Once `should_stop()` is true, the model so far is
    finished and returned.
    """
    plan = Plan.of(settings)
    table, y, counts, judging, warnings = _usable_rows(table, y, weights, validation_rows, settings)
    with single_threaded_blas():
        cases, audited = _as_cases(table, y, counts, judging, plan, named)
        choice = plan.columns(cases) if plan.columns else None
        work = _searched(
            choice.without_twins(cases) if choice else cases, plan, on_step, should_stop
        )
        if choice:
            choice.narrow(work)
        work.warnings += warnings + _still_true(audited, work.cases.encoder) + _rarity_warnings(y)
        for stage in plan.checks:
            stage(work)
        model = _finished(work, y, counts, outcome)
        relations = with_left_out(
            model.relations, model.encoder.names, cases.encoder.columns, cases.values, cases.counts
        )
        return replace(model, training_relations=relations)


def _finished(
    work: Work, y: Floats, counts: Floats | None, outcome: Outcome = ANONYMOUS_OUTCOME
) -> FittedModel:
    search, everything = work.search, work.everything
    model, covariance, loglik = _estimates(work)
    rise = loglik - search.point.loglik  # the large categories fit better than their offset
    training = Training(
        rows=len(y),
        positives=int(y.sum()),
        loglik=loglik * work.design_effect,
        linear_loglik=(search.linear_loglik + rise) * work.design_effect,
        path=tuple(replace(s, loglik=(s.loglik + rise) * work.design_effect) for s in search.path),
        stopped=work.stopped,
        warnings=tuple(work.warnings),
        notes=(*work.cases.encoder.notes(), *work.notes),
        data_taus=kendall_taus(model, everything, model.edges),
        weight=None if counts is None else float(work.cases.counts.sum()),
        same_for_tau=work.same_for_tau,
    )
    log_odds = _for_scoring(model, work.settings, everything.share)
    return portrayed(work.cases, outcome, log_odds, covariance, work.settings, training)


def _estimates(work: Work) -> tuple[LogOdds, Covariance, float]:
    """The search's model with any large categories put back, its covariance and its likelihood."""
    point, prior = work.search.point, work.search.prior
    if not work.categories:
        return point.model, prior.uncertainty(point) + work.doubt, point.loglik
    pieces = [own for name, own in lookups(work.cases.encoder).items() if name in work.categories]
    return ManyLevels(pieces, work.everything, point.model, prior).joined(work.doubt)


def _as_cases(
    table: pd.DataFrame,
    y: Floats,
    counts: Floats | None,
    judging: Bools | None,
    plan: Plan,
    named: bool,
) -> tuple[TrainingRows, list[str]]:
    """The rows as a fit holds them, and warnings about their columns."""
    settings = plan.settings
    encoder = Encoder.learn(
        table,
        settings.kinds,
        transformed=plan.curved,
        named=named,
        special=settings.special,
        directed=settings.monotone,
        weights=counts,
    )
    Limits(encoder, settings)  # refuses bad settings before any work is done
    require_room(encoder, len(table))
    values = encoder.values(table)
    audited = audit(encoder, values, y, settings.kinds or ())
    return TrainingRows.of(
        encoder, values, y, counts, judging, _LEAST_DUMMY_SCALE * plan.curved
    ), audited


def _still_true(warnings: list[str], encoder: Encoder) -> list[str]:
    """Without those that are only about columns which the fit did without."""

    def names_any(warning: str, names: Iterable[str]) -> bool:
        return any(f"“{name}”" in warning for name in names)

    return [
        w for w in warnings if names_any(w, encoder.names) or not names_any(w, encoder.why_unused)
    ]


def _searched(
    cases: TrainingRows,
    plan: Plan,
    on_step: Callable[[Step, str], None] = lambda step, name: None,
    should_stop: Callable[[], bool] = lambda: False,
) -> Work:
    """The finished model of all the columns."""
    limits = Limits(cases.encoder, plan.settings)
    categories = large_categories(cases)
    everything = Likelihood(cases.design, cases.y, cases.counts, total_offset(categories.values()))
    everything._rough = plan.samples and Focus.suits(everything)
    choosing = _choosing_rows(everything) if plan.samples else everything

    def announce(step: Step) -> None:
        on_step(step, step.name(cases.encoder))

    search = _started(cases, choosing, plan, limits, categories, announce)
    on_all_rows = search.likelihood is everything
    work = Work(plan.settings, search, cases, limits, everything, categories)
    for stage in plan.shapes:
        stage(work)
    add_given(search, cases, limits)
    finished = _add_selected(work, plan, should_stop)
    for stage in (*(plan.families if finished else ()), *plan.clean_up):
        stage(work)
    search.finish(work.everything)

    work.stopped = not finished
    work.same_for_tau = search.threshold.unchanged_within if on_all_rows else None
    search.linear_loglik = search.linear_loglik * everything.cases / choosing.cases
    if choosing is not everything:
        work.notes.append(
            f"Terms were chosen on a sample of {len(choosing.y):,} distinct rows, to which the "
            "gains and log-likelihoods of the path refer. All rows set their size."
        )
    return work


def reused(model: FittedModel, settings: Settings) -> FittedModel | None:
    """What a fresh fit of `model`'s rows with `settings` would give, if that is known exactly.

    It is when only τ or K differ, and by too little to change any decision of the search.
    """
    old, training = model.settings, model.training
    if replace(settings, tau=old.tau, max_trees=old.max_trees) != old:
        return None
    if training.stopped or training.same_for_tau is None:
        return None
    cases = training.weight or training.rows
    before, after = old.threshold(cases), settings.threshold(cases)
    above, up_to = training.same_for_tau
    if before != after and not (above < after <= up_to and math.isfinite(before)):
        return None
    # The path lacks the steps that tried a column which was left out.
    if old.max_trees != settings.max_trees and "unused" in model.encoder.kinds.values():
        return None
    # No tree beyond this one ever had a candidate.
    open_trees = 1 + max(
        (step.tree for step in training.path if step.link and (step.kept or step.dropped)),
        default=0,
    )
    if min(old.max_trees, open_trees) != min(settings.max_trees, open_trees):
        return None
    given = len({*(old.structure or ()), *old.required})
    if before != after:
        moved = (replace(s, needed=s.needed - before + after) for s in training.path[given:])
        training = replace(training, path=(*training.path[:given], *moved))
    return replace(model, settings=settings, training=training)


def _usable_rows(
    table: pd.DataFrame,
    y: Floats,
    weights: Floats | None,
    validation_rows: Ints | None,
    settings: Settings,
) -> tuple[pd.DataFrame, Floats, Floats | None, Bools | None, list[str]]:
    """Those with an outcome and a weight above zero: their counts, which of them judge, and
    warnings."""
    y, warnings = np.asarray(y, dtype=float), []
    usable, counts, judging = ~np.isnan(y), None, None
    if unknown := int((~usable).sum()):
        warnings.append(f"{unknown:,} rows have no outcome and are left out of the fit.")
    if weights is not None:
        weights = checked_weights(weights, len(y))
        usable &= weights > 0
    if not 0 < y[usable].sum() < usable.sum():
        which = "training rows" if weights is None else "rows with a weight above zero"
        raise InputError(f"The {which} hold only one class. A fit needs rows of both.")
    if weights is not None:
        counts = as_counts(weights[usable], settings.weight_kind)
        warnings += weight_warnings(counts, settings.weight_kind)
    if validation_rows is not None and settings.validation_fraction:
        judging = np.isin(np.flatnonzero(usable), validation_rows)
    return table if usable.all() else table.iloc[usable], y[usable], counts, judging, warnings


def _choosing_rows(everything: Likelihood) -> Likelihood:
    """Of a very long table, the sample that chooses the terms. What it misses moves no score."""
    rarer = min(everything.y.sum(), len(everything.y) - everything.y.sum())
    rows = max(_CHOOSING_ROWS, math.ceil(len(everything.y) * _CHOOSING_RARER / rarer))
    return everything if rows > len(everything.y) / 1.5 else everything.subset(slice(rows))


def _started(
    cases: TrainingRows,
    everything: Likelihood,
    plan: Plan,
    limits: Limits,
    large: Container[str],
    on_step: Callable[[Step], None],
) -> Search:
    """A search whose main effects are fitted."""
    margins = cases.margins
    pieces: dict[Piece, float] = {
        piece: 0.0 for name, piece in lookups(cases.encoder).items() if name not in large
    }
    if plan.curved:
        observed, bends = class_margins(cases)
        margins = replace(margins, observed=observed)
        pieces |= {bend: 1.0 for bend in bends if bend.feature not in limits.signs}
    likelihood, validation = _set_aside(
        everything, plan.settings.validation_fraction, cases.judging
    )
    return Search(
        margins,
        likelihood,
        plan,
        validation,
        on_step,
        gates=cases.gates,
        pieces=pieces,
        signs=limits.signs,
    )


def _set_aside(
    everything: Likelihood, fraction: float, judging: Bools | None
) -> tuple[Likelihood, Likelihood | None]:
    """The rows to estimate on, and the validation rows that judge the interactions."""
    if not fraction:
        return everything, None
    y, counts = everything.y, everything.counts
    if judging is not None:
        held = counts * judging
    elif as_copies(counts) is not None and (counts > 1).any():
        # A row that stands for several cases gives some of them to each side.
        held = some_cases(counts, y, fraction, np.random.default_rng(0))
    else:
        held = counts * np.isin(np.arange(len(y)), stratified_split(y, fraction)[1])
    fitted, judges = (
        Likelihood(everything.design, y, own, everything.offset).subset(np.flatnonzero(own > 0))
        for own in (counts - held, held)
    )
    if len(set(fitted.y)) < 2:
        raise InputError("The validation rows leave only one class to fit. Set fewer aside.")
    return fitted, judges


def _for_scoring(model: LogOdds, settings: Settings, share: float) -> LogOdds:
    """With only the gates that its links need, and moved to the true share of positives."""
    used = {feature for edge in model.edges for feature in edge.variables}
    shift = 0.0 if settings.prevalence is None else float(logit(settings.prevalence) - logit(share))
    return replace(model, gates=tuple(g for g in model.gates if g.feature in used), shift=shift)
