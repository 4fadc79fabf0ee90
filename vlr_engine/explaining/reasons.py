"""The few parts that pushed a row most: in sentences for one row, in a few words for many."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from vlr_engine.arrays import Bools, Floats, Ints
from vlr_engine.errors import InputError
from vlr_engine.explaining import facts
from vlr_engine.explaining.combinations import combination_reason
from vlr_engine.explaining.contributions import Explanation, explain
from vlr_engine.explaining.grids import few_values
from vlr_engine.explaining.interactions import switched_off_by
from vlr_engine.explaining.reason_codes import joined_code, state_code, value_code
from vlr_engine.model.fitted import FittedModel, row_blocks
from vlr_engine.model.terms import Term
from vlr_engine.tables.columns import UNSEEN, Column

SLIGHTEST = 0.02  # in log-odds: half a percentage point at most
_STRENGTHS = ((1.0, "strongly"), (0.3, "moderately"), (0.0, "slightly"))


@dataclass(frozen=True)
class Reason:
    name: str
    """Of the column, the interaction or the term."""
    contribution: float
    """To the log-odds of the positive class."""
    towards: str
    fact: str

    @property
    def strength(self) -> str:
        return next(word for least, word in _STRENGTHS if abs(self.contribution) >= least)

    def __str__(self) -> str:
        return f"{self.fact} This points {self.strength} to “{self.towards}”."


def reasons(explanation: Explanation, row: int = 0, count: int = 3) -> list[Reason]:
    """Up to `count` reasons each way for one row of a centred explanation, the strongest first.

    By effect, a combination of two ordinary values is no reason, and is left out.
    """
    facts.check_count(count)
    parts, labels = explanation.contributions.to_numpy()[row], explanation.model.outcome.labels
    found: list[Reason] = []
    for part in np.argsort(-np.abs(parts), kind="stable").tolist():
        name, towards = explanation.contributions.columns[part], labels[int(parts[part] > 0)]
        wanted = sum(reason.towards == towards for reason in found) < count
        if wanted and abs(parts[part]) >= SLIGHTEST and (fact := fact_of(explanation, row, part)):
            found.append(Reason(name, float(parts[part]), towards, fact))
    return found


def fact_of(explanation: Explanation, row: int, part: int) -> str | None:
    """What lies behind one of a row's contributions, if there is anything to say."""
    model, values, term = explanation.model, explanation.values[row], explanation.term(part)
    if term is None or not term.is_interaction:
        place = term.columns[0] if term else part
        tell = facts.gap_fact if term and term.kind == "missing" else facts.column_fact
        return tell(model.encoder.columns[place], values[place])
    index = model.interactions.index(term)
    if explanation.by == "effect":
        return combination_reason(model, index, values)
    if off := switched_off_by(model, index, values):
        cause = facts.clause(model.encoder.columns[off[0]], values[off[0]])
        return f"{cause}, which switches off {term.name}."
    return facts.combination_fact(model, term.columns, values)


