"""From two copulas to a classifier."""

from itertools import cycle

import plotly.graph_objects as go
import streamlit as st

from pages.sections.learn.layout import family_choice, idea, kendall_slider, try_this
from pages.sections.learn.links import control
from pages.shared.widgets import show_chart
from pages.state.public import lessons
from vlr_engine.charts.lessons.classes import CLASS_NAMES, two_classes
from vlr_engine.teaching import recipes
from vlr_engine.teaching.classifier import Classifier, ClassShape, classifier, gaussian_quadratic

_LOW, _HIGH = (-0.5, -0.25), (0.5, 0.25)
PRESETS = {
    "Opposite Gaussians": (ClassShape("gaussian", -0.4, _LOW), ClassShape("gaussian", 0.5, _HIGH)),
    "Equal Gaussians": (ClassShape("gaussian", 0.5, _LOW), ClassShape("gaussian", 0.5, _HIGH)),
    "Equal Claytons": (ClassShape("clayton", 0.5, _LOW), ClassShape("clayton", 0.5, _HIGH)),
    "Equal means": (ClassShape("gumbel", -0.5, (0.0, 0.0)), ClassShape("clayton", 0.5, (0.0, 0.0))),
}
_DEFAULTS = PRESETS["Opposite Gaussians"]


def show() -> str:
    idea(
        "Two copulas, one for each class, bend the decision boundary",
        "Different means give a straight line. The copulas add a term **g** to the log-odds: the "
        "log of how much more usual a combination of values is in the orange class.",
    )
    classes, presets = st.columns([5, 2], gap="large", vertical_alignment="center")
    for place, (name, preset) in zip(cycle(presets.columns(2, gap="xsmall")), PRESETS.items()):
        place.button(name, key=f"preset-{name}", width="stretch", on_click=_set, args=(preset,))
    with classes.container(gap="xxsmall"):
        shapes = _class_controls(0), _class_controls(1)
    show_chart(*_chart_and_reading(*shapes), key="classifier-chart")
    try_this(
        "Choose Equal Gaussians, then Equal Claytons. Both times the classes share one copula. "
        "Does g vanish? Is the boundary straight?",
        "g vanishes in neither, since each class measures percentiles from its own mean. With "
        "equal Gaussian copulas g is a tilted plane, which only changes the slopes: the model "
        "stays linear. With equal Clayton copulas it is curved, and so is the boundary.",
    )
    with st.expander("The mathematics, with the Gaussian pair's coefficients"):
        _mathematics(*shapes)
    return recipes.classifier(*shapes)


@lessons.shared
def _chart_and_reading(negative: ClassShape, positive: ClassShape) -> tuple[go.Figure, str]:
    result = classifier(negative, positive)
    return two_classes(result), _reading(result)


def _set(shapes: tuple[ClassShape, ClassShape]) -> None:
    for side, shape in enumerate(shapes):
        st.session_state[f"class-{side}-family"] = shape.family
        st.session_state[f"class-{side}-tau"] = shape.kendall_tau
        for axis, mean in enumerate(shape.means):
            st.session_state[f"class-{side}-mean-{axis}"] = mean


def _class_controls(side: int) -> ClassShape:
    default = _DEFAULTS[side]
    name, left, right, *means = st.columns([3, 4, 5, 4, 4], vertical_alignment="center")
    name.markdown(f":{('blue', 'orange')[side]}[**{CLASS_NAMES[side]}**]")
    with left:
        family = family_choice(f"class-{side}-family", default.family)
    with right:
        kendall_tau = kendall_slider(f"class-{side}-tau", default.kendall_tau)
    first, second = (
        control(
            column.slider,
            f"Mean of x{'₁₂'[axis]}",
            key=f"class-{side}-mean-{axis}",
            default=default.means[axis],
            min_value=-1.0,
            max_value=1.0,
            step=0.25,
        )
        for axis, column in enumerate(means)
    )
    return ClassShape(family, kendall_tau, (first, second))


def _reading(result: Classifier) -> str:
    shape = "linear" if result.is_linear else "not linear"
    line = (
        "with equal means logistic regression finds no line, and gets 50%"
        if result.line is None
        else f"logistic regression's straight line gets {result.line_accuracy:.1%}"
    )
    return (
        f"**The log-odds are {shape}.** The boundary gets {result.accuracy:.1%} of rows right; "
        f"{line}. g is orange where it favours the orange class, and fades where no rows fall."
    )


def _mathematics(negative: ClassShape, positive: ClassShape) -> None:
    st.markdown("With class 0 blue and class 1 orange, equally likely, and unit variances:")
    st.latex(
        r"\text{log-odds} = \beta_0 + \beta_1 x_1 + \beta_2 x_2 + g, \qquad "
        r"\beta_j = \mu_{1j} - \mu_{0j}, \qquad g = \log c^1(u^1_1, u^1_2) - \log c^0(u^0_1, u^0_2)"
    )
    st.markdown(
        "For two Gaussian copulas g is a quadratic. Write $\\theta$ for a class's correlation, "
        "$m = \\theta / (1 - \\theta^2)$, $k = \\theta m$, and $\\Delta$ for class 1 minus class 0:"
    )
    st.latex(
        r"""\begin{aligned} g = {} &
        \Delta\big[m \mu_1 \mu_2 - \tfrac12 k (\mu_1^2 + \mu_2^2) - \tfrac12 \log(1 - \theta^2)\big]
        + \Delta[k \mu_1 - m \mu_2]\, x_1 + \Delta[k \mu_2 - m \mu_1]\, x_2 \\
        & - \tfrac12 \Delta[k]\, (x_1^2 + x_2^2) + \Delta[m]\, x_1 x_2 \end{aligned}"""
    )
    if negative.family == positive.family == "gaussian":
        powers = ("", "x_1", "x_2", "x_1^2", "x_2^2", "x_1 x_2")
        terms = zip(gaussian_quadratic(negative, positive), powers, strict=True)
        st.markdown("With your settings:")
        st.latex("g = " + " ".join(rf"{value:+z.3f}\,{power}" for value, power in terms))
    else:
        st.markdown("Make both families Gaussian to see the numbers.")
    st.caption(
        "Equal correlations cancel the second line. The paper prints the linear coefficients with "
        "the opposite sign, and the constant's cross term with one factor θ too many."
    )
