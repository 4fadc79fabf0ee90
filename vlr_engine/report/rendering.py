"""What both reports share."""

import json
from datetime import date
from typing import Any

import numpy as np
import plotly.graph_objects as go
from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from vlr_engine.arrays import Floats
from vlr_engine.charts.style import CLASS_COLOURS
from vlr_engine.charts.surfaces import surface_contour
from vlr_engine.explaining.facts import percent
from vlr_engine.explaining.surfaces import Surface, term_surface
from vlr_engine.model.fitted import FittedModel

WIDTH = 690
_MOST_SURFACES = 2


def render(template: str, **content: Any) -> str:
    environment = Environment(
        loader=PackageLoader("vlr_engine"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "percent": percent,
        "count": "{:,}".format,
        "as_data": lambda figure: json.loads(figure.to_json()),
    }
    return environment.get_template(template).render(
        content, plotly=get_plotlyjs(), width=WIDTH, colours=CLASS_COLOURS, today=date.today()
    )


def largest_surfaces(
    model: FittedModel, sizes: Floats, row: Floats | None = None
) -> list[tuple[Surface, go.Figure]]:
    largest = np.argsort(-sizes)[:_MOST_SURFACES].tolist()
    surfaces = [term_surface(model, link, row) for link in largest]
    return [(surface, surface_contour(surface, 290)) for surface in surfaces]
