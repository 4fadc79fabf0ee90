import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit, logit

from vlr_engine.model.copulas import Link, PairCopula
from vlr_engine.model.log_odds import LogOdds
from vlr_engine.model.margins import Margins
from vlr_engine.model.pieces.curve import Curve
from vlr_engine.model.structure import Edge
from vlr_engine.model.vinecop import to_vinecop

REFERENCE = Path(__file__).parents[1] / "reference"
KINDS = ("continuous", "positive", "continuous", "continuous", "binary", "count", "positive")


def link(edge, class0, class1):
    return Link(edge, (PairCopula(*class0), PairCopula(*class1)))


LINKS = (
    link(Edge(0, 1), ("clayton", 90, 0.8), ("gumbel", 0, 1.4)),
    link(Edge(2, 1), ("gaussian", 0, -0.3), ("clayton", 270, 0.6)),
    link(Edge(2, 3), ("gumbel", 180, 1.3), ("frank", 0, -2.0)),
    link(Edge(0, 2, (1,)), ("joe", 90, 1.3), ("gaussian", 0, 0.4)),
    link(Edge(3, 1, (2,)), ("gumbel", 270, 1.2), ("clayton", 180, 0.5)),
    link(Edge(0, 3, (1, 2)), ("clayton", 0, 0.4), ("gumbel", 90, 1.25)),
)


@pytest.fixture
def mixed():
    rng = np.random.default_rng(0)
    draws = {
        "continuous": lambda: rng.normal(3, 2, 80),
        "positive": lambda: rng.exponential(2, 80),
        "binary": lambda: rng.binomial(1, 0.3, 80),
        "count": lambda: rng.poisson(2, 80),
    }
    x = np.array([draws[kind]() for kind in KINDS], dtype=float)
    margins = Margins(KINDS, x.mean(axis=1), x.std(axis=1, ddof=1))
    design = (x - margins.means[:, None]) / margins.scales[:, None]
    return margins, x, design


@pytest.mark.parametrize("slopes", [[0.5, -0.7, 0, 1.1, 0.8, -0.4, 1.6], [0.0] * 7, [-1.3] * 7])
def test_jacobian_agrees_with_finite_differences(mixed, slopes):
    margins, _, design = mixed
    design[0, 0] = 9.0  # a clipped score must have no slope
    curve = Curve(2, np.array([-1.0, 0, 0.5, 2]), np.array([[1.0, -1, 0, 1], [0, 1, -1, 0.5]]))
    model = LogOdds(margins, -0.6, np.array(slopes), LINKS, (curve,), np.array([0.3, -0.2]))
    eta, jacobian = model.jacobian(design)
    np.testing.assert_allclose(eta, model.values(design), atol=1e-12)
    for analytic, step in zip(jacobian, 1e-4 * np.eye(model.size), strict=True):
        up, down = (model.with_vector(model.vector + s).values(design) for s in (step, -step))
        np.testing.assert_allclose(analytic, (up - down) / 2e-4, atol=2e-5, rtol=1e-5)


@pytest.mark.parametrize(
    "slopes", [[0.5, -0.7, 0, 1.1, 0.8, -0.4, 1.6], [0.2, 0.3, 1, 0, -3, 2, -2]]
)
def test_log_odds_is_bayes_rule_for_two_vines(mixed, slopes):
    margins, x, design = mixed
    model = LogOdds(margins, 0.4, np.array(slopes), LINKS)

    def distribution(feature, label):
        known = margins.parameters(feature, model.slopes, model.share)
        return {
            "continuous": lambda: stats.norm(known[f"mu{label}"], known["variance"] ** 0.5),
            "positive": lambda: stats.expon(scale=1 / known[f"nu{label}"]),
            "binary": lambda: stats.bernoulli(known[f"rho{label}"]),
            "count": lambda: stats.poisson(known[f"lambda{label}"]),
        }[KINDS[feature]]()

    def log_density(label):
        laws = [distribution(feature, label) for feature in range(len(KINDS))]
        own = sum(
            (law.logpdf if hasattr(law.dist, "pdf") else law.logpmf)(values)
            for law, values in zip(laws, x, strict=True)
        )
        variables = [0, 1, 2, 3, 6]
        vine = to_vinecop({each.edge: each.copulas[label].bicop() for each in LINKS}, variables)
        return own + np.log(vine.pdf(np.column_stack([laws[j].cdf(x[j]) for j in variables])))

    expected = logit(model.share) + log_density(1) - log_density(0)
    np.testing.assert_allclose(model.values(design), expected, atol=1e-7)
    for feature, mean in enumerate(margins.means):
        means = [distribution(feature, label).mean() for label in (0, 1)]
        assert np.dot([1 - model.share, model.share], means) == pytest.approx(mean)


@pytest.mark.parametrize("name", ["gaussian", "archimedean", "mixed"])
def test_reference_coefficients_give_the_reference_margins_and_probabilities(name):
    fit = json.loads((REFERENCE / f"{name}.json").read_text())
    table, columns = pd.read_csv(REFERENCE / f"{name}.csv"), fit["columns"]
    train, test = (table.loc[table.test == flag, columns] for flag in (0, 1))
    margins = Margins(tuple(fit["kinds"]), train.mean().to_numpy(), train.std().to_numpy())
    links = [
        Link(
            Edge(
                columns.index(edge["first"]),
                columns.index(edge["second"]),
                tuple(map(columns.index, edge["given"])),
            ),
            (PairCopula(**edge["class0"]), PairCopula(**edge["class1"])),
        )
        for edge in fit["edges"]
    ]
    model = LogOdds.from_coefficients(
        margins, fit["intercept"], np.array(fit["coefficients"]), links
    )
    assert model.share == pytest.approx(fit["pi_y"], abs=1e-5)
    for feature in range(len(columns)):
        for parameter, value in margins.parameters(feature, model.slopes, model.share).items():
            assert value == pytest.approx(fit[parameter][feature], abs=1e-5)
    design = ((test - margins.means) / margins.scales).to_numpy().T
    np.testing.assert_allclose(expit(model.values(design)), fit["test_probability"], atol=1e-5)
