"""What is special about a row's combination of values, in a sentence."""

import numpy as np

from vlr_engine.arrays import Floats
from vlr_engine.explaining.facts import clause, named, ordinary, out_of_step
from vlr_engine.model.fitted import FittedModel

_SLIGHT = 0.1  # in log-odds: too little for a column to be said to point anywhere
_NEGLIGIBLE = 0.2  # as a share of the other bar


def combination_reason(model: FittedModel, index: int, row: Floats) -> str | None:
    """For `model.interactions[index]`, by effect. None if both values are merely ordinary.

    Two numbers that are out of step with each other are called so. Otherwise the sentence tells
    what the combination's bar does to the bar of the column that pushes harder on its own.
    """
    places, columns = model.interactions[index].columns, model.encoder.columns
    if sentence := out_of_step(model, places, row):
        return sentence
    if all(ordinary(columns[j], row[j]) for j in places[:2]):
        return None
    effects = model.effect_values(row[None])[0]
    subject = max(places[:2], key=lambda j: abs(effects[j]))
    alone, extra = effects[subject], effects[len(columns) + index]
    if abs(alone) < max(_SLIGHT, _NEGLIGIBLE * abs(extra)):
        pair = " and ".join(named(columns[j], row[j]) for j in places[:2])
        setting = " and ".join(clause(columns[j], row[j]) for j in places[2:])
        together = f"together when {setting}" if setting else "together"
        return f"On their own, {pair} say little, but they count {together}."
    setting = " and ".join(clause(columns[j], row[j]) for j in places if j != subject)
    return (
        f"On its own, {named(columns[subject], row[subject])} points to "
        f"“{model.outcome.labels[int(alone > 0)]}”, {_turn(alone, extra)} when {setting}."
    )


def _turn(alone: float, extra: float) -> str:
    if np.sign(alone) == np.sign(extra):
        return "and it counts for more"
    if abs(alone + extra) < _NEGLIGIBLE * abs(alone):
        return "but it hardly counts"
    return "but it counts for less" if abs(extra) < abs(alone) else "but it points the other way"
