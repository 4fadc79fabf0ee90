"""From a table and its outcome to a fitted model."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from vlr_engine.arrays import Floats
from vlr_engine.errors import InputError
from vlr_engine.fitting.diagnostics import data_warnings, fit_warnings
from vlr_engine.fitting.eligibility import imposed_edges, interacting_features
from vlr_engine.fitting.likelihood import Likelihood
from vlr_engine.fitting.portrait import background_rows, data_taus, term_moments
from vlr_engine.fitting.selection import Search
from vlr_engine.fitting.workers import single_threaded_blas
from vlr_engine.model.fitted import FittedModel, Step, Training, standardised
from vlr_engine.model.margins import Margins
from vlr_engine.model.settings import Settings
from vlr_engine.model.terms import terms_of
from vlr_engine.tables.audit import audit
from vlr_engine.tables.encoder import Encoder
from vlr_engine.tables.outcome import Outcome, stratified_split

ANONYMOUS_OUTCOME = Outcome("y", ("0",), ("1",))


def fit_model(
    table: pd.DataFrame,
    y: Floats,
    settings: Settings,
    outcome: Outcome = ANONYMOUS_OUTCOME,
    *,
    named: bool = True,
    weights: Floats | None = None,
    on_step: Callable[[Step, str], None] = lambda step, name: None,
    should_stop: Callable[[], bool] = lambda: False,
) -> FittedModel:
    """Fit to `table`, which holds no outcome column, and `y`: 1, 0, or NaN for no outcome.

    `on_step` hears of each edge tried, with its name. Once `should_stop()` is true, the model
    so far is finished and returned.
    """
    y = np.asarray(y, dtype=float)
    warnings = []
    if unknown := int(np.isnan(y).sum()):
        warnings.append(f"{unknown:,} rows have no outcome and are left out of the fit.")
        table, y = table.iloc[~np.isnan(y)], y[~np.isnan(y)]
    if not 0 < y.sum() < len(y):
        raise InputError("The training rows hold only one class. A fit needs rows of both.")

    encoder = Encoder.learn(
        table,
        settings.kinds,
        transformed=bool(settings.curves),
        named=named,
        special=settings.special,
    )
    # Shuffled, so that the leading rows are a fair sample even of a sorted table.
    order = np.random.default_rng(0).permutation(len(y))
    values, y = encoder.values(table), y[order]
    for column in values.T:
        column[:] = column[order]
    features = encoder.features(values)
    margins = _margins(encoder, features)
    design = standardised(features, margins)
    names = encoder.feature_names

    with single_threaded_blas():
        everything = Likelihood(design, y)
        likelihood, validation = _set_aside(everything, settings.validation_fraction)
        search = Search(
            margins,
            likelihood,
            settings,
            validation,
            lambda step: on_step(step, step.name(encoder)),
        )
        notes, finished = encoder.notes(), True
        if settings.structure is not None:
            for edge, shapes in imposed_edges(encoder, settings.structure):
                if not search.impose(edge, shapes):
                    raise InputError(
                        f"The edge {edge.label(names)} joins twin columns. Leave it out."
                    )
            if not any(edge.shapes for edge in settings.structure):
                search.reconsider_families()
        elif settings.max_trees and math.isfinite(settings.threshold(len(y))):
            variables, note = interacting_features(encoder, search)
            notes += note
            finished = search.grow(variables, should_stop)
            if finished and settings.shrinkage != 0:  # the paper's method never looks back
                search.reconsider_families()
        point = search.finish(everything)

        log_odds, covariance = point.model, search.prior.uncertainty(point)
        terms = terms_of(encoder, log_odds)
        means, importances = term_moments(terms, log_odds, design)
        warnings += data_warnings(encoder, design, settings.curves) + audit(encoder, values, y)
        warnings += fit_warnings(encoder, point, y, settings)
        training = Training(
            rows=len(y),
            positives=int(y.sum()),
            loglik=point.loglik,
            linear_loglik=search.linear_loglik,
            path=tuple(search.path),
            stopped=not finished,
            warnings=tuple(warnings),
            notes=tuple(notes),
            data_taus=data_taus(log_odds, design, y),
        )
        background = values[background_rows(terms, log_odds, design, means)]
    return FittedModel(
        outcome, encoder, log_odds, covariance, means, importances, background, settings, training
    )


def _margins(encoder: Encoder, features: Floats) -> Margins:
    means, scales = np.zeros(len(features)), np.ones(len(features))
    for index, feature in enumerate(features):
        size = np.abs(feature).max() or 1.0  # so that no square overflows or underflows
        means[index] = feature.mean()
        scales[index] = (feature / size).std(ddof=1) * size or 1.0
    return Margins(encoder.feature_kinds, means, scales)


def _set_aside(
    everything: Likelihood, fraction: float
) -> tuple[Likelihood, tuple[Floats, Floats] | None]:
    """The rows to estimate on, and the validation rows that judge the edges."""
    if not fraction:
        return everything, None
    fitted, judging = stratified_split(everything.y, fraction)
    design, y = everything.design, everything.y
    return Likelihood(design[:, fitted], y[fitted]), (design[:, judging], y[judging])
