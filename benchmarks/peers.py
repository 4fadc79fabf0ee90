"""Run the peers on the public tables, and keep their results in peers.csv.

python -m benchmarks.peers FOLDER     needs the "benchmarks" extra, and an idle machine

Only the first split of a table is timed. Runs that the file already holds are not repeated.
"""

import argparse
import time
import warnings
from importlib.metadata import version
from pathlib import Path

import pandas as pd
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.metrics import log_loss, roc_auc_score

from benchmarks.public_tables import TABLES, splits

RESULTS = Path(__file__).with_name("peers.csv")


def results() -> pd.DataFrame:
    return pd.read_csv(RESULTS).set_index(["peer", "table", "split"])


def with_categories(X: pd.DataFrame) -> pd.DataFrame:
    return X.astype(dict.fromkeys(X.select_dtypes(exclude="number"), "category"))


def boosting() -> HistGradientBoostingClassifier:
    return HistGradientBoostingClassifier(
        learning_rate=0.05, max_iter=1000, early_stopping=True, random_state=0
    )


def _runs(name: str, split: int, parts: list) -> list[dict[str, object]]:
    from interpret.glassbox import ExplainableBoostingClassifier

    X, X_test, y, y_test = parts
    found = []
    for peer, package, model in (
        ("boosting", "scikit-learn", boosting()),
        ("ebm", "interpret-core", ExplainableBoostingClassifier()),
    ):
        start = time.perf_counter()
        model.fit(with_categories(X), y)
        seconds = time.perf_counter() - start
        p = model.predict_proba(with_categories(X_test))[:, 1]
        terms = getattr(model, "term_features_", None)
        found.append(
            {
                "peer": peer,
                "version": version(package),
                "table": name,
                "split": split,
                "auc": round(roc_auc_score(y_test, p), 5),
                "log_loss": round(log_loss(y_test, p), 5),
                "interactions": terms and sum(len(term) > 1 for term in terms),
                "seconds": round(seconds, 2) if split == 0 else None,
            }
        )
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)  # EBM remarks on gaps
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    rows = pd.read_csv(RESULTS).to_dict("records") if RESULTS.exists() else []
    done = {(row["split"], row["table"]) for row in rows}
    wanted = [(number, table) for table, about in TABLES.items() for number in range(about.splits)]
    for number, table in sorted(set(wanted) - done):
        rows += _runs(table, number, list(splits(folder, table))[number])
        pd.DataFrame(rows).to_csv(RESULTS, index=False)
