"""A small vine that is built by hand, one edge at a time."""

import re
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Self

from scipy.stats import norm

from vlr_engine.arrays import Floats
from vlr_engine.errors import InputError
from vlr_engine.model.families import FAMILIES
from vlr_engine.model.structure import Edge, Node, refusal
from vlr_engine.model.vinecop import to_vinecop
from vlr_engine.teaching.pairs import copula_with, independent_uniforms

_PRESET_COPULAS = (("clayton", 0.55), ("gumbel", 0.3), ("gaussian", -0.2), ("frank", 0.1))
_WRITTEN_FACTOR = re.compile(r"([1-5]{2,5}):([a-z]+):(-?0(?:\.[0-7][0-9]?)?)")
_PAPER_EDGES = (
    *(Edge(0, 1), Edge(0, 2), Edge(0, 3), Edge(2, 4)),
    *(Edge(2, 3, (0,)), Edge(1, 2, (0,)), Edge(0, 4, (2,))),
    *(Edge(1, 3, (0, 2)), Edge(1, 4, (0, 2))),
    Edge(3, 4, (0, 1, 2)),
)


@dataclass(frozen=True)
class Factor:
    """An edge with its pair-copula: one factor of the vine's density."""

    edge: Edge
    family: str
    kendall_tau: float

    @property
    def subscript(self) -> str:
        """As in "24|13", with variables numbered from 1."""
        given = "".join(str(j + 1) for j in self.edge.given)
        return f"{self.edge.first + 1}{self.edge.second + 1}" + (f"|{given}" if given else "")


@dataclass(frozen=True)
class HandBuiltVine:
    size: int
    factors: tuple[Factor, ...] = ()
    """In the order added, so each comes after those that it rests on."""

    @classmethod
    def c_vine(cls, size: int) -> Self:
        pairs = combinations(range(size), 2)
        return cls._preset(size, [Edge(a, b, tuple(range(a))) for a, b in pairs])

    @classmethod
    def d_vine(cls, size: int) -> Self:
        pairs = combinations(range(size), 2)
        return cls._preset(size, [Edge(a, b, tuple(range(a + 1, b))) for a, b in pairs])

    @classmethod
    def paper_example(cls) -> Self:
        return cls._preset(5, list(_PAPER_EDGES))

    @classmethod
    def _preset(cls, size: int, edges: list[Edge]) -> Self:
        edges = sorted(edges, key=lambda edge: edge.tree)
        return cls(size, tuple(Factor(edge, *_PRESET_COPULAS[edge.tree - 1]) for edge in edges))

    @classmethod
    def read(cls, size: int, text: str) -> Self:
        """The inverse of `written`. Raises an `InputError` unless the text is a vine."""
        vine = cls(size)
        for entry in filter(None, text.split(",")):
            parts = _WRITTEN_FACTOR.fullmatch(entry.strip())
            if not parts or parts[2] not in FAMILIES or max(parts[1]) > str(size):
                raise InputError(f"“{entry}” is no edge of a vine on {size} variables.")
            first, second, *given = (int(digit) - 1 for digit in parts[1])
            edge = Edge(first, second, tuple(given))
            if reason := refusal(vine.edges, edge, vine.names):
                raise InputError(f"{edge.label(vine.names)} is refused: {reason}.")
            vine = cls(size, (*vine.factors, Factor(edge, parts[2], float(parts[3]))))
        return vine

    @property
    def written(self) -> str:
        """As in "12:clayton:0.5,23:joe:0.2,132:frank:-0.3", where 132 is the edge 13|2."""
        return ",".join(
            f"{f.subscript.replace('|', '')}:{f.family}:{f.kendall_tau:z.2f}" for f in self.factors
        )

    @property
    def names(self) -> list[str]:
        return [str(j + 1) for j in range(self.size)]

    @property
    def edges(self) -> list[Edge]:
        return [factor.edge for factor in self.factors]

    @property
    def full_size(self) -> int:
        """The number of edges of a complete vine."""
        return self.size * (self.size - 1) // 2

    def nodes(self, tree: int) -> dict[str, Node]:
        """By name: the variables in tree 1, and later the edges of the tree before."""
        if tree == 1:
            return {name: frozenset([j]) for j, name in enumerate(self.names)}
        return {e.label(self.names): e.variables for e in self.edges if e.tree == tree - 1}

    def joined(self, tree: int, ends: tuple[str, str], family: str, kendall_tau: float) -> Self:
        """The vine with an edge between two nodes of `tree`, or an InputError that says why not."""
        a, b = (self.nodes(tree)[name] for name in ends)
        if a == b:
            raise InputError("An edge joins two different nodes. Choose another for one end.")
        if len(a - b) > 1:
            raise InputError(
                f"Refused by the proximity condition: the edges {ends[0]} and {ends[1]} share no "
                f"node in tree {tree - 1}. Choose two that touch."
            )
        first, second = sorted(a ^ b)
        edge = Edge(first, second, tuple(a & b))
        if reason := refusal(self.edges, edge, self.names):
            raise InputError(f"{edge.label(self.names)} is refused: {reason}. Choose another pair.")
        return replace(self, factors=(*self.factors, Factor(edge, family, kendall_tau)))

    def without_last(self) -> Self:
        return replace(self, factors=self.factors[:-1])

    def sample(self, rows: int = 400) -> Floats:
        """(rows, size) normal scores. An edge that is absent stands for independence."""
        uniforms = independent_uniforms(rows, self.size)
        if self.factors:
            copulas = {f.edge: copula_with(f.family, f.kendall_tau) for f in self.factors}
            uniforms = to_vinecop(copulas, range(self.size)).inverse_rosenblatt(uniforms)
        return norm.ppf(uniforms)
