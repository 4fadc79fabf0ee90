"""The scikit-learn face of the model."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields, replace
from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd
import pyvinecopulib as pv
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from vlr_engine import storage
from vlr_engine.arrays import Floats
from vlr_engine.errors import FitWarning, InputError, ScoreWarning
from vlr_engine.explaining.contributions import Explanation, explain
from vlr_engine.explaining.counterfactuals import Counterfactual, Limit, counterfactuals
from vlr_engine.explaining.directions import directions
from vlr_engine.explaining.drift import Drift
from vlr_engine.explaining.reasons import Reason, reasons
from vlr_engine.explaining.scoring import score_table
from vlr_engine.fitting import inference
from vlr_engine.fitting.eligibility import copula_features
from vlr_engine.fitting.sampled import fit_sampled
from vlr_engine.model.fitted import FittedModel, Step
from vlr_engine.model.named_edges import (
    FittedEdge,
    Interaction,
    fitted_edges,
    given_edge,
    interactions,
)
from vlr_engine.model.settings import Settings
from vlr_engine.model.vinecop import to_vinecop
from vlr_engine.tables.array_likes import (
    as_classes,
    as_table,
    has_names,
    has_text_names,
    one_row,
    order_warnings,
)
from vlr_engine.tables.doubts import column_warnings
from vlr_engine.tables.kinds import LEFT_OUT_KINDS
from vlr_engine.tables.reading.reader import ReadOptions, Source, read_file
from vlr_engine.tables.sampling import Sampling


class VineLogisticRegression(ClassifierMixin, BaseEstimator):
    """Logistic regression plus pair-copula terms, chosen tree by tree.

    Parameters
    ----------
    tau : float, "aic" or "bic"
        The gain in log-likelihood that an edge must bring. `inf` gives logistic regression.
    max_trees : int
        K. An edge of tree t involves t + 1 columns.
    families : sequence of str
        From "gaussian", "clayton", "gumbel", "frank" and "joe", each in all its rotations.
    shrinkage : "auto" or float
        "auto" lets the data set the priors' strength, 0 is maximum likelihood, and any other
        number is the priors' precision.
    curves : bool
        Map continuous columns to normal scores, and let main effects bend.
    kinds : mapping, optional
        Column name (or position) to its kind, where the inferred one is not wanted.
    interacting : sequence, optional
        The only columns that may enter an interaction, by name or position.
    connected : bool
        Grow each tree from its first edge instead of as a forest.
    validation_fraction : float
        Above 0, an edge's gain is measured on this share of the rows, set aside until the end.
    structure : sequence, optional
        Fit these edges instead of selecting: each `(first, second)`, `(first, second, given)`,
        a `GivenEdge`, or an item of another model's `edges_` or `interactions_`.
    pairs : "copula" or "all"
        "all" lets any two columns interact through free terms, which compete with the copulas.
        With `curves=True` that is the flexible model, the one for real tables.
    special : "auto" or mapping
        Column name to the numbers in it that are codes, such as -9 for "unknown". `{}` for none.
    monotone : mapping, optional
        Column name to 1 (the probability never falls as it rises) or -1 (it never rises). Such a
        column stays out of interactions.
    required : sequence, optional
        Interactions, written as for `structure`, that go in before the selection and stay.
    forbidden : sequence, optional
        Pairs of columns that may not interact.
    weight_kind : "frequency" or "survey"
        What `sample_weight` holds: counts of identical cases, or weights whose scale means nothing.
    prevalence : float, optional
        The true share of positives, for a table that was sampled by outcome.

    Attributes
    ----------
    model_ : FittedModel
        The fit as an immutable value. Every other attribute reads it.
    """

    def __init__(
        self,
        tau: float | str = 2.0,
        max_trees: int = 3,
        families: Sequence[str] = ("gaussian", "clayton", "gumbel"),
        shrinkage: float | str = "auto",
        curves: bool = False,
        *,
        kinds: Mapping[Any, str] | None = None,
        interacting: Sequence[str | int] | None = None,
        connected: bool = False,
        validation_fraction: float = 0.0,
        structure: Sequence[Any] | None = None,
        pairs: str = "copula",
        special: Mapping[Any, Sequence[float]] | str = "auto",
        monotone: Mapping[Any, int] | None = None,
        required: Sequence[Any] | None = None,
        forbidden: Sequence[Any] | None = None,
        weight_kind: str = "frequency",
        prevalence: float | None = None,
    ) -> None:
        self.tau = tau
        self.max_trees = max_trees
        self.families = families
        self.shrinkage = shrinkage
        self.curves = curves
        self.kinds = kinds
        self.interacting = interacting
        self.connected = connected
        self.validation_fraction = validation_fraction
        self.structure = structure
        self.pairs = pairs
        self.special = special
        self.monotone = monotone
        self.required = required
        self.forbidden = forbidden
        self.weight_kind = weight_kind
        self.prevalence = prevalence

    @classmethod
    def from_model(cls, model: FittedModel) -> Self:
        settings = {field.name: getattr(model.settings, field.name) for field in fields(Settings)}
        for name in ("kinds", "monotone", "required", "forbidden"):
            settings[name] = settings[name] or None
        return cls(**settings)._holding(model)

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: Any = None,
        *,
        progress: Callable[[Step, str], bool | None] | None = None,
        groups: Any = None,
        dates: Any = None,
    ) -> Self:
        """Fit to a DataFrame as it comes, or an array, and return the estimator.

        `y` has two classes, of which `classes_[1]` is the positive one. `sample_weight` has a
        number from zero up for each row; see `weight_kind`. `progress(step, name)` hears of each
        interaction tried. Once it returns True, the model so far is finished and kept.
        Given each row's id in `groups`, or its date in `dates`, `validation_fraction` sets aside
        whole groups, or the latest rows.
        """
        table = as_table(X)
        classes, outcome, indicator = as_classes(y, len(table))
        answers: list[bool | None] = []
        settings = self._settings(table)
        sampling = Sampling.of(
            len(table), sample_weight, self.weight_kind, self.prevalence, groups=groups, dates=dates
        )
        model = fit_sampled(
            table,
            indicator,
            settings,
            sampling,
            outcome,
            named=has_names(X),
            on_step=lambda step, name: answers.append(progress(step, name) if progress else None),
            should_stop=lambda: any(answers),
        )
        disorder = order_warnings(X, y=y, sample_weight=sample_weight, groups=groups, dates=dates)
        for message in (*disorder, *model.training.warnings):
            warnings.warn(message, FitWarning, stacklevel=2)
        negative, positive = classes.tolist()
        if all(isinstance(label, str | int | float) for label in (negative, positive)):
            model = replace(model, classes=(negative, positive))
        self._holding(model).classes_ = classes
        return self

    def read_table(self, source: Source, **options: Any) -> pd.DataFrame:
        """Read a file of rows to score, with the options of `vlr_engine.read_table`.

        The model's names and labels settle what a short file cannot show by itself: its header,
        its code page and its decimal mark.
        """
        return read_file(source, ReadOptions(**options), encoder=self._model.encoder).table

    def decision_function(self, X: Any) -> Floats:
        """The log-odds of `classes_[1]`."""
        return self._model.decision_function(self._values(X))

    def predict_proba(self, X: Any) -> Floats:
        """(n, 2) probabilities of `classes_`. Cells are read as they were in training.

        A `ScoreWarning` names each column in which many rows are unseen, unreadable or on another
        scale.
        """
        return expit(np.outer(self.decision_function(X), [-1, 1]))

    def predict(self, X: Any) -> np.ndarray:
        """The positive class where its probability reaches the model's threshold."""
        positive = self.predict_proba(X)[:, 1] >= self._model.threshold
        return self.classes_[positive.astype(int)]

    def predict_interval(self, X: Any, level: float = 0.95) -> Floats:
        """(n, 2) limits of the probability, by the delta method, for the chosen structure."""
        return self._model.interval(self._values(X), level)

    def score_table(self, X: Any, level: float = 0.95) -> pd.DataFrame:
        """Each row's probability, interval, decision and flags."""
        table = self._table(X)
        self._checked(table)
        return score_table(self._model, table, level)

    def explain(self, X: Any, by: str = "term") -> Explanation:
        """Parts of the log-odds that add up exactly, as `.baseline` and `.contributions`.

        By "effect": all that each column does alone, then only the rest of each interaction. By
        "term": the formula's own terms, centred. By "feature": each column's Shapley value.
        """
        table = self._table(X)
        return explain(self._model, self._checked(table), by, index=table.index)

    def reasons(self, X: Any, row: int = 0, by: str = "effect", count: int = 3) -> list[Reason]:
        """What pushed the row at this position most each way: up to `count` parts of `explain` for
        each class. `str` of each is two sentences."""
        return reasons(explain(self._model, self._row(X, row)[None], by), count=count)

    def counterfactuals(
        self, X: Any, row: int = 0, limits: Mapping[str, Limit] | None = None, count: int = 3
    ) -> list[Counterfactual]:
        """Small changes that flip the row's decision. A limit is "fixed", "up" or "down"."""
        return counterfactuals(self._model, self._row(X, row), limits, count)

    def drift(self, X: Any, sample_weight: Any = None) -> pd.DataFrame:
        """How new rows differ from the training rows, from the model alone.

        A row for each column, by name, the most changed first. `psi` is the population stability
        index, and `shifted` says that it is 0.1 or more and beyond chance. `training` and `new`
        hold both distributions, as shares of the `bins`. `score_change` is the column's part of the
        change in the mean log-odds, and the parts add up. `score_drift` describes the score.
        """
        return self._drift(X, sample_weight).table

    def score_drift(self, X: Any, sample_weight: Any = None) -> pd.Series:
        """What `drift` gives for a column, for the predicted probability."""
        return self._drift(X, sample_weight).score_row

    def set_threshold(self, threshold: float) -> Self:
        """The probability from which `predict` says positive. It is saved with the model."""
        self.model_ = self._model.with_threshold(threshold)
        return self

    def directions(self, X: Any = None, sample_weight: Any = None) -> pd.DataFrame:
        """For each number, which way more of it moves the probability, and how often it does not.

        Returns a DataFrame indexed by column name. `direction` is 1 or −1, on average over the
        rows of `X` (by default the model's own sample of training rows); `against` is the share of
        rows in which a small rise does the opposite; `imposed` marks the columns of `monotone`.
        """
        values = self._model.background if X is None else self._values(X)
        return directions(self._model, values, Sampling.of(len(values), sample_weight).weights)

    def summary(self) -> str:
        return inference.summary(self._model)

    def coefficient_table(self, level: float = 0.95) -> pd.DataFrame:
        """The intercept and coefficients with standard errors and intervals."""
        return inference.coefficient_table(self._model, level)

    def vinecop(self, label: Any) -> pv.Vinecop:
        """The vine of one of `classes_` (or of class 0 or 1), over `vine_columns_`."""
        variables = list(copula_features(self._model.encoder).values())
        choices = self.classes_.tolist() if label in self.classes_.tolist() else [0, 1]
        if label not in choices:
            raise InputError(f"{label!r} is no class. Choose from {self.classes_.tolist()}.")
        if not variables:
            raise InputError("The model has no continuous column, and so no vine.")
        side = choices.index(label)
        links = self._model.log_odds.links
        return to_vinecop({link.edge: link.copulas[side].bicop() for link in links}, variables)

    def save(self, path: str | os.PathLike[str]) -> None:
        storage.save_model(self._model, path)

    @property
    def intercept_(self) -> Floats:
        """(1,) β0."""
        return np.array([self._model.log_odds.intercept])

    @property
    def coef_(self) -> Floats:
        """(1, features) β per unit, named by `coef_names_`. A column left out has a zero."""
        return np.array([[value for _, value in self._coefficients()]])

    @property
    def coef_names_(self) -> list[str]:
        return [name for name, _ in self._coefficients()]

    @property
    def edges_(self) -> list[FittedEdge]:
        return fitted_edges(self._model)

    @property
    def interactions_(self) -> list[Interaction]:
        """The free terms, then the copula edges, each with its `columns` and its `kind`."""
        return interactions(self._model)

    @property
    def loglik_(self) -> float:
        """Of y given x on the training rows, without any penalty."""
        return self._model.training.loglik

    @property
    def path_(self) -> pd.DataFrame:
        """Every edge tried: those kept, and the one that ended each tree."""
        return inference.path_table(self._model)

    @property
    def vine_columns_(self) -> list[str]:
        return list(copula_features(self._model.encoder))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        tags.input_tags.allow_nan = tags.input_tags.string = True
        return tags

    @property
    def _model(self) -> FittedModel:
        check_is_fitted(self)
        return self.model_

    def _holding(self, model: FittedModel) -> Self:
        self.model_ = model
        outcome = model.outcome
        values = (*outcome.negative_values, *outcome.positive_values)
        self.classes_ = np.array(model.classes or (values if len(values) == 2 else outcome.labels))
        self.n_features_in_ = len(model.encoder.kinds)
        self.__dict__.pop("feature_names_in_", None)
        if model.encoder.named:
            self.feature_names_in_ = np.array(list(model.encoder.kinds), dtype=object)
        return self

    def _settings(self, table: pd.DataFrame) -> Settings:
        def name(column: Any) -> str:
            by_position = isinstance(column, int | np.integer) and 0 <= column < table.shape[1]
            return str(table.columns[column] if by_position else column)

        chosen = self.get_params()
        chosen["families"] = tuple(_listed(self.families))
        chosen["kinds"] = {name(column): kind for column, kind in (self.kinds or {}).items()}
        if self.interacting is not None:
            chosen["interacting"] = tuple(map(name, _listed(self.interacting)))
        if self.structure is not None:
            chosen["structure"] = tuple(given_edge(edge, name) for edge in self.structure)
        chosen["required"] = tuple(given_edge(edge, name) for edge in self.required or ())
        banned = (given_edge(edge, name) for edge in self.forbidden or ())
        chosen["forbidden"] = tuple((edge.first, edge.second) for edge in banned)
        directions = _mapping("monotone", self.monotone)
        chosen["monotone"] = {name(column): sign for column, sign in directions if sign != 0}
        if not isinstance(self.special, str):
            chosen["special"] = {
                name(column): _codes(name(column), codes)
                for column, codes in _mapping("special", self.special)
            }
        return Settings(**chosen)

    def _table(self, X: Any) -> pd.DataFrame:
        """By name if both sides have names, else by position."""
        encoder, table = self._model.encoder, as_table(X, allow_empty=True)
        has_all = set(encoder.names) <= set(table.columns)
        if has_names(X) and (has_all or (encoder.named and has_text_names(X))):
            return table
        if table.shape[1] != self.n_features_in_:
            raise InputError(
                f"X has {table.shape[1]} features, but {type(self).__name__} is expecting "
                f"{self.n_features_in_} features as input."
            )
        return table.set_axis(list(encoder.kinds), axis=1)

    def _values(self, X: Any) -> Floats:
        return self._checked(self._table(X))

    def _checked(self, table: pd.DataFrame) -> Floats:
        """The table's values, with a warning for each column that is much unlike training's."""
        values = self._model.values(table)
        for message in column_warnings(self._model.encoder, table, values):
            warnings.warn(message, ScoreWarning, stacklevel=4)
        return values

    def _drift(self, X: Any, sample_weight: Any) -> Drift:
        values = self._model.values(self._table(X))
        return Drift.of(self._model, values, Sampling.of(len(values), sample_weight).weights)

    def _row(self, X: Any, row: int) -> Floats:
        return self._model.values(one_row(self._table(X), row))[0]

    def _coefficients(self) -> list[tuple[str, float]]:
        encoder, values = self._model.encoder, self._model.log_odds.coefficients
        features = dict(zip(encoder.names, encoder.features_of, strict=True))
        found = []
        for name, kind in encoder.kinds.items():
            if kind in LEFT_OUT_KINDS:
                found.append((name, 0.0))
            else:
                found += [(encoder.feature_names[j], values[j]) for j in features[name]]
        return found


def load(path: str | os.PathLike[str]) -> VineLogisticRegression:
    """Open a model file. The result predicts bit for bit as the saved model did."""
    return VineLogisticRegression.from_model(storage.load_model(path))


def _mapping(argument: str, given: Any) -> Iterable[tuple[Any, Any]]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{argument} must map each column's name to its value, not be {given!r}.")
    return (given or {}).items()


def _codes(column: str, codes: Any) -> tuple[float, ...]:
    listed = list(_listed(codes))
    if not all(isinstance(code, Real) and np.isfinite(float(code)) for code in listed):
        raise InputError(f"The special codes of “{column}” must be numbers, not {codes!r}.")
    return tuple(map(float, listed))


def _listed(items: Any) -> Iterable[Any]:
    return items if isinstance(items, Iterable) and not isinstance(items, str) else [items]
