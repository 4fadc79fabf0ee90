"""A small simulated table with all that explanations must cope with, and models fitted to it."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.special import expit

from vlr_engine.fitting.fit import fit_model
from vlr_engine.model.settings import GivenEdge, Settings
from vlr_engine.tables.dataset import Dataset
from vlr_engine.tables.outcome import Outcome

INCOME, LOAN, SPENDING, LATE, HOME = range(5)
HOSTILE = ["<b>x</b>", "$a$ *b*", "</script><script>window.hacked=1</script>", ":red[x]", "=1+1"]


def applicants(rows=2000, seed=0):
    rng = np.random.default_rng(seed)
    refused = rng.random(rows) < 0.35
    income, own, other = rng.normal(size=(3, rows))
    tie, second_tie = np.where(refused, 0.2, 0.8), np.where(refused, 0.5, -0.3)
    other = second_tie * own + np.sqrt(1 - second_tie**2) * other
    spending = 900 + 150 * (0.5 * income + 0.87 * other)
    return pd.DataFrame(
        {
            "id": [f"A{number:04}" for number in range(rows)],
            "income": (40_000 + 8000 * (income - 0.5 * refused)).round(),
            "loan": 50 + 9 * (tie * income + np.sqrt(1 - tie**2) * own + 0.5 * refused),
            "spending": np.where(rng.random(rows) < 0.04 + 0.1 * refused, np.nan, spending),
            "late": rng.poisson(0.5 + 0.5 * refused),
            "home": np.where(
                rng.random(rows) < 0.2 + 0.3 * refused,
                "rents",
                rng.choice(["owns", "shares"], rows),
            ),
            "outcome": np.where(refused, "refused", "granted"),
        }
    )


def fitted_to(table, **settings):
    data = Dataset("applicants", table, Outcome.define(table, "outcome", ["refused"]))
    return fit_model(*data.train, Settings(**settings), data.outcome), data


@cache
def small_model(curves=False, hostile=False):
    """Two edges in the first tree and one in the second; a count, a category and gaps."""
    table = applicants()
    if hostile:
        table.columns = ["id", *HOSTILE, "outcome"]
        table[HOSTILE[HOME]] = table[HOSTILE[HOME]].replace({"rents": "<img src=x onerror=f()>"})
    income, loan, spending = table.columns[1:4]
    edges = (
        GivenEdge(income, loan),
        GivenEdge(income, spending),
        GivenEdge(loan, spending, (income,)),
    )
    return fitted_to(table, structure=edges, curves=curves)


@cache
def awkward_model(kind):
    table = applicants(400)
    if kind == "no edges":
        return fitted_to(table, tau=np.inf)
    if kind == "no numbers":
        return fitted_to(table[["home", "outcome"]])
    if kind == "no columns":
        return fitted_to(table[["id", "outcome"]])
    if kind == "thirty rows":
        return fitted_to(table.head(30))
    if kind == "wide":
        names = [f"A very long name for the measure that was taken at visit {j}" for j in range(60)]
        noise = pd.DataFrame(np.random.default_rng(1).normal(size=(400, 60)), columns=names)
        noise[names[0]], noise[names[1]] = table["income"], table["loan"]
        edges = (
            GivenEdge(*names[:2]),
            GivenEdge(*names[1:3]),
            GivenEdge(names[0], names[2], (names[1],)),
        )
        return fitted_to(noise.assign(outcome=table["outcome"]), structure=edges)
    if kind == "free terms":
        return free_model()
    return small_model(curves=kind == "curves", hostile=kind == "hostile")


AWKWARD = ["no edges", "no numbers", "no columns", "thirty rows", "wide", "curves", "hostile"]
AWKWARD += ["free terms"]


def passengers(rows=3000, seed=0):
    """Being a woman counts for less in third class, age only for men, and fare with distance."""
    rng = np.random.default_rng(seed)
    woman, third = rng.random(rows) < 0.4, (deck := rng.choice([1, 2, 3, 3], rows)) == 3
    age, fare, distance = rng.normal(size=(3, rows))
    unknown, unasked = rng.random((2, rows)) < 0.12
    log_odds = woman * (3 - 2.2 * third) - 1 - 0.9 * age * ~(woman | unknown | unasked)
    log_odds += 1.2 * unasked + 0.5 * fare + 1.8 * (fare > 0) * (distance > 0) - 0.5 * third
    return pd.DataFrame(
        {
            "sex": np.where(woman, "woman", "man"),
            "class": deck,
            "age": np.where(unasked, -9, np.where(unknown, np.nan, (45 + 11 * age).round())),
            "fare": (30 * np.exp(0.7 * fare)).round(2),
            "distance": 500 + 100 * distance,
            "outcome": np.where(rng.random(rows) < expit(log_odds), "saved", "lost"),
        }
    )


@cache
def free_model():
    """A free term of each form: a table, curves with a gap and a code, and a surface."""
    table = passengers()
    data = Dataset("passengers", table, Outcome.define(table, "outcome", ["saved"]))
    pairs = [("sex", "class"), ("sex", "age"), ("fare", "distance")]
    settings = Settings(
        curves=True,
        pairs="all",
        special={"age": (-9.0,)},
        structure=tuple(GivenEdge(*pair, kind="free") for pair in pairs),
    )
    return fit_model(*data.train, settings, data.outcome), data
