"""What the fit found: coefficients, interactions and the path to them."""

import numpy as np
import pandas as pd

from vlr_engine.arrays import Floats
from vlr_engine.estimator.base import ModelHolder
from vlr_engine.fitting import inference
from vlr_engine.fitting.eligibility import copula_features
from vlr_engine.model.named_edges import FittedEdge, Interaction, fitted_edges, interactions
from vlr_engine.tables.kinds import LEFT_OUT_KINDS


class Attributes(ModelHolder):
    def summary(self) -> str:
        """The fit as text: its size, its likelihood, its coefficients and its interactions."""
        return inference.summary(self._model)

    def coefficient_table(self, level: float = 0.95) -> pd.DataFrame:
        """A DataFrame of the intercept and coefficients, with errors and intervals at `level`."""
        return inference.coefficient_table(self._model.unworded, level)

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
        """A name for each entry of `coef_`: a column, a level of one, or its being missing."""
        return [name for name, _ in self._coefficients()]

    @property
    def edges_(self) -> list[FittedEdge]:
        """The copula edges, each with its columns, its tree and both classes' copulas."""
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
        return inference.path_table(self._model.unworded)

    @property
    def vine_columns_(self) -> list[str]:
        """The columns that a copula may join, in the order of `vinecop`'s variables."""
        return list(copula_features(self._model.encoder))

    def _coefficients(self) -> list[tuple[str, float]]:
        encoder, values = self._model.unworded.encoder, self._model.log_odds.coefficients
        features = dict(zip(encoder.names, encoder.features_of, strict=True))
        found = []
        for name, kind in encoder.kinds.items():
            if kind in LEFT_OUT_KINDS:
                found.append((name, 0.0))
            else:
                found += [(encoder.feature_names[j], values[j]) for j in features[name]]
        return found
