"""Evaluate one class's vine: h-functions forward through the trees, derivatives backward."""

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property, reduce
from typing import Protocol

import numpy as np

from vlr_engine.arrays import Bools, Floats
from vlr_engine.model.axis import Gate, Profile
from vlr_engine.model.copulas import Link
from vlr_engine.model.families.base import Kernel, Slopes, _Values
from vlr_engine.model.margins import Margins
from vlr_engine.model.scores import Scores
from vlr_engine.model.structure import Argument


class Vines(Protocol):
    """What a pass needs of `LogOdds`."""

    @property
    def margins(self) -> Margins: ...
    @property
    def slopes(self) -> Floats: ...
    @property
    def share(self) -> float: ...
    @property
    def links(self) -> tuple[Link, ...]: ...
    @property
    def gates(self) -> tuple[Gate, ...]: ...
    def strength_index(self, link: int) -> int: ...


class _Forward:
    """The forward pass through class `label`'s vine, for the rows of `design`, without derivatives.

    It evaluates the links in `terms`, the `extra` arguments, and only what those depend on. `kept`
    caches the scores of observed margins, which no parameter moves, between passes over the same
    rows and class in the same `precision`.
    """

    def __init__(
        self,
        model: Vines,
        design: Floats,
        label: int,
        terms: Sequence[int],
        extra: Collection[Argument] = (),
        kept: dict[Profile, Scores] | None = None,
        precision: type = float,
    ) -> None:
        self._model, self._label, self._terms = model, label, set(terms)
        needed, active = set(extra), []
        for index in reversed(range(len(model.links))):
            edge = model.links[index].edge
            wanted = edge.results[0] in needed, edge.results[1] in needed
            if index in self._terms or any(wanted):
                needed.update(edge.arguments)
                active.append((index, wanted))

        self.scores: dict[Argument, Scores] = {}
        self._margin_slopes: dict[int, tuple[Floats, Floats]] = {}
        self._closed: dict[int, Bools] = {}
        for gate in model.gates:
            if (gate.feature, ()) in needed and (closed := gate.closed(design)).any():
                self._closed[gate.feature] = closed
        kept = {} if kept is None else kept
        for feature in sorted(feature for feature, given in needed if not given):
            if observed := model.margins.observed.get(feature):
                if observed not in kept:
                    heights = observed.heights[label].astype(precision, copy=False)
                    kept[observed] = Scores(observed.axis.on(design).of(heights))
                self.scores[feature, ()] = kept[observed]
                continue
            line = design[feature].astype(precision, copy=False)
            z, by_slope, by_share = model.margins.scores(
                feature, line, label, model.slopes, model.share
            )
            self.scores[feature, ()] = Scores(z)
            self._margin_slopes[feature] = by_slope, by_share

        self._log_densities: dict[int, Floats] = {}
        for index, wanted in reversed(active):
            edge = model.links[index].edge
            a, b = (self.scores[argument] for argument in edge.arguments)
            found_values = self._evaluated(index, a, b, wanted, self.present(edge.variables))
            self._log_densities[index], conditionals = found_values
            for result, conditional in zip(edge.results, conditionals, strict=True):
                if conditional:
                    self.scores[result] = conditional

    def _evaluated(
        self, link: int, a: Scores, b: Scores, wanted: tuple[bool, bool], rows: Bools | None
    ) -> _Values:
        density, conditionals = self._model.links[link].copulas[self._label]._values(a, b, wanted)
        return density if rows is None else density * rows, conditionals

    def present(self, features: Iterable[int]) -> Bools | None:
        """The rows with a real number for all of these features; None if that is every row."""
        closed = [self._closed[feature] for feature in features if feature in self._closed]
        return ~reduce(np.logical_or, closed) if closed else None

    def add_values(self, eta: Floats) -> None:
        """Add this class's part of Σ g over `terms` to η."""
        for index in sorted(self._terms):
            (np.add if self._label else np.subtract)(eta, self._log_densities[index], out=eta)


class VinePass(_Forward):
    """The forward pass through one class's vine, with what the backward pass needs. That is
    `add_slopes`, by reverse-mode differentiation."""

    @cached_property
    def kernels(self) -> dict[int, Kernel]:
        return {}

    def _evaluated(
        self, link: int, a: Scores, b: Scores, wanted: tuple[bool, bool], rows: Bools | None
    ) -> _Values:
        kernel = self._model.links[link].copulas[self._label].kernel(a, b, wanted).where(rows)
        self.kernels[link] = kernel
        return kernel.log_density, [own and own[0] for own in kernel.conditionals]

    def add_slopes(self, jacobian: Floats | dict[int, Floats]) -> None:
        """Add this class's part of Σ g over `terms` to the (parameters, rows) Jacobian."""
        model, sign = self._model, 2 * self._label - 1
        pulls: dict[Argument, Floats] = {}  # the sum's derivative with respect to each score

        def pull_on(argument: Argument) -> Floats:
            inside = self.scores[argument].inside
            return pulls[argument] if inside is None else pulls[argument] * inside

        for index, kernel in reversed(self.kernels.items()):
            link = model.links[index]
            parts = [kernel.slopes] if index in self._terms else []
            for result, conditional in zip(link.edge.results, kernel.conditionals, strict=True):
                if conditional and result in pulls:
                    pull = pull_on(result)
                    parts.append(Slopes(*(pull * slope for slope in conditional[1])))
            if not parts:
                continue
            first, second, parameter = (sum(rest, head) for head, *rest in zip(*parts, strict=True))
            scale = sign * link.copulas[self._label].parameter_slope
            jacobian[model.strength_index(index) + self._label] += scale * parameter
            for argument, pull in zip(link.edge.arguments, (first, second), strict=True):
                pulls[argument] = pulls[argument] + pull if argument in pulls else pull

        share_slope = model.share * (1 - model.share)
        for feature, (by_slope, by_share) in self._margin_slopes.items():
            if (feature, ()) in pulls:
                pull = sign * pull_on((feature, ()))
                jacobian[1 + feature] += pull * by_slope
                jacobian[0] += pull * by_share * share_slope
