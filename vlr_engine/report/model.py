"""The report on a model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy.special import expit

from vlr_engine.charts.edges import model_tree
from vlr_engine.charts.effects import effect_panels
from vlr_engine.charts.estimates import importance_chart, show_estimate
from vlr_engine.charts.performance import calibration_chart, confusion_chart, roc_chart
from vlr_engine.evaluating.decisions import Confusion
from vlr_engine.evaluating.diagnostics import band, calibration, curve, roc
from vlr_engine.evaluating.metrics import HIGHER_IS_BETTER, Comparison
from vlr_engine.evaluating.rivals import VINE
from vlr_engine.explaining import formula
from vlr_engine.explaining.cases import Cases
from vlr_engine.explaining.effects import total_effect
from vlr_engine.explaining.facts import percent, signed
from vlr_engine.explaining.importance import columns_by_weight, link_importances, term_importance
from vlr_engine.fitting.inference import coefficient_table, edge_table
from vlr_engine.model.fitted import FittedModel
from vlr_engine.report.rendering import WIDTH, largest_surfaces, render
from vlr_engine.tables.columns import Column
from vlr_engine.tables.labels import quoted

_MOST_EFFECTS = 6
_CAVEATS = (
    formula.NOT_THE_WHOLE_EFFECT,
    formula.FITTED_TO_SEPARATE,
    formula.STRUCTURE_TAKEN_AS_GIVEN,
    "The setting τ is the gain in log-likelihood that an edge must bring. It is not Kendall's tau.",
    "The terms describe what goes with the outcome in the training rows, not what causes it. The "
    "model cannot be relied on for rows unlike those.",
)


def model_report(
    model: FittedModel,
    table: pd.DataFrame | None = None,
    *,
    name: str = "",
    held_out: bool | None = None,
) -> str:
    """Performance is measured on `table` if that has the outcome.

    `held_out` says whether its rows were kept out of the fit; None if that is not known.
    """
    effects = [total_effect(model, j) for j in columns_by_weight(model)[:_MOST_EFFECTS]]
    trees = sorted({edge.tree for edge in model.log_odds.edges})
    return render(
        "model.html",
        model=model,
        name=name,
        performance=None if table is None else _performance(Cases.of_table(model, table), held_out),
        importance=importance_chart(term_importance(model), most=12),
        effects=effect_panels(effects, model.outcome.labels[1]) if effects else None,
        trees=[model_tree(model, tree, WIDTH) for tree in trees],
        edges=_edge_rows(model),
        surfaces=largest_surfaces(model, link_importances(model)),
        coefficients=[
            (row.Index, show_estimate(row.coefficient, row.low, row.high), "yes" * row.in_edge)
            for row in coefficient_table(model).itertuples()
        ],
        columns=[_column_row(column) for column in model.encoder.columns],
        notes=list(dict.fromkeys([*model.encoder.notes(), *model.training.notes])),
        settings=_setting_rows(model),
        caveats=_CAVEATS,
    )


@dataclass(frozen=True)
class _Performance:
    standing: str
    confusion: Confusion
    scores: list[tuple[str, str, str]]
    decisions: go.Figure
    roc: go.Figure
    calibration: go.Figure


def _performance(cases: Cases, held_out: bool | None) -> _Performance | None:
    known, model = ~np.isnan(cases.y), cases.model
    y, log_odds, labels = cases.y[known].astype(int), cases.log_odds[known], model.outcome.labels
    if not 0 < y.sum() < len(y):
        return None
    comparison = Comparison.of(y, {VINE: log_odds})
    confusion = Confusion.at(model.threshold, y, expit(log_odds))
    return _Performance(
        _standing(cases, held_out),
        confusion,
        [
            (metric, f"{comparison.score(VINE, metric):.3f}", "higher" if up else "lower")
            for metric, up in HIGHER_IS_BETTER.items()
        ],
        *(
            figure.update_layout(height=height)
            for figure, height in [
                (confusion_chart(confusion, labels), 200),
                (roc_chart({VINE: curve(roc, y, log_odds)}, band(roc, y, log_odds), labels), 270),
                (calibration_chart({VINE: calibration(y, log_odds)}, labels), 270),
            ]
        ),
    )


def _standing(cases: Cases, held_out: bool | None) -> str:
    """Whether the scores are fair. The model's background rows betray a table it was fitted to."""
    if held_out:
        return "They were held out: the model did not see them in fitting."
    flattering = "so the scores are probably better than on new rows."
    if held_out is not None:
        return f"They were not held out: the model was fitted to them, {flattering}"
    kept, given = (
        pd.util.hash_pandas_object(pd.DataFrame(values), index=False)
        for values in (cases.model.background, cases.values)
    )
    if seen := int(kept.isin(given).sum()):
        return (
            f"They are not known to be held out: {seen} of the {len(kept)} training rows that the "
            f"model keeps also occur among them, {flattering}"
        )
    return (
        f"They are not known to be held out, though none of the {len(kept)} training rows that "
        "the model keeps occurs among them."
    )


def _edge_rows(model: FittedModel) -> list[list[str]]:
    return [
        [edge["edge"], f"{edge['importance']:.2f}"]
        + [
            f"{edge[f'copula{y}']} {signed(edge[f'kendall_tau{y}'])} "
            f"({signed(edge[f'data_tau{y}'])})"
            for y in (0, 1)
        ]
        for edge in edge_table(model).to_dict("records")
    ]


def _column_row(column: Column) -> tuple[str, ...]:
    if column.is_numeric:
        extent = f"{column.show(column.percentiles[0])} to {column.show(column.percentiles[-1])}"
    else:
        extent = quoted(list(column.levels), 4)
    gaps = percent(column.gap_share) if column.gap_share else ""
    return column.name, column.kind, column.show(column.fill), extent, gaps


def _setting_rows(model: FittedModel) -> list[tuple[str, str]]:
    settings = model.settings
    tau = f"{settings.threshold(model.training.rows):.3g}"
    shrinkage = {"auto": "set by the data", 0: "none (maximum likelihood)"}
    rows = [
        ("τ", f"{tau} ({settings.tau.upper()})" if isinstance(settings.tau, str) else tau),
        ("K, the most trees", str(settings.max_trees)),
        ("Copula families", ", ".join(family.title() for family in settings.families)),
        ("Shrinkage", shrinkage.get(settings.shrinkage, str(settings.shrinkage))),
        ("Curves", "on" if settings.curves else "off"),
        ("Each tree grows as", "one connected tree" if settings.connected else "a forest"),
    ]
    if settings.interacting is not None:
        rows.append(("Columns that may interact", ", ".join(settings.interacting) or "none"))
    if settings.validation_fraction:
        rows.append(("Rows set aside to judge edges", f"{settings.validation_fraction:.0%}"))
    if settings.structure is not None:
        rows.append(("Edges", "given beforehand"))
    if model.training.stopped:
        rows.append(("Selection of edges", "stopped early"))
    return rows
