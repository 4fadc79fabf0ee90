"""Families, rotations and tails."""

import streamlit as st

from pages.sections.learn.layout import family_choice, idea, kendall_slider, try_this
from pages.sections.learn.links import control
from pages.shared.glossary import help_for
from pages.shared.widgets import show_chart
from pages.state.public import lessons
from vlr_engine.charts.lessons.copulas import family_portrait
from vlr_engine.model.families.base import ROTATIONS
from vlr_engine.teaching import recipes
from vlr_engine.teaching.pairs import copula_with


def show() -> str:
    idea(
        "Equally strong dependence can have different shapes",
        "Kendall's tau says how strongly two variables move together. The **family** says where: "
        "among low values, among high ones, or evenly. A **rotation** moves that to another "
        "corner.",
    )
    left, middle, right = st.columns(3, gap="large")
    with left:
        family = family_choice("families-family", "clayton")
    rotation = control(
        middle.segmented_control,
        "Rotation",
        key="families-rotation",
        default=0,
        options=ROTATIONS,
        format_func="{}°".format,
        required=True,
        help=help_for("rotation"),
    )
    with right:
        strength = kendall_slider(
            "families-tau", 0.5, "Kendall's tau before rotation", min_value=0.05, max_value=0.8
        )
    copula = copula_with(family, strength, rotation)
    show_chart(
        lessons.once(("families", family, strength, rotation), lambda: family_portrait(copula)),
        f"This copula has parameter {copula.parameters[0, 0]:.2f} and Kendall's tau "
        f"{copula.tau:.2f}. A curve on the right that levels off above zero shows **tail "
        "dependence**: however rare the extreme, the other variable keeps a chance of sharing it.",
        key="families-chart",
    )
    try_this(
        "Two loans fail when their values are very low. With Kendall's tau at 0.5 and no "
        "rotation, compare Clayton with Gaussian: if one loan has its worst day in a thousand, "
        "how likely is the other to?",
        "About 71% under Clayton and 17% under Gaussian, and the Gaussian figure goes on falling "
        "to zero for rarer days. One Kendall's tau hides very different risks of failing together.",
    )
    with st.expander("The mathematics"):
        st.markdown("With $C(u, v) = P(U \\le u, V \\le v)$, the lower tail dependence is")
        st.latex(r"\lambda = \lim_{q \to 0} P(V \le q \mid U \le q) = \lim_{q \to 0} C(q, q) / q")
        st.markdown(
            "It is $2^{-1/\\theta}$ for Clayton. Gumbel and Joe have $2 - 2^{1/\\theta}$ in the "
            "upper corner; Gaussian and Frank have none in any."
        )
    return recipes.families(copula)
