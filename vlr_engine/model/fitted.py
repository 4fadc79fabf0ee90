"""A fitted model: an immutable value that scores rows and that everything else only reads."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import expit, ndtri

from vlr_engine.arrays import Floats, Ints
from vlr_engine.errors import InputError
from vlr_engine.model._centres import Centres
from vlr_engine.model._covariance import Covariance, FactoredCovariance
from vlr_engine.model._training import Step as Step
from vlr_engine.model._training import Training
from vlr_engine.model.axis import value_row
from vlr_engine.model.log_odds import LogOdds
from vlr_engine.model.margins import Margins
from vlr_engine.model.settings import Settings
from vlr_engine.model.splits import Split, Splitter
from vlr_engine.model.terms import Term, term_values, terms_of
from vlr_engine.tables._relations import Relations, learn_relations, named_themes
from vlr_engine.tables._words.dictionary import Dictionary
from vlr_engine.tables.encoder import Encoder
from vlr_engine.tables.outcome import Outcome

_BLOCK_ROWS = 8192
_CELLS = 4_000_000  # of a block's Jacobian, at most
FARTHEST = 1e12  # standard deviations; keeps η and its variance finite for any input


@dataclass(frozen=True, eq=False)
class FittedModel:
    """The estimated log-odds, with its encoder, covariance and summaries of the training rows.

    Methods take `values`, the (rows, columns) array that `values()` makes of a table.
    """

    outcome: Outcome
    encoder: Encoder
    log_odds: LogOdds
    covariance: Covariance
    """Covariance of `log_odds.vector`. With large categories it only behaves as an array."""
    term_means: Floats
    importances: Floats
    """Each term's mean absolute deviation over the training rows, in log-odds."""
    background: Floats
    """(rows, columns) values of up to 200 rows that represent the training rows."""
    settings: Settings
    training: Training
    threshold: float = 0.5
    """The probability from which a row is decided as positive."""
    classes: tuple[str | bool | int | float, str | bool | int | float] | None = None
    """The labels that Python's `fit` was given, with their types."""
    training_splits: tuple[Split, ...] | None = None
    """See `splits`. A version 1 file has none."""
    training_effect_sizes: Floats | None = None
    """See `effect_importances`."""
    private: bool = False
    """The background is simulated, and the model holds no training row."""
    dictionary: Dictionary = field(default_factory=Dictionary)
    """Labels, units and class names for readers. Set it through `with_dictionary`."""
    training_centres: Centres | None = None
    """See `centres`. Files before version 3 have none."""
    training_relations: Relations | None = None
    """See `relations`. Files before version 3 have none."""

    def with_dictionary(self, dictionary: Dictionary) -> Self:
        """A copy that shows readers this dictionary's names. No score changes."""
        dictionary.require_distinct(self.encoder.kinds)
        return replace(
            self,
            dictionary=dictionary,
            encoder=self.encoder.with_dictionary(dictionary),
            outcome=self.outcome.with_dictionary(dictionary),
        )

    @property
    def unworded(self) -> Self:
        """A copy with the table's original names, for results that programs look up by name.

        The dictionary's themes stay, as they decide what is summed.
        """
        themes = self.dictionary.themes_only
        return self if self.dictionary == themes else self.with_dictionary(themes)

    @cached_property
    def relations(self) -> Relations:
        """Recodings, totals, themes and other ties between columns.

        They are learnt at the fit or, for a file that lacks them, from the background.
        """
        return self.training_relations or learn_relations(
            self.encoder.columns, self.background, self.probability(self.background)
        )

    @cached_property
    def themes(self) -> dict[str, tuple[int, ...]]:
        """Each theme's name and the positions of its columns. A lone column is its own theme."""
        return named_themes(self.encoder.columns, self.relations)

    def reword(self, sentence: str) -> str:
        """Replace the quoted column and class names in a sentence by the dictionary's labels."""
        return self.dictionary.reword(self.outcome.reword(sentence))

    @property
    def warnings(self) -> list[str]:
        return list(map(self.reword, self.training.warnings))

    @property
    def notes(self) -> list[str]:
        return list(map(self.reword, self.training.notes))

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        return terms_of(self.encoder, self.log_odds)

    @cached_property
    def interactions(self) -> tuple[Term, ...]:
        """The last of `terms`: the free ones, then the copulas."""
        return tuple(term for term in self.terms if term.is_interaction)

    @cached_property
    def splits(self) -> tuple[Split, ...]:
        """Each interaction's least-squares projection on additive functions of its columns.

        It is taken over the training rows or, for a file that lacks it, over the background.
        """
        if self.training_splits is not None:
            return self.training_splits
        splitter, design = (
            Splitter(self.encoder.columns, self.background),
            self.design(self.background),
        )
        return tuple(
            splitter.split(term.columns, term.values(self.log_odds, design))
            for term in self.interactions
        )

    @property
    def effect_names(self) -> list[str]:
        return [*self.encoder.labels, *(term.name for term in self.interactions)]

    @cached_property
    def effect_importances(self) -> Floats:
        """Each effect's mean absolute distance from its `centres.overall`, in log-odds."""
        if self.training_effect_sizes is not None:
            return self.training_effect_sizes
        return np.abs(self.effect_values(self.background) - self.centres.overall).mean(axis=0)

    @property
    def baseline(self) -> float:
        """The mean log-odds of the training rows."""
        return self.log_odds.intercept + float(self.term_means.sum())

    @cached_property
    def centres(self) -> Centres:
        """The effects' reference means, from the fit or, for an older file, from the background."""
        if self.training_centres is not None:
            return self.training_centres
        training, rate = self.training, self.settings.prevalence
        if rate is None and training.weight is not None and training.score_percentiles:
            rate = float(np.trapezoid(expit(training.score_percentiles), dx=0.01))
        rate = rate or training.positives / training.rows
        effects = self.effect_values(self.background)
        return Centres.of(effects, self.baseline, rate, np.ones(len(effects)))

    @property
    def overall_rate(self) -> float:
        """The training rows' share of positives, weighted as in the fit, or the `prevalence`."""
        return float(expit(self.baseline + self.centres.overall.sum()))

    def with_threshold(self, threshold: float) -> Self:
        if not 0 < threshold < 1:
            raise InputError(f"The threshold must lie between 0 and 1, not {threshold}.")
        return replace(self, threshold=float(threshold))

    def values(self, table: pd.DataFrame) -> Floats:
        """(rows, columns) numbers and level codes for a table's cells, with NaN for a gap."""
        return self.encoder.values(table)

    def design(self, values: Floats) -> Floats:
        """(features, rows) standardised features, then the raw values if `log_odds` reads them."""
        features = standardised(self.encoder.features(values), self.log_odds.margins)
        return (
            np.concatenate([features, values.T[::-1]]) if self.log_odds.reads_values else features
        )

    def design_lines(self, column: int) -> list[int]:
        """Every line of a design that depends on this column."""
        return [
            *self.encoder.features_of[column],
            *[value_row(column)] * self.log_odds.reads_values,
        ]

    def decision_function(self, values: Floats) -> Floats:
        eta = np.empty(len(values))
        for rows in row_blocks(len(values)):
            eta[rows] = self.log_odds.values(self.design(values[rows]))
        return eta

    def probability(self, values: Floats) -> Floats:
        return expit(self.decision_function(values))

    def term_values(self, values: Floats) -> Floats:
        """(rows, terms), uncentred: with the intercept they sum to the log-odds."""
        result = np.empty((len(values), len(self.terms)), order="F")
        for rows in row_blocks(len(values)):
            found = term_values(self.terms, self.log_odds, self.design(values[rows]))
            for index, column in enumerate(found):
                result[rows, index] = column
        return result

    def effect_values(self, values: Floats) -> Floats:
        """(rows, effects): each column's main effect, then each interaction net of its `splits`.

        With `baseline` they sum to the log-odds.
        """
        return self.as_effects(self.term_values(values) - self.term_means, values)

    def as_effects(self, centred_terms: Floats, values: Floats) -> Floats:
        """Regroup (rows, terms) centred terms into the (rows, effects) of `effect_values`."""
        columns, mains = len(self.encoder.columns), len(self.terms) - len(self.interactions)
        effects = np.zeros((len(values), columns + len(self.interactions)), order="F")
        for index, term in enumerate(self.terms[:mains]):
            effects[:, term.columns[0]] += centred_terms[:, index]
        effects[:, columns:] = centred_terms[:, mains:]
        places = cache(lambda axis: axis.places(values[:, axis.column]))
        for index, split in enumerate(self.splits, start=columns):
            for part in split:
                alone = places(part.axis).of(part.heights)
                effects[:, part.axis.column] += alone
                effects[:, index] -= alone
        return effects

    def covariance_of(self, parameters: Ints) -> Floats:
        if isinstance(self.covariance, FactoredCovariance):
            return self.covariance.block(np.asarray(parameters))
        return self.covariance[np.ix_(parameters, parameters)]

    def standard_error(self, jacobian: Floats, parameters: Ints | None = None) -> Floats:
        """Delta-method standard errors, √diag(JᵀΣJ), for a (parameters, quantities) Jacobian J.

        If `parameters` is given, J has lines for those positions alone.
        """
        covariance = self.covariance if parameters is None else self.covariance_of(parameters)
        variance = np.einsum("ij,ij->j", covariance @ jacobian, jacobian)
        return np.sqrt(np.maximum(variance, 0))

    def interval(self, values: Floats, level: float = 0.95) -> Floats:
        """(rows, 2) confidence limits of the probability."""
        reach = normal_reach(level)
        limits = np.empty((len(values), 2))
        for rows in row_blocks(len(values), min(_BLOCK_ROWS, _CELLS // self.log_odds.size + 1)):
            eta, jacobian = self.log_odds.jacobian(self.design(values[rows]))
            limits[rows] = eta[:, None] + np.outer(self.standard_error(jacobian), [-reach, reach])
        return expit(limits)


def normal_reach(level: float) -> float:
    """The normal quantile for a two-sided interval at this level: 1.96 for 0.95."""
    if not 0 < level < 1:
        raise InputError(f"The level must lie between 0 and 1, such as 0.95, not {level}.")
    return float(ndtri(0.5 + level / 2))


def row_blocks(rows: int, size: int = _BLOCK_ROWS) -> Iterator[slice]:
    return (slice(start, start + size) for start in range(0, rows, size))


def standardised(features: Floats, margins: Margins) -> Floats:
    """(features − mean) / scale, clipped. It overwrites `features`, which may be large."""
    features -= margins.means[:, None]
    with np.errstate(over="ignore"):
        features /= margins.scales[:, None]
    return np.clip(features, -FARTHEST, FARTHEST, out=features)
