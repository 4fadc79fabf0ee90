"""The report on one decision."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from vlr_engine.arrays import Floats
from vlr_engine.charts.decision import gauge_html, waterfall_chart
from vlr_engine.charts.interactions import interaction_figures
from vlr_engine.explaining.advice import Advice
from vlr_engine.explaining.cases import Cases
from vlr_engine.explaining.contributions import explain
from vlr_engine.explaining.counterfactuals import Limit
from vlr_engine.explaining.interactions import interaction_parts
from vlr_engine.explaining.reasons import SLIGHTEST, reasons
from vlr_engine.explaining.region import outside_warnings
from vlr_engine.explaining.verdict import Verdict
from vlr_engine.explaining.waterfall import waterfalls
from vlr_engine.model.fitted import FittedModel
from vlr_engine.report.rendering import render
from vlr_engine.tables.array_likes import one_row

_MOST_PICTURES = 2


def decision_report(
    model: FittedModel, table: pd.DataFrame, row: int, limits: Mapping[str, Limit] | None = None
) -> str:
    """On the row at this position, counted from 0. `limits` are those of `counterfactuals`."""
    case = Cases.of_table(model, one_row(table, row))
    return row_report(model, case.values[0], case.name_of(0, first=row), limits)


def row_report(
    model: FittedModel, row: Floats, name: str, limits: Mapping[str, Limit] | None = None
) -> str:
    """The decision report for a row's values. It may be handed on, so it names no other row."""
    verdict, explanation = Verdict.of(model, row), explain(model, row[None], "effect")
    sizes = np.abs(interaction_parts(model, row))
    largest = [j for j in np.argsort(-sizes)[:_MOST_PICTURES].tolist() if sizes[j] >= SLIGHTEST]
    return render(
        "decision.html",
        model=model,
        name=name,
        verdict=verdict,
        gauge=gauge_html(verdict),
        outside=outside_warnings(model, row),
        reasons=reasons(explanation),
        waterfall=waterfall_chart(waterfalls(explanation, most=7)[0], model),
        advice=Advice.of(model, row, limits),
        combinations=[interaction_figures(model, index, row, height=290) for index in largest],
        cells=[
            (column.label, column.show(value), column.show(column.fill))
            for column, value in zip(model.encoder.columns, row, strict=True)
        ],
    )
