"""The interface of a basis expansion: a part of the log-odds that is linear in its weights."""

from abc import ABC, abstractmethod

from vlr_engine.arrays import Floats
from vlr_engine.model.sql.cells import Row
from vlr_engine.model.sql.expressions import Sql
from vlr_engine.tables.encoder import Encoder


class Piece(ABC):
    """A fixed basis that adds `weights @ basis` to the log-odds.

    The fit gives its weights independent normal priors, so the basis carries the smoothness. Each
    subclass is a dataclass whose fields, with a `kind` that names it, go in the model file.
    """

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of weights."""

    @abstractmethod
    def columns(self, encoder: Encoder) -> tuple[int, ...]:
        """The columns that it reads. With one it is part of that column's effect, and with two it
        is an interaction."""

    @abstractmethod
    def basis_on(self, design: Floats, precision: type = float) -> Floats:
        """(size, rows) values of the basis functions."""

    def _write_basis(self, design: Floats, lines: Floats) -> None:
        lines[:] = self.basis_on(design, lines.dtype.type)

    @abstractmethod
    def values_on(self, design: Floats, weights: Floats) -> Floats:
        """(rows,) `weights @ basis`, with rounding that does not depend on the other rows."""

    @abstractmethod
    def sql(self, row: Row, weights: Floats) -> Sql:
        """`values_on` as an expression."""

    @abstractmethod
    def is_sound(self, encoder: Encoder) -> bool:
        """Whether its fields are valid for this encoder. It is asked when a file is loaded."""
