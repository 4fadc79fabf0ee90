import numpy as np
import pandas as pd
import pytest

from vlr_engine.errors import InputError
from vlr_engine.evaluating.decisions import (
    MOST_GROUPS,
    Confusion,
    by_group,
    groups_of,
    threshold_curve,
    threshold_from_costs,
)

Y = np.array([1, 1, 1, 0, 0, 0, 0, 0])
PROBABILITY = np.array([0.9, 0.5, 0.2, 0.7, 0.6, 0.3, 0.2, 0.1])


def test_a_row_on_the_threshold_is_flagged():
    confusion = Confusion.at(0.5, Y, PROBABILITY)
    assert confusion == Confusion(hits=2, misses=1, false_alarms=2, correct_passes=3)
    assert (confusion.miss_rate, confusion.false_alarm_rate) == (1 / 3, 2 / 5)
    assert (confusion.selection_rate, confusion.precision, confusion.error_rate) == (
        0.5,
        0.5,
        3 / 8,
    )
    assert confusion.cost(false_alarm=1, miss=6) == 1
    assert threshold_curve(Y, PROBABILITY).set_index("threshold").loc[0.5].tolist() == [1, 2]
    assert np.isnan(Confusion.at(0.95, Y, PROBABILITY).precision)


def test_the_threshold_from_costs_is_the_cheapest_for_true_probabilities():
    rng = np.random.default_rng(0)
    probability = rng.random(200_000)
    curve = threshold_curve(rng.binomial(1, probability), probability)
    cheapest = curve["threshold"][(curve["false_alarms"] + 4 * curve["misses"]).idxmin()]
    assert threshold_from_costs(false_alarm=1, miss=4) == pytest.approx(cheapest, abs=0.02)


@pytest.mark.parametrize("cost", [0, -1, np.inf, np.nan])
def test_impossible_costs_are_refused(cost):
    with pytest.raises(InputError):
        threshold_from_costs(1, cost)


def test_rates_by_group():
    column = pd.Series(["a", "a", "b", "a", "b", "b", "a", None], index=range(10, 18))
    table = by_group(column, Y, PROBABILITY, 0.5)
    assert table["rows"].to_dict() == {"a": 4, "b": 3, "(missing)": 1}
    rates = [
        "selection_rate",
        "error_rate",
        "miss_rate",
        "false_alarm_rate",
        "observed",
        "predicted",
    ]
    assert table.loc["a", rates].tolist() == pytest.approx([0.75, 0.25, 0, 0.5, 0.5, 0.575])
    assert np.isnan(table.loc["(missing)", "miss_rate"])


@pytest.mark.parametrize(
    ("column", "sizes"),
    [
        (range(1, 101), {f"{low} to {low + 19}": 20 for low in range(1, 100, 20)}),
        ([10, 2, 2, np.nan], {"2": 2, "10": 1, "(missing)": 1}),
        ([True, False, True], {"False": 1, "True": 2}),
        ([np.nan, np.nan], {"(missing)": 2}),
        (pd.Categorical(["b", "a", "b"]), {"b": 2, "a": 1}),
        (pd.array([1, None], dtype="Int64"), {"1": 1, "(missing)": 1}),
        ([0] * 80 + list(range(1, 21)), {"0": 80, "1 to 20": 20}),
        (
            pd.date_range("2020-01-01", periods=15),
            {f"2020-01-{day:02} to 2020-01-{day + 2:02}": 3 for day in range(1, 15, 3)},
        ),
    ],
)
def test_any_column_makes_groups(column, sizes):
    counts = groups_of(pd.Series(column)).value_counts()
    assert list(counts[counts > 0].items()) == list(sizes.items())


def test_a_code_is_a_group_of_its_own_and_in_no_range():
    counts = groups_of(pd.Series([-9] * 7 + [None, *range(20)]), codes=[-9, -8]).value_counts()
    ranges = {f"{low} to {low + 3}": 4 for low in range(0, 20, 4)}
    assert counts[counts > 0].to_dict() == ranges | {"code −9": 7, "(missing)": 1}


def test_rare_labels_are_pooled():
    counts = groups_of(pd.Series([f"id {number}" for number in range(50)])).value_counts()
    assert counts["(all others)"] == 50 - MOST_GROUPS