def top_reasons(
    model: FittedModel, values: Floats, count: int = 3, by: str = "effect", *, codes: bool = False
) -> pd.DataFrame:
    """For each row, the effects (or, `by` "term", the terms) that pushed most towards its decision,
    as `reason_1`, `reason_2`, … With `codes`, each is followed by `reason_1_code` and so on.

    Low and high mean the bottom and the top quarter of the training rows. A cell is empty if no
    further part pushed that way. The columns are categorical, so a million rows take little room.
    """
    facts.check_count(count)
    if by not in ("effect", "term"):
        raise InputError(f'by must be "effect" or "term", not {by!r}.')
    layout = explain(model, values[:0], by)
    terms = [layout.term(part) for part in range(layout.contributions.shape[1])]
    chosen = np.full((len(values), count), -1, dtype=np.int32)
    for rows in row_blocks(len(values)):
        explanation = explain(model, values[rows], by)
        signs = np.where(explanation.probability >= model.threshold, 1, -1)
        pushes = np.ascontiguousarray(explanation.contributions.to_numpy() * signs[:, None])
        for part, term in enumerate(terms):
            if term and by == "effect":
                pushes[_both_ordinary(model, term, values[rows]), part] = 0
        each = np.arange(len(pushes))
        for rank in range(min(count, len(terms))):
            best = pushes.argmax(axis=1)
            chosen[rows, rank] = np.where(pushes[each, best] > 0, best, -1)
            pushes[each, best] = 0

    said = {_Phrase("", ""): 0}
    cells = np.zeros(chosen.shape, dtype=np.int32)
    for part, term in enumerate(terms):
        places, ranks = np.nonzero(chosen == part)
        states, phrases = _phrases(model, term, part, values, places)
        known = np.array([said.setdefault(phrase, len(said)) for phrase in phrases], dtype=int)
        cells[places, ranks] = known[states]
    texts, keys = (pd.Categorical(own, list(dict.fromkeys(own))) for own in zip(*said, strict=True))
    forms = {"": texts, "_code": keys} if codes else {"": texts}
    return pd.DataFrame(
        {
            f"reason_{rank + 1}{ending}": form[cells[:, rank]]
            for rank in range(count)
            for ending, form in forms.items()
        }
    )


class _Phrase(NamedTuple):
    text: str
    code: str


def _both_ordinary(model: FittedModel, term: Term, values: Floats) -> Bools:
    first, second = (
        facts.ordinary(model.encoder.columns[j], values[:, j]) for j in term.columns[:2]
    )
    return first & second


def _phrases(
    model: FittedModel, term: Term | None, part: int, values: Floats, rows: Ints
) -> tuple[Ints, list[_Phrase]]:
    """What may be said of a term, or else of a column, and which holds for each of `rows`."""
    places = term.columns if term else (part,)
    columns = [model.encoder.columns[j] for j in places]
    if term and term.kind == "missing":
        gaps = np.isnan(values[rows, places[0]]).astype(int)
        return gaps, [_in_state(columns[0], word) for word in ("filled in", "missing")]
    states, phrases = _states(columns[0], values[rows, places[0]])
    if len(places) == 1:
        return states, phrases
    other_states, others = _states(columns[1], values[rows, places[1]])
    given = f", given {' and '.join(c.label for c in columns[2:])}" if columns[2:] else ""
    pairs, states = np.unique(states * len(others) + other_states, return_inverse=True)
    both = ((phrases[pair // len(others)], others[pair % len(others)]) for pair in pairs)
    return states, [
        _Phrase(f"{a.text} with {b.text}{given}", joined_code([a.code, b.code])) for a, b in both
    ]


def _states(column: Column, values: Floats) -> tuple[Ints, list[_Phrase]]:
    if not column.is_numeric:
        states = np.where(np.isnan(values), 0, values + 2).astype(int)
        return states, [_at(column, code) for code in (np.nan, UNSEEN, *range(len(column.levels)))]
    phrases = [_in_state(column, word) for word in (*facts.QUARTERS, "missing")]
    states = np.where(np.isnan(values), len(facts.QUARTERS), facts.quarters(column, values))
    few = few_values(column)
    # Where most rows hold the least value, it is in the middle quarters and yet no "mid-range".
    ends = np.array(column.percentiles)[[0, -1]]
    crowded = ends[facts.quarters(column, ends) == facts.QUARTERS.index("mid-range")]
    for value in (*column.codes, *(crowded if few is None else few)):
        states[values == value] = len(phrases)
        phrases.append(_at(column, value))
    return states, phrases


def _in_state(column: Column, word: str) -> _Phrase:
    return _Phrase(f"{column.label} {word}", state_code(column, word.replace(" ", "-")))


def _at(column: Column, value: float) -> _Phrase:
    return _Phrase(f"{column.label}: {column.show(value)}", value_code(column, value))
