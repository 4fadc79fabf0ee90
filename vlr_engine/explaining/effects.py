"""What one column does to the log-odds, across its range and in its own units."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from vlr_engine.arrays import Floats
from vlr_engine.model.fitted import FittedModel, normal_reach, row_blocks
from vlr_engine.tables.columns import Column

_STEPS = 25
_SETTINGS_AT_ONCE = 10


@dataclass(frozen=True, eq=False)
class Effect:
    """The change in log-odds as a column moves from its typical value, `column.fill`, to `at`."""

    column: Column
    at: Floats
    """Numbers from the 1st to the 99th percentile, or level codes; NaN last if it has gaps."""
    change: Floats
    low: Floats
    high: Floats
    own: Floats
    """The part of `change` that is not from copula terms."""
    probability: Floats
    """Averaged over the background rows."""


def total_effect(model: FittedModel, column: int, level: float = 0.95) -> Effect:
    """All of a column's terms together: the partial dependence over the background rows."""
    return _effect(model, column, model.log_odds.jacobian, level)


def own_effect(model: FittedModel, column: int, level: float = 0.95) -> Effect:
    """A column's line or curve, and its "is missing" term, as if there were no copula terms."""
    return _effect(model, column, lambda design: _main_effects(model, design), level)


def curved_columns(model: FittedModel) -> list[int]:
    return [term.columns[0] for term in model.terms if term.kind == "curve"]


def _effect(
    model: FittedModel,
    index: int,
    jacobian_of: Callable[[Floats], tuple[Floats, Floats]],
    level: float,
) -> Effect:
    column, count = model.encoder.columns[index], len(model.background)
    at = _settings(column)
    rows = np.tile(model.background[0], (len(at) + 1, 1))
    rows[:, index] = [column.fill, *at]
    moved, background = model.design(rows), model.design(model.background)
    features = model.design_lines(index)

    eta = np.empty((len(rows), count))
    slopes = np.empty((model.log_odds.size, len(rows)))
    for block in row_blocks(len(rows), _SETTINGS_AT_ONCE):
        settings = moved[features, block]
        design = np.tile(background, settings.shape[1])
        design[features] = np.repeat(settings, count, axis=1)
        values, jacobian = jacobian_of(design)
        eta[block] = values.reshape(-1, count)
        slopes[:, block] = jacobian.reshape(len(jacobian), -1, count).mean(axis=2)

    change = (eta[1:] - eta[0]).mean(axis=1)
    reach = normal_reach(level) * model.standard_error(slopes[:, 1:] - slopes[:, :1])
    own = _main_effects(model, moved)[0]
    probability = expit(eta[1:]).mean(axis=1)
    return Effect(column, at, change, change - reach, change + reach, own[1:] - own[0], probability)


def _main_effects(model: FittedModel, design: Floats) -> tuple[Floats, Floats]:
    log_odds = model.log_odds
    jacobian = np.empty((log_odds.size, design.shape[1]))
    return log_odds.main_effects(design, log_odds.curve_basis(design), jacobian), jacobian


def _settings(column: Column) -> Floats:
    if column.is_numeric:
        central = column.percentiles[1:-1]
        if central[0] == central[-1]:
            central = column.percentiles
        # Even steps draw the tails, and percentiles draw the bulk of a skewed column.
        at = np.concatenate([np.linspace(central[0], central[-1], _STEPS), central[4::5]])
        at = np.unique(at.round() if column.whole else at)
    else:
        at = np.arange(len(column.levels), dtype=float)
    return np.append(at, np.nan) if column.gap_share else at
