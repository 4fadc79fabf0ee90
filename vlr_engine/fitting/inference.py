"""Estimates with their standard errors, as tables."""

import numpy as np
import pandas as pd

from vlr_engine.model.fitted import FittedModel, normal_reach

INTERCEPT = "(intercept)"


def coefficient_table(model: FittedModel, level: float = 0.95) -> pd.DataFrame:
    """β0 and each feature's β per unit, with `scale`, the feature's standard deviation.

    With curves, a continuous column's unit is its normal score (`transformed`).
    """
    log_odds, encoder = model.log_odds, model.encoder
    margins, count = log_odds.margins, len(log_odds.slopes)
    intercept_slopes = np.zeros((log_odds.size, 1))
    intercept_slopes[: 1 + count, 0] = log_odds.level_slopes
    intercept_slopes[1 : 1 + count, 0] -= margins.means / margins.scales
    slope_errors = np.sqrt(np.maximum(model.covariance.diagonal()[1 : 1 + count], 0))
    errors = np.concatenate([model.standard_error(intercept_slopes), slope_errors / margins.scales])
    estimates = np.concatenate([[log_odds.intercept], log_odds.coefficients])
    in_edge = {feature for edge in log_odds.edges for feature in edge.variables}
    for term in model.terms:
        if term.kind == "free":
            in_edge.update(*(encoder.features_of[column] for column in term.columns))
    transformed = [
        kind == "continuous" and encoder.columns[column].transform is not None
        for kind, column in zip(margins.kinds, encoder.column_of, strict=True)
    ]
    reach = normal_reach(level) * errors
    return pd.DataFrame(
        {
            "coefficient": estimates,
            "standard_error": errors,
            "low": estimates - reach,
            "high": estimates + reach,
            "scale": [np.nan, *margins.scales],
            "kind": ["intercept", *margins.kinds],
            "in_edge": [False, *(feature in in_edge for feature in range(count))],
            "transformed": [False, *transformed],
        },
        index=pd.Index([INTERCEPT, *encoder.feature_names], name="feature"),
    )


def edge_table(model: FittedModel) -> pd.DataFrame:
    """One row for each link. Columns ending in 0 or 1 belong to that class."""
    log_odds, names = model.log_odds, model.encoder.feature_names
    first_pair = len(model.terms) - len(log_odds.links)
    errors = np.sqrt(np.maximum(model.covariance.diagonal(), 0))
    columns = ["edge", "tree", "importance"] + [
        f"{name}{label}"
        for label in (0, 1)
        for name in ("copula", "parameter", "standard_error", "kendall_tau", "data_tau")
    ]
    rows = []
    for index, link in enumerate(log_odds.links):
        row = [link.edge.label(names), link.edge.tree, model.importances[first_pair + index]]
        for label, copula in enumerate(link.copulas):
            error = errors[log_odds.strength_index(index) + label] * copula.parameter_slope
            data_tau = model.training.data_taus[index][label]
            row += [copula.label, copula.parameter, error, copula.kendall_tau, data_tau]
        rows.append(row)
    return pd.DataFrame(rows, columns=columns)


def path_table(model: FittedModel) -> pd.DataFrame:
    """Every interaction that selection tried, in order."""
    return pd.DataFrame(
        [
            (s.name(model.encoder), s.tree, s.gain, s.needed, s.loglik, s.kept)
            for s in model.training.path
        ],
        columns=["edge", "tree", "gain", "needed", "loglik", "kept"],
    )


def _counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def _knowledge(model: FittedModel) -> list[str]:
    """What the analyst brought to the fit."""
    settings, lines = model.settings, []
    if (weight := model.training.weight) is not None:
        lines.append(f"With {settings.weight_kind} weights, the rows count as {weight:,.0f} cases")
    if settings.prevalence is not None:
        lines.append(f"Moved to a true share of positives of {settings.prevalence:.3g}")
    for sign, verb in ((1, "falls"), (-1, "rises")):
        if names := [name for name, own in settings.monotone.items() if own == sign]:
            lines.append(f"The probability never {verb} with: {', '.join(names)}")
    return lines


def summary(model: FittedModel) -> str:
    training, (negative, positive) = model.training, model.outcome.labels
    coefficients = coefficient_table(model).iloc[:, :4]
    free = [term.name for term in model.terms if term.kind == "free"]
    lines = [
        f"Vine logistic regression: log-odds of {positive} (1) against {negative} (0)",
        f"{training.rows:,} rows, {training.positives:,} positive; "
        f"log-likelihood {training.loglik:,.2f}; {_counted(len(model.log_odds.links), 'edge')}"
        + (f" and {_counted(len(free), 'free term')}" if free else ""),
        *_knowledge(model),
        "",
        "Coefficients, with 95% intervals",
        coefficients.to_string(float_format="{:.4g}".format, index_names=False),
    ]
    if model.log_odds.links:
        edges = edge_table(model).drop(columns=["standard_error0", "standard_error1"])
        lines += ["", "Edges", edges.to_string(float_format="{:.3f}".format, index=False)]
    if free:
        lines += ["", f"Free terms: {', '.join(free)}"]
    if curved := [term.name for term in model.terms if term.kind == "curve"]:
        lines += ["", f"Curved: {', '.join(curved)}"]
    if remarks := [*model.notes, *model.warnings]:
        lines += ["", *remarks]
    return "\n".join(lines)
