"""What can truthfully be said of a row's values, in words that need no statistics."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np

from vlr_engine.arrays import Floats
from vlr_engine.errors import InputError
from vlr_engine.explaining.standing import normal_scorer, rounded, value_at
from vlr_engine.model.fitted import FittedModel
from vlr_engine.tables.columns import POOLED_LEVEL, UNSEEN, Column

_NOTABLE = 0.67  # the normal score beyond which a value is in the top or bottom quarter
_OUT_OF_STEP, _A_LITTLE = 1.0, 0.5
_TIED = 0.2  # the correlation from which one column says something of another


def check_count(count: int) -> None:
    if not isinstance(count, int | np.integer) or count < 1:
        raise InputError(f"count must be a whole number from 1 up, not {count!r}.")


def percent(probability: float) -> str:
    """Never 0% or 100%, which would claim certainty."""
    if not 0.001 <= probability <= 0.999:
        return "under 0.1%" if probability < 0.5 else "over 99.9%"
    return f"{probability:.0%}" if 0.0995 <= probability < 0.985 else f"{probability:.1%}"


def signed(value: float) -> str:
    return f"{value:+z.2f}".replace("-", "−")


def column_fact(column: Column, value: float) -> str:
    """The value beside what is typical."""
    if np.isnan(value):
        return f"{column.name} is missing, so the typical {column.show(column.fill)} stands in."
    if value == UNSEEN and not column.is_numeric:
        return f"{column.name} has a value that no past case had."
    if not column.is_numeric:
        share = column.level_shares[int(value)] * (1 - column.gap_share)
        shown = column.show(value)
        shown = "one of its rare values" if shown == POOLED_LEVEL else f"“{shown}”"
        return f"{column.name} is {shown}, as in {percent(share)} of past cases."
    opening, typical = f"{column.name} is {column.show(value)}", column.show(column.fill)
    if column.show(value) == typical:
        return f"{opening}, which is typical."
    if value > column.fill:
        side, passed = "higher", bisect_left(column.percentiles, value)
    else:
        side, passed = "lower", len(column.percentiles) - bisect_right(column.percentiles, value)
    cases = "any past case" if passed > 100 else f"{passed - 1}% of past cases"
    return f"{opening}, {side} than in {cases} (typical: {typical})."


def gap_fact(column: Column, value: float) -> str:
    if np.isnan(value):
        return f"{column.name} is missing, as in {percent(column.gap_share)} of past cases."
    return f"{column.name} is filled in, as in {percent(1 - column.gap_share)} of past cases."


def combination_fact(model: FittedModel, positions: Sequence[int], row: Floats) -> str:
    """How the first two of these numeric columns stand to each other, given the others.

    It is judged from the background rows, not from the copulas, which are fitted to separate the
    classes and need not describe them.
    """
    columns = [model.encoder.columns[j] for j in positions]
    values = row[list(positions)]
    named = [_named(column, value) for column, value in zip(columns, values, strict=True)]
    if np.isnan(values).any():
        return f"{named[0]} comes with {' and '.join(named[1:])}."
    rows = np.vstack([values, model.background[:, positions]])
    scores = np.column_stack([normal_scorer(c)(v) for c, v in zip(columns, rows.T, strict=True)])
    given = list(range(2, len(columns)))
    setting = f"For {' and '.join(named[2:])}, " if given else ""

    apart = [_surprise(scores, side, given)[0] for side in (0, 1)]
    words = ["high" if z[0] > _NOTABLE else "low" if z[0] < -_NOTABLE else "" for z in apart]
    tied = abs(np.mean(apart[0][1:] * apart[1][1:])) >= _TIED
    if tied:
        jointly = [_surprise(scores, side, [1 - side, *given]) for side in (0, 1)]
        side = int(abs(jointly[1][0][0]) > abs(jointly[0][0][0]))
        surprise, expected = jointly[side][0][0], jointly[side][1]
        usual = rounded(columns[side], np.array([value_at(columns[side], expected)]))[0]
        worth_saying = abs(surprise) > (_OUT_OF_STEP if any(words) else _A_LITTLE)
        if worth_saying and surprise * (values[side] - usual) > 0:
            degree = "" if abs(surprise) > _OUT_OF_STEP else "a little "
            return (
                f"{named[side]} is {degree}{'high' if surprise > 0 else 'low'} for "
                f"{' and '.join([named[1 - side], *named[2:]])}, "
                f"where about {columns[side].show(usual)} is usual."
            )
    if words[0] == words[1]:
        return f"{setting}{named[0]} and {named[1]} are both {words[0] or 'ordinary'}."
    first, second = (word or "ordinary" for word in words)
    return f"{setting}{named[0]} is {first} while {named[1]} is {second}."


def _named(column: Column, value: float) -> str:
    if np.isnan(value):
        return f"{column.name} missing (taken as {column.show(column.fill)})"
    return f"{column.name} of {column.show(value)}"


def _surprise(scores: Floats, target: int, known: list[int]) -> tuple[Floats, float]:
    """Every row's standardised residual, and the score expected of the first row.

    The regression is learnt from the other rows.
    """
    if not known:
        return scores[:, target], 0.0
    inputs = np.column_stack([np.ones(len(scores)), scores[:, known]])
    expected = inputs @ np.linalg.lstsq(inputs[1:], scores[1:, target])[0]
    residuals = scores[:, target] - expected
    return residuals / max(residuals[1:].std(), 0.05), float(expected[0])
