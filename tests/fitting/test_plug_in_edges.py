"""The paper's screening, against the fits of its authors' R package."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from vlr_engine import InputError, VineLogisticRegression, load
from vlr_engine.cli import main
from vlr_engine.simulating.paper_models import simulate

REFERENCE = Path(__file__).parents[1] / "reference"


def papers(**options):
    return VineLogisticRegression(**{"shrinkage": 0, "screening": "paper", **options})


def keys(model):
    return {(frozenset((edge.first, edge.second)), frozenset(edge.given)) for edge in model.edges_}


@pytest.mark.parametrize("name", ["gaussian", "archimedean", "mixed"])
def test_it_selects_every_edge_that_the_r_package_did(name):
    reference = json.loads((REFERENCE / f"{name}.json").read_text())
    train = pd.read_csv(REFERENCE / f"{name}.csv").query("test == 0")
    kinds = dict(zip(reference["columns"], reference["kinds"], strict=True))
    model = papers(kinds=kinds).fit(train[reference["columns"]], train.y)
    theirs = {
        (frozenset((edge["first"], edge["second"])), frozenset(edge["given"]))
        for edge in reference["edges"]
    }
    assert theirs <= keys(model)
    assert len(keys(model)) <= len(theirs) + 2


@pytest.mark.filterwarnings("ignore::vlr_engine.FitWarning")
def test_a_weight_counts_as_that_many_rows():
    draw = simulate(4, 200, p=3)
    weights = np.random.default_rng(0).integers(1, 4, 200)
    weighted = papers().fit(draw.X, draw.y, sample_weight=weights)
    repeated = papers().fit(draw.X.loc[draw.X.index.repeat(weights)], draw.y.repeat(weights))
    assert keys(weighted) == keys(repeated) != set()
    assert weighted.loglik_ == pytest.approx(repeated.loglik_, abs=0.05)


@pytest.mark.parametrize(
    "options",
    [{}, {"families": ["joe"]}, {"shrinkage": "auto", "curves": True, "pairs": "all"}],
    ids=["paper", "one family", "flexible"],
)
@pytest.mark.filterwarnings("ignore::vlr_engine.FitWarning")
def test_it_finds_the_edge_among_gaps_and_never_joins_twins(options):
    draw = simulate(2, 500, p=2)
    X = draw.X.assign(x2=draw.X["x2"].mask(np.arange(500) % 5 == 0), twin=2 * draw.X["x1"])
    pairs = [set(own.columns[:2]) for own in papers(**options).fit(X, draw.y).interactions_]
    assert "x2" in pairs[0]
    assert {"x1", "twin"} not in pairs


def test_the_flag_reaches_the_model_file_and_another_name_is_refused(tmp_path):
    table, out = REFERENCE / "gaussian.csv", tmp_path / "model.json"
    flags = ["--target", "y", "--screening", "paper", "--max-trees", "1", "--out", str(out)]
    assert main(["fit", str(table), *flags]) == 0
    assert load(out).get_params()["screening"] == "paper"
    with pytest.raises(InputError, match="screening must be"):
        papers(screening="r").fit(np.eye(4), [0, 1, 0, 1])
