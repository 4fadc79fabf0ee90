"""Offer what a smooth curve misses in one column: a step, or an effect for single values."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from vlr_engine.arrays import Bools, Floats
from vlr_engine.fitting._estimation.likelihood import Likelihood
from vlr_engine.fitting._estimation.training_rows import TrainingRows
from vlr_engine.fitting._selection.costs import SHAPE
from vlr_engine.fitting._selection.offers import Offer, Quote, Source, Spectrum, State, evidences
from vlr_engine.model.axis import Axis, value_row
from vlr_engine.model.pieces import Curve, Lookup, Piece
from vlr_engine.tables._splitting.weights import at_shares

_BINS = 400
_MOST_SPIKES = 100
_FEWEST_ROWS = 5  # on a spike, or to either side of a step
_FEWEST_VALUES = 3
_MOST_COLUMNS = 100
_MOST_OFFERS = 10  # for a column; under heavy weights every row would earn a step of its own


class _Lead(NamedTuple):
    name: str
    evidence: float
    rivals: int
    piece: Callable[[], Piece]

    @property
    def cost(self) -> float:
        return SHAPE.among(self.rivals)


class _Histogram:
    """One column's held rows in bins, each frequent value in its own. Sums over the bins stand
    for sums over the rows, so a shape is priced without a pass over those."""

    def __init__(self, cases: TrainingRows, state: State, index: int) -> None:
        likelihood, column = state.likelihood, cases.encoder.columns[index]
        held = slice(likelihood.rows[len(state.point.blocks) - 1].stop)
        self.column, self.feature = index, cases.encoder.features_of[index][0]
        values = likelihood.design[value_row(index), held]
        real = ~(np.isnan(values) | column.is_code(values))
        distinct, which = np.unique(values[real], return_inverse=True)
        counts = np.bincount(which, likelihood.counts[held][real], len(distinct)).astype(float)
        frequent = np.argsort(-counts, kind="stable")[:_MOST_SPIKES]
        frequent = np.sort(frequent[counts[frequent] >= _FEWEST_ROWS])
        starts = np.arange(len(distinct))
        if len(distinct) > _BINS:
            even = at_shares(starts.astype(float), np.linspace(0, 1, _BINS), counts).astype(int)
            starts = np.unique(np.concatenate([even, frequent, frequent + 1]).clip(0, starts[-1]))
        self.size = len(starts)
        self._edges, self._is_code, self._rows = distinct[starts], column.is_code, likelihood
        self.bins = np.full(len(values), self.size)
        self.bins[real] = (np.searchsorted(starts, np.arange(len(distinct)), "right") - 1)[which]
        z = np.empty(len(distinct))
        z[which] = likelihood.design[self.feature, held][real]
        self.lowest, self.highest = z[starts], z[np.append(starts[1:], len(z))[: self.size] - 1]
        self.middles = (self.lowest + self.highest) / 2
        self.spikes, self.spike_bins = distinct[frequent], np.searchsorted(starts, frequent)
        self.counts = self.summed(likelihood.counts[held])

    def follow(self, rows: Likelihood) -> None:
        """Sort another sample of the same table into the same bins."""
        if rows is not self._rows:
            self._rows, values = rows, rows.design[value_row(self.column)]
            self.bins = np.searchsorted(self._edges[1:], values, "right")
            self.bins[np.isnan(values) | self._is_code(values)] = self.size

    def promise(self, residuals: Floats) -> float:
        """The largest squared mean residual of a bin or of all below one, in standard errors, up
        to a factor that all columns share."""
        sums, counts, total = self.summed(residuals), self.counts, self.counts.sum()
        sums -= sums.sum() * counts / total
        sums, counts = (np.append(own, np.cumsum(own)) for own in (sums, counts))
        return float(np.max(sums**2 / np.maximum(counts * (1 - counts / total), _FEWEST_ROWS)))

    def summed(self, amounts: Floats) -> Floats:
        """Each bin's total of these amounts, which may cover only the leading rows."""
        rows = min(len(amounts), len(self.bins))
        return np.bincount(self.bins[:rows], amounts[:rows], self.size + 1)[:-1].astype(float)


