"""Offer free terms: for any two columns, the product of a few shapes of each."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np
from scipy.special import ndtri

from vlr_engine.arrays import Floats
from vlr_engine.fitting._estimation.likelihood import Likelihood
from vlr_engine.fitting._estimation.threads import in_parallel
from vlr_engine.fitting._estimation.training_rows import TrainingRows
from vlr_engine.fitting._selection.costs import FREE_TERM
from vlr_engine.fitting._selection.offers import Offer, Quote, Source, Spectrum, State, evidences
from vlr_engine.model.axis import Axis, Profile
from vlr_engine.model.pieces import FreePair
from vlr_engine.tables._splitting.weights import at_shares, resampled
from vlr_engine.tables.columns import Column

Pair = tuple[int, int]

_SAMPLE_ROWS = 20_000
_KNOTS = 16
_NUMBER_SHAPES, _LEVEL_SHAPES, _SCREENED_SHAPES = 6, 40, 12
_MOST_WEIGHTS = 120
_NEW_QUOTES = 4  # a step
_DEPENDENCE_ROWS = 5_000
_DEPENDENT_PAIRS, _DEPENDENT_CELLS = (10, 30), 200_000  # quoted at the start; pairs times rows
_HOPEFUL = 0.35  # a pair is quoted if its rough gain is this share of what it would need
_FAINT = 2.0  # an evidence that chance seldom gives a pair
_SLOT_VARIANCE = 2.0


def pair_shapes(index: int, column: Column, values: Floats, counts: Floats) -> Profile:
    """A column's leading shapes: centred, uncorrelated, and of variance 1 in all.

    They are the principal components of a random walk along the knots, and of an effect of its own
    for each level, each code and a gap.
    """
    values = values[resampled(counts, _SAMPLE_ROWS)]
    covariance: Floats
    if column.is_numeric:
        real = np.sort(np.append(values[~(np.isnan(values) | column.is_code(values))], column.fill))
        axis = Axis(index, spread_knots(real, _KNOTS), np.array(column.codes))
        most = _NUMBER_SHAPES + len(column.codes) + bool(column.gap_share)
    else:
        axis = Axis(index, np.zeros(0), np.arange(len(column.levels), dtype=float))
        most = _LEVEL_SHAPES
    mass = axis.places(values).totals(np.full(len(values), 1 / len(values)), axis.size)
    covariance, knots = _SLOT_VARIANCE * np.eye(axis.size), len(axis.knots)
    if knots:
        ranks = sum(np.searchsorted(real, axis.knots, side) for side in ("left", "right"))
        scores = ndtri(ranks / (2 * len(real)))
        place = np.linspace(0, 1, knots) + (scores - scores[0]) / (np.ptp(scores) or 1)
        distance = np.abs(place[:, None] - place)
        own = mass[:knots] / (mass[:knots].sum() or 1)
        walk = _centred(-distance, own)
        covariance[:knots, :knots] = walk / (own @ walk.diagonal() or 1)
    covariance, root = _centred(covariance, mass), np.sqrt(mass)
    sizes, directions = np.linalg.eigh(root[:, None] * covariance * root)
    leading = np.flatnonzero(sizes > 1e-7)[::-1][:most]
    heights = (directions[:, leading].T * root) @ covariance
    heights /= np.sqrt(sizes[leading, None] * sizes[leading].sum())
    heights[:, knots:] *= mass[knots:] > 0  # what no row had is as the average
    return Profile(axis, heights)


def spread_knots(ordered: Floats, count: int) -> Floats:
    """Up to `count` knots for sorted values. Half lie at quantiles of the rows, and half at those
    of the distinct values, which find the tail of a column that is mostly one value."""
    distinct = np.unique(ordered)
    if len(distinct) <= count:
        return distinct
    shares = np.linspace(0, 1, count).clip(0.15 / count, 1 - 0.15 / count)
    by_rows = at_shares(ordered, np.append(shares[::2], shares[-1]))
    return np.union1d(by_rows, at_shares(distinct, shares[1::2]))


def _centred(covariance: Floats, mass: Floats) -> Floats:
    means = covariance @ mass
    return covariance - means - means[:, None] + mass @ means


def free_pair(first: Profile, second: Profile) -> FreePair:
    """The tensor product of two columns' shapes, cut to their leading ones if it would have too
    many weights."""
    fair = math.isqrt(_MOST_WEIGHTS)
    room = [max(_MOST_WEIGHTS // len(other.heights), fair) for other in (second, first)]
    return FreePair(first.leading(room[0]), second.leading(room[1]))


class FreePairs(Source):
    """A source of free terms. All pairs are ranked roughly by two matrix products, and the best few
    get their exact evidence.

    A pair's information changes slowly, so an old evidence is brought up to date from its score
    alone.
    """

    def __init__(
        self, cases: TrainingRows, columns: Sequence[int], allows: Callable[[Pair], bool]
    ) -> None:
        self._cases = cases
        found = map(self._shapes_of, columns)
        self._shapes = {j: own for j, own in zip(columns, found, strict=True) if len(own.heights)}
        self._open = [pair for pair in combinations(self._shapes, 2) if allows(pair)]
        self._rivals = len(self._open)
        sizes = [min(len(shapes.heights), _SCREENED_SHAPES) for shapes in self._shapes.values()]
        self._starts = np.cumsum([0, *sizes])
        self._place = {column: place for place, column in enumerate(self._shapes)}
        self._bases: dict[int, Floats] = {}
        self._variances: Floats | None = None
        self._spectra: dict[Pair, Spectrum] = {}
        self._rows: Likelihood | None = None

    def allowance(self, state: State) -> float:
        taken = sum(isinstance(piece, FreePair) for piece in state.point.model.curves)
        return state.judge.allowance(FREE_TERM.among(max(self._rivals - taken - 1, 0), taken))

    def imposed(self, state: State, pair: Pair) -> Offer | None:
        """An offer of this very pair, or None if one of its columns does not vary."""
        first, second = (self._shapes.get(j) or self._shapes_of(j) for j in pair)
        if not (len(first.heights) and len(second.heights)):
            return None
        return Quote.of(state, free_pair(first, second)).offer(state, 0.0, 1, pair)

    def best(self, state: State, rival: Offer | None) -> Offer | None:
        model, encoder = state.point.model, self._cases.encoder
        taken = {frozenset(piece.columns(encoder)) for piece in model.curves}
        taken |= {frozenset(encoder.column_of[j] for j in edge.key[0]) for edge in model.edges}
        pairs = [pair for pair in self._open if frozenset(pair) not in taken]
        if not pairs:
            return rival
        self._follow(state.likelihood)
        scores, rough = self._screened(state)
        allowance = self.allowance(state)
        gains = {
            pair: self._updated(state, pair, scores) for pair in pairs if pair in self._spectra
        }
        hopes = {p: rough[self._place[p[0]], self._place[p[1]]] for p in pairs if p not in gains}
        quotes: dict[Pair, Quote] = {}

        def quote(pair: Pair) -> None:
            quotes[pair] = Quote.of(state, free_pair(*map(self._shapes.__getitem__, pair)))
            gains[pair], self._spectra[pair] = quotes[pair].gain, quotes[pair].spectrum

        if not self._spectra:
            for pair in self._most_dependent(pairs):
                quote(pair)
                del hopes[pair]
        met_by = state.judge.threshold.met_by
        for rank, pair in enumerate(sorted(hopes, key=hopes.__getitem__, reverse=True)):
            hope, best = hopes[pair] / _HOPEFUL, max(gains.values(), default=-np.inf)
            if hope < best or (gains and not met_by(hope / state.held_share - allowance)):
                break
            if rank >= _NEW_QUOTES * (1 if met_by(best - allowance) else 3):
                break
            quote(pair)
        while (pair := max(gains, key=gains.__getitem__)) not in quotes:
            quote(pair)
        # Before giving up, doubt the old spectra: a term that came since may have changed them.
        for other in sorted(gains, key=gains.__getitem__, reverse=True)[:_NEW_QUOTES]:
            if (
                other not in quotes
                and gains[other] > _FAINT
                and not met_by(gains[pair] - allowance)
            ):
                quote(other)
                pair = max(pair, other, key=gains.__getitem__)
        make = Quote._outlined if state.likelihood._rough else Quote.offer
        offer = make(quotes[pair], state, allowance, self._rivals, pair)
        return offer if rival is None or offer.net > rival.net else rival

    def pass_over(self, offer: Offer) -> None:
        self._open = [pair for pair in self._open if pair != offer.pair]

    def _follow(self, rows: Likelihood) -> None:
        """Carry what is known over to another sample of the same table."""
        if self._rows is not None and rows is not self._rows:
            self._bases, self._variances, ratio = {}, None, rows.cases / self._rows.cases
            self._spectra = {p: s._replace(sizes=s.sizes * ratio) for p, s in self._spectra.items()}
        self._rows = rows

    def _shapes_of(self, index: int) -> Profile:
        cases = self._cases
        return pair_shapes(
            index, cases.encoder.columns[index], cases.values[:, index], cases.counts
        )

    def _most_dependent(self, pairs: Sequence[Pair]) -> list[Pair]:
        """The rough ranking fails for these: their columns' own effects absorb most of each
        product, and what is left hides among the rest."""
        basis = self._bases[0][:, :_DEPENDENCE_ROWS]
        products = (basis @ basis.T).astype(float)
        sizes = products.diagonal() + 1e-9
        dependence = products**2 / np.outer(sizes, sizes)
        for side in (0, 1):
            dependence = np.add.reduceat(dependence, self._starts[:-1], axis=side)
        rows = sum(own.shape[1] for own in self._bases.values())
        most = np.clip(_DEPENDENT_CELLS // rows, *_DEPENDENT_PAIRS)
        return sorted(pairs, key=lambda p: -dependence[self._place[p[0]], self._place[p[1]]])[:most]

    def _screened(self, state: State) -> tuple[Floats, Floats]:
        """The score of every product of two shapes, and each pair of columns' rough evidence."""
        likelihood, blocks = state.likelihood, state.point.blocks

        def basis(index: int) -> Floats:
            if index not in self._bases:
                design = likelihood.design[:, likelihood.rows[index]]
                self._bases[index] = np.concatenate(
                    [
                        shapes.axis.on(design).of(shapes.heights[:_SCREENED_SHAPES].astype("f4"))
                        for shapes in self._shapes.values()
                    ]
                )
            return self._bases[index]

        def scores(index: int) -> Floats:
            return (basis(index) * state.expansion.residuals[index].astype("f4")) @ basis(index).T

        def variances(index: int) -> Floats:
            squares = basis(index) ** 2 * np.sqrt(blocks[index].weights).astype("f4")
            return squares @ squares.T

        each = range(len(blocks))
        if self._variances is None:
            self._variances = np.sum(list(in_parallel(variances, each)), axis=0)
        found = np.sum(list(in_parallel(scores, each)), axis=0)
        gains = evidences(found * found, self._variances)
        for side in (1, 2):
            gains = np.add.reduceat(gains, self._starts[:-1], axis=side)
        return found, gains.max(axis=0)

    def _updated(self, state: State, pair: Pair, scores: Floats) -> float:
        piece = free_pair(*map(self._shapes.__getitem__, pair))
        score = np.zeros((len(piece.first.heights), len(piece.second.heights)))
        a, b = (slice(*self._starts[self._place[j] :][:2]) for j in pair)
        known = scores[a, b][: len(score), : score.shape[1]]
        score[: len(known), : known.shape[1]] = known
        return self._spectra[pair].evidence(score.ravel())[0]
