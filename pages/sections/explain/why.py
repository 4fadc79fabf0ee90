"""The reasons in sentences, beside the waterfall."""

import streamlit as st

from pages.sections.explain.subject import Subject
from pages.sections.explain.verdict import in_class_colour
from pages.shared.glossary import help_for
from pages.shared.widgets import plain, remembered, show_chart
from vlr_engine.charts.decision import waterfall_chart
from vlr_engine.explaining.contributions import explain
from vlr_engine.explaining.facts import BOTH_ORDINARY
from vlr_engine.explaining.reasons import Reason, reasons
from vlr_engine.explaining.waterfall import waterfalls

_STEPS, _ALL_STEPS = 8, 60
_SUM = r"\eta = \bar\eta + \sum_t \big(f_t(x) - \bar f_t\big), \quad p = 1 / (1 + e^{-\eta})"
_BY = {"effect": "By effect", "term": "By term", "feature": "By feature"}


def show_why(subject: Subject) -> None:
    model, row = subject.model, subject.values[None]
    words, picture = st.columns([5, 7], gap="medium")
    sentences = words.container(key="explain-reasons", gap="xsmall")
    by, centred, steps = "effect", True, _STEPS
    if not subject.presenting:
        with words.container(horizontal=True, vertical_alignment="center"):
            by, centred, steps = _options()
    explanation = explain(model, row, by).with_gaps_folded()
    found = [reason for reason in reasons(explanation) if not reason.fact.endswith(BOTH_ORDINARY)]
    decided = int(explanation.probability[0] >= model.threshold)
    with sentences:
        for side in (decided, 1 - decided):
            _show_side(found, model.outcome.labels[side], side)

    shown = explanation if centred else explain(model, row, centred=False).with_gaps_folded()
    fall = waterfalls(shown, steps)[0]
    figure = waterfall_chart(fall, model, with_log_odds=not subject.presenting)
    combined = {term.name for term in model.interactions} & {step.name for step in fall.steps}
    start = "the average case" if centred else "the formula's intercept"
    with picture:
        show_chart(
            figure,
            f"From {start}, the bars add up exactly to this case. The dotted line is the threshold."
            + " A × B is a combination." * bool(combined),
            key="explain-waterfall",
        )
    if not subject.presenting:
        with words.expander("How it adds up"):
            st.latex(_SUM)
            st.markdown(
                "The log-odds η is a sum of terms: one for each column, and one for each "
                "interaction, written A × B, or A × B | C among rows with the same C. Bars over "
                "symbols are means over the training rows. The average case is that of the "
                "log-odds, so its probability is not the share of positives.\n\n"
                "- **By effect**, a column's bar has all that the column does alone, its gaps and "
                "its part in any interaction included. A combination's bar has only the rest.\n"
                "- **By term**, the bars are the formula's own, and can cancel each other. A "
                "column's bar includes its term for being missing.\n"
                "- **By feature**, each interaction is shared among its columns by exact Shapley "
                "values, against the "
                f"{len(model.background)} {'simulated' if model.private else 'training'} rows that "
                "the model keeps."
            )


def _options() -> tuple[str, bool, int]:
    by = remembered(
        st.segmented_control,
        "Split",
        key="explain-by",
        default="effect",
        options=list(_BY),
        format_func=_BY.get,
        required=True,
        label_visibility="collapsed",
        on_change=lambda: st.session_state.update({"explain-uncentred": False}),
    )
    everything = remembered(st.toggle, "More bars", key="explain-unfold", default=False)
    uncentred = by != "feature" and remembered(
        st.toggle,
        "Uncentred",
        key="explain-uncentred",
        default=False,
        on_change=lambda: st.session_state.update({"explain-by": "term"}),
        help="Start from the intercept, with each term as the formula has it. Otherwise:\n\n"
        + help_for("baseline", "contribution"),
    )
    return by, not (uncentred and by == "term"), _ALL_STEPS if everything else _STEPS


def _show_side(found: list[Reason], name: str, side: int) -> None:
    lines = [
        f"- **{reason.strength.capitalize()}:** {plain(reason.fact)}"
        for reason in found
        if (reason.contribution > 0) == side
    ]
    heading = f"##### What points to {in_class_colour(name, side)}"
    st.markdown("\n".join([heading, *(lines or ["Nothing of any weight."])]), anchors=False)