class _Shapes:
    """A column's candidates, with their information net of the shapes that it already has."""

    def __init__(self, histogram: _Histogram, state: State, weights: Floats) -> None:
        self._bins = bins = histogram
        model, precisions = state.point.model, state.prior.diagonal(state.point.model.vector)
        own, penalties = [np.ones((1, bins.size)), bins.middles[None]], [[1e-6, 1.0]]
        for index, piece in enumerate(model.curves):
            if isinstance(piece, Curve) and piece.feature == bins.feature:
                own.append(piece.basis(bins.middles))
            elif isinstance(piece, Lookup) and piece.axis.column == bins.column:
                own.append(self._spiked(np.isin(bins.spikes, piece.axis.points)))
            else:
                continue
            penalties.append(precisions[model.curve_slice(index)].tolist())
        basis, mass = np.concatenate(own), bins.summed(weights)
        gram = (basis * mass) @ basis.T + np.diag(np.concatenate(penalties))
        # The information of bin effects f is fᵀ diag(mass) f − |taken f|².
        taken = np.linalg.solve(np.linalg.cholesky(gram), basis * mass)

        def spectrum(shapes: Floats) -> Spectrum:
            absorbed = taken @ shapes.T
            return Spectrum.of((shapes * mass) @ shapes.T - absorbed.T @ absorbed)

        self._groups: dict[str, tuple[Piece, Floats, Spectrum]] = {}
        if len(bins.spikes) > 2:
            shapes = self._spiked(np.ones(len(bins.spikes), dtype=bool))
            self._groups["spikes"] = self._lookup(bins.spikes), shapes, spectrum(shapes)
        below = np.cumsum(bins.counts)[:-1]
        self._cuts = np.flatnonzero(
            (np.minimum(below, bins.counts.sum() - below) >= _FEWEST_ROWS)
            & (bins.lowest[1:] > bins.highest[:-1])
        )
        self._singles = {
            "step": (np.cumsum(mass) - (np.cumsum(taken, axis=1) ** 2).sum(axis=0))[self._cuts],
            "spike": (mass - (taken**2).sum(axis=0))[bins.spike_bins],
        }

    def leads(self, residuals: Floats) -> list[_Lead]:
        bins, sums = self._bins, self._bins.summed(residuals)
        sums -= sums.sum() * bins.counts / bins.counts.sum()
        found = [
            _Lead(name, spectrum.evidence(shapes @ sums)[0], 0, lambda piece=piece: piece)  # type: ignore[misc]
            for name, (piece, shapes, spectrum) in self._groups.items()
        ]
        for name, scores, make in (
            ("step", np.cumsum(sums)[self._cuts], self._step),
            ("spike", sums[bins.spike_bins], lambda place: self._lookup(bins.spikes[[place]])),
        ):
            if len(scores):
                gains = evidences(scores**2, np.maximum(self._singles[name], 0)).max(axis=0)
                best = int(gains.argmax())
                found.append(_Lead(name, gains[best], len(scores) - 1, partial(make, best)))
        return found

    def _spiked(self, chosen: Bools) -> Floats:
        return (self._bins.spike_bins[chosen, None] == np.arange(self._bins.size)).astype(float)

    def _lookup(self, values: Floats) -> Piece:
        return Lookup(Axis(self._bins.column, np.zeros(0), values))

    def _step(self, place: int) -> Piece:
        bins, cut = self._bins, self._cuts[place]
        share = bins.counts[: cut + 1].sum() / bins.counts.sum()
        knots = np.array([bins.highest[cut], bins.lowest[cut + 1]])
        return Curve(bins.feature, knots, np.array([[share - 1, share]]))


class ColumnShapes(Source):
    """A source of steps and single-value effects, priced on a histogram of each column."""

    def __init__(self, cases: TrainingRows, state: State, columns: Sequence[int]) -> None:
        histograms = (_Histogram(cases, state, index) for index in columns)
        usable = [histogram for histogram in histograms if histogram.size >= _FEWEST_VALUES]
        if len(usable) > _MOST_COLUMNS:
            residuals = np.concatenate([block.residuals for block in state.point.blocks])
            usable = sorted(usable, key=lambda own: -own.promise(residuals))[:_MOST_COLUMNS]
        self._histograms = {histogram.column: histogram for histogram in usable}
        self._shapes: dict[int, _Shapes] = {}
        self._closed: set[tuple[int, str]] = set()
        self._offers: Counter[int] = Counter()

    def best(self, state: State, rival: Offer | None = None) -> Offer | None:
        """The best offer that seems to pay. Each is made once."""
        blocks = state.point.blocks
        residuals = np.concatenate([block.residuals for block in blocks])
        weights = np.concatenate([block.weights for block in blocks])
        leads = []
        for column, histogram in self._histograms.items():
            if self._offers[column] == _MOST_OFFERS:
                continue
            histogram.follow(state.likelihood)
            if column not in self._shapes:
                self._shapes[column] = _Shapes(histogram, state, weights)
            own = self._shapes[column].leads(residuals)
            leads += [(lead, column) for lead in own if (column, lead.name) not in self._closed]
        for lead, column in sorted(leads, key=lambda pair: pair[0].cost - pair[0].evidence):
            if lead.evidence < lead.cost:
                break
            quote = Quote.of(state, lead.piece())
            pays = quote.gain >= lead.cost
            if not (pays and lead.rivals):
                self._closed.add((column, lead.name))
            if pays:
                del self._shapes[column]
                self._offers[column] += 1
                self._last = column, lead.name
                return quote.offer(state, lead.cost, lead.rivals + 1)
        return rival

    def pass_over(self, offer: Offer) -> None:
        self.pass_over_last()

    def pass_over_last(self) -> None:
        self._closed.add(self._last)
