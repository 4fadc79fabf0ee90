"""What a model remembers of its training rows, so that it can explain without them.

The rows are in random order, so the leading ones are a fair sample.
"""

from dataclasses import replace

import numpy as np

from vlr_engine.arrays import Floats, Ints
from vlr_engine.fitting._estimation.training_rows import TrainingRows
from vlr_engine.model._centres import Centres
from vlr_engine.model._covariance import Covariance
from vlr_engine.model._tails import tails_of
from vlr_engine.model.fitted import FittedModel, Training, row_blocks
from vlr_engine.model.log_odds import LogOdds
from vlr_engine.model.settings import Settings
from vlr_engine.model.splits import Splitter
from vlr_engine.model.terms import Term, term_values, terms_of
from vlr_engine.tables._relations import learn_relations
from vlr_engine.tables._splitting.weights import at_shares, resampled, towards_share
from vlr_engine.tables.columns import Column
from vlr_engine.tables.outcome import Outcome

BACKGROUND_ROWS = 200
_POOL_ROWS = 2_000
_HELD_BLOCKS = 6
_PERCENTS = np.linspace(0, 1, 101)


def portrayed(
    cases: TrainingRows,
    outcome: Outcome,
    log_odds: LogOdds,
    covariance: Covariance,
    settings: Settings,
    training: Training,
) -> FittedModel:
    """The fitted model, with what explanations need of the training rows: terms' means, reference
    effects, background rows and relations. With a `prevalence`, these describe that population."""
    encoder, counts, values = cases.encoder, cases.counts, cases.values
    if settings.prevalence is not None:
        counts = towards_share(cases.y, counts, settings.prevalence)
        columns = (
            _reweighted(c, v, counts) for c, v in zip(encoder.columns, values.T, strict=True)
        )
        encoder = replace(encoder, columns=tuple(columns))
    tails = tails_of(encoder.columns, values, counts)
    terms, rate = terms_of(encoder, log_odds), float(counts @ cases.y / counts.sum())
    means, centred = _centred_terms(terms, log_odds, cases.design, counts)
    background = values[background_rows(terms, log_odds, cases.design, means, counts)]
    values, counts = values[: len(centred)], counts[: len(centred)]
    shares, splitter = counts / counts.sum(), Splitter(encoder.columns, values, counts)
    splits = tuple(
        splitter.split(term.columns, own)
        for term, own in zip(terms, centred.T, strict=True)
        if term.is_interaction
    )
    scores = centred.sum(axis=1) + log_odds.intercept + means.sum()
    order = np.argsort(scores)
    percentiles = tuple(at_shares(scores[order], _PERCENTS, counts[order]).tolist())
    model = FittedModel(
        outcome,
        encoder,
        log_odds,
        covariance,
        means,
        shares @ np.abs(centred),
        background,
        settings,
        replace(training, score_percentiles=percentiles, tails=tails),
        training_splits=splits,
        training_relations=learn_relations(encoder.columns, values, cases.y[: len(values)], counts),
    )
    effects = model.as_effects(centred, values)
    centres = Centres.of(effects, model.baseline, rate, counts)
    effects -= centres.overall
    return replace(model, training_effect_sizes=shares @ np.abs(effects), training_centres=centres)


def _reweighted(column: Column, values: Floats, counts: Floats) -> Column:
    gaps = np.isnan(values)

    def shares(marks: range | tuple[float, ...], total: float) -> tuple[float, ...]:
        return tuple(float(counts @ (values == mark) / total) for mark in marks)

    if column.gap_share:
        column = replace(column, gap_share=float(counts @ gaps / counts.sum()))
    if not column.is_numeric:
        return replace(column, level_shares=shares(range(len(column.levels)), counts[~gaps].sum()))
    real = np.flatnonzero(~(gaps | column.is_code(values)))
    real = real[np.argsort(values[real])]
    percentiles = tuple(at_shares(values[real], _PERCENTS, counts[real]).tolist())
    return replace(column, percentiles=percentiles, code_shares=shares(column.codes, counts.sum()))


def _centred_terms(
    terms: tuple[Term, ...], model: LogOdds, design: Floats, counts: Floats
) -> tuple[Floats, Floats]:
    """Each term's mean, and the (rows, terms) distances from it; of the leading rows, if many."""

    def of_block(rows: slice) -> tuple[Floats, Floats]:
        values = np.reshape(term_values(terms, model, design[:, rows]), (-1, len(counts[rows])))
        return values, values @ counts[rows]

    total, held = np.zeros(len(terms)), []
    for index, (values, own) in enumerate(map(of_block, row_blocks(len(counts)))):
        total += own
        if index < _HELD_BLOCKS:
            held.append(values)
    means = total / counts.sum()
    return means, np.concatenate(held, axis=1).T - means


def background_rows(
    terms: tuple[Term, ...],
    model: LogOdds,
    design: Floats,
    means: Floats,
    counts: Floats | None = None,
) -> Ints:
    """A sample, with rows swapped in until every term's mean over it is near its true mean."""
    pool = resampled(np.ones(design.shape[1]) if counts is None else counts, _POOL_ROWS)
    pool = np.random.default_rng(0).permutation(pool)
    chosen = np.arange(min(BACKGROUND_ROWS, len(pool)))
    if len(pool) <= BACKGROUND_ROWS or not terms:
        return pool[chosen]
    centred = np.array(term_values(terms, model, design[:, pool])).T - means
    centred = np.column_stack([centred, centred.sum(axis=1)])
    error = centred[chosen].sum(axis=0)
    for row in range(BACKGROUND_ROWS, len(centred)):
        place = row % BACKGROUND_ROWS
        swapped = error + centred[row] - centred[chosen[place]]
        if swapped @ swapped < error @ error:
            chosen[place], error = row, swapped
    return pool[chosen]
