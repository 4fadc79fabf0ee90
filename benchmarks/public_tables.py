"""The sixteen public tables, which are not part of the project. See docs/benchmarks.md."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from sklearn.model_selection import train_test_split


class PublicTable(NamedTuple):
    outcome: str
    positive: object
    splits: int = 1
    left_out: tuple[str, ...] = ()
    file: str | None = None
    """If it is not the table's name with .csv."""


TABLES = {
    "ionosphere": PublicTable("Class", "bad", 5),
    "pima_diabetes": PublicTable("diabetes", "pos", 5),
    "german_credit": PublicTable("credit_risk", "bad", 3),
    "taiwan_credit_default": PublicTable("default_next_month", 1),
    "smoking": PublicTable("smoking", 1, left_out=("ID",)),
    "hmeq": PublicTable("BAD", 1),
    "magic_gamma": PublicTable("class", "g"),
    "telco_churn": PublicTable("Churn", "Yes", left_out=("customerID",)),
    "bank": PublicTable("y", "yes"),
    "titanic": PublicTable(
        "Survived", 1, 3, ("PassengerId", "Name", "Ticket", "Cabin"), "titanic_train.csv"
    ),
    "adult": PublicTable("income", ">50K", file="adult.data"),
    "heloc": PublicTable("RiskPerformance", "Bad"),
    "hpc": PublicTable("class", "VF"),
    "taxi": PublicTable("tip", "no"),
    "wells": PublicTable("switch", "yes"),
    "benefits": PublicTable("ui", "yes"),
}
_ADULT_COLUMNS = (
    *("age", "workclass", "fnlwgt", "education", "education_num", "marital_status", "occupation"),
    *("relationship", "race", "sex", "capital_gain", "capital_loss", "hours_per_week"),
    *("native_country", "income"),
)
_READING = {
    "adult": {"names": _ADULT_COLUMNS, "skipinitialspace": True},
    "bank": {"sep": ";"},
    "telco_churn": {"na_values": " "},
}


def whole(folder: Path, name: str) -> tuple[pd.DataFrame, pd.Series]:
    """The inputs and the outcome, read by pandas so that every rival gets the same."""
    about = TABLES[name]
    table = pd.read_csv(folder / (about.file or f"{name}.csv"), **_READING.get(name, {}))
    table = table.drop(columns=list(about.left_out))
    if name == "smoking":
        table = table.drop_duplicates()
    return table.drop(columns=about.outcome), (table[about.outcome] == about.positive).astype(int)


def splits(folder: Path, name: str, count: int | None = None) -> Iterator[list]:
    """X_train, X_test, y_train and y_test of each stratified 75/25 split."""
    X, y = whole(folder, name)
    for seed in range(count or TABLES[name].splits):
        yield train_test_split(X, y, test_size=0.25, stratify=y, random_state=seed)
