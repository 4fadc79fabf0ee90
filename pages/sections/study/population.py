"""The choices that a single draw and a whole study share."""

import streamlit as st

from pages.shared.widgets import remembered
from vlr_engine.simulating.paper_models import MODELS, STRENGTHS, Strength

MODELS_HELP = "\n".join(f"{number}. {text}" for number, text in MODELS.items()) + (
    "\n\nThe paper describes these models but does not print their parameters, so the values are "
    "this project's own."
)


def choose_population() -> tuple[Strength, int]:
    """The strength of the interactions and the number of columns."""
    strength = remembered(
        st.segmented_control,
        "Interactions",
        key="study-strength",
        default="strong",
        options=STRENGTHS,
        format_func=str.capitalize,
        required=True,
        help="Strong: the classes have the same means, so a straight line is no use. Weak: the "
        "means differ a little, and the copulas less. Model 5 is the same under both.",
    )
    p = remembered(
        st.number_input,
        "Columns",
        key="study-columns",
        default=8,
        min_value=2,
        max_value=40,
        width=130,
        help="Columns beyond the eighth say nothing about the class. The paper uses 8, 14 and 20.",
    )
    return strength, p
