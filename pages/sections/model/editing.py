"""Remove an interaction, forbid it or ask for one; see what that did; and undo it."""

from collections.abc import Callable

import streamlit as st

from pages.shared.failures import guarded
from pages.shared.fitting import FIT_JOB, start_edit
from pages.shared.jobs import is_running
from pages.shared.judged_rows import held_out_rows
from pages.shared.knowledge import show_choices_by_hand
from pages.shared.widgets import plain, remembered
from pages.state.access import allows
from pages.state.fits import Fit
from pages.state.workspace import Edit, Workspace
from vlr_engine.evaluating import edits
from vlr_engine.evaluating.gains import change_verdict
from vlr_engine.model.settings import Settings
from vlr_engine.tables.kinds import COPULA_KINDS

_POPOVER = "model-change"
_MOST_NAMED = 4


def why_not_editable(workspace: Workspace) -> str | None:
    if not allows("refit"):
        return "The presenter has switched refits off."
    if workspace.fit.data is None:
        return "A model file holds no table to refit to. Fit a model to a table first."
    if workspace.fit.data is not workspace.data:
        return "The data have changed since this model was fitted. Fit again first."
    return "A fit is under way." if is_running(FIT_JOB) else None


def change_button(workspace: Workspace, chosen: int | None) -> None:
    """`chosen` is the position in the model's interactions of the one on show."""
    if not allows("refit"):
        return

    @guarded()
    def refit(description: str, settings: Callable[[], Settings]) -> None:
        st.session_state[_POPOVER] = False
        start_edit(workspace, settings(), description)

    with st.popover("Change", icon=":material/edit:", key=_POPOVER, on_change="rerun"):
        if reason := why_not_editable(workspace):
            st.caption(reason)
            return
        if chosen is not None:
            _offer_to_remove(workspace.fit, chosen, refit)
        _offer_to_add(workspace.fit, refit)
        show_choices_by_hand(
            workspace.model.settings,
            lambda lifted: refit("Left the interactions to the fit", lambda: lifted),
            "model-lift",
            workspace.model.dictionary.label,
        )


def _offer_to_remove(fit: Fit, chosen: int, refit: Callable[..., None]) -> None:
    model, term = fit.model, fit.model.interactions[chosen]
    first, second = (model.encoder.names[column] for column in term.columns[:2])
    own_name = model.unworded.interactions[chosen].name
    st.markdown(f"**{plain(term.name)}**")
    with st.container(horizontal=True):
        st.button(
            "Remove it",
            key="model-remove",
            on_click=refit,
            args=(f"Removed “{own_name}”", lambda: edits.removing(model, chosen)),
        )
        st.button(
            "Forbid this pair",
            key="model-forbid",
            on_click=refit,
            args=(
                f"Forbade “{first} × {second}”",
                lambda: edits.forbidding(model.settings, first, second),
            ),
        )
    st.caption(
        "Removing keeps the other interactions, but for edges that rest on this one. Forbidding "
        "keeps the two columns apart in later fits too, and another term may take their place."
    )


def _offer_to_add(fit: Fit, refit: Callable[..., None]) -> None:
    model, any_kind = fit.model, fit.model.settings.pairs == "all"
    names = [c.name for c in model.encoder.columns if any_kind or c.kind in COPULA_KINDS]
    st.markdown("**Ask for an interaction**")
    with st.container(horizontal=True):
        first, second = (
            remembered(
                st.selectbox,
                f"{side.capitalize()} column",
                key=f"model-ask-{side}",
                default=None,
                options=names,
                format_func=model.dictionary.label,
                placeholder=f"{side.capitalize()} column",
                label_visibility="collapsed",
                width=200,
            )
            for side in ("first", "second")
        )
        st.button(
            "Add it",
            key="model-ask",
            disabled=first is None or second is None,
            on_click=refit,
            args=(f"Asked for “{first} × {second}”", lambda: edits.requiring(model, first, second)),
        )
    if not any_kind:
        st.caption("The paper's model joins continuous columns, and the flexible one any two.")


def show_last_edit(workspace: Workspace) -> None:
    if not workspace.edits or workspace.fit.data is not workspace.data:
        return
    edit, fit = workspace.edits[-1], workspace.fit
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.info(
            f"**{plain(_described(edit, fit))}.** {_change_in_terms(edit, fit)}"
            f"{_change_in_scores(edit, fit)}",
            icon=":material/edit:",
        )
        st.button("Undo", key="model-undo", icon=":material/undo:", on_click=workspace.undo_edit)


def _described(edit: Edit, fit: Fit) -> str:
    """It is kept with the table's own names in quotes, as the words may change afterwards."""
    return fit.model.reword(edit.description).replace("“", "", 1).removesuffix("”")


def _change_in_terms(edit: Edit, fit: Fit) -> str:
    """Those that came or went besides the one that the edit names."""
    before, after = (
        {
            (frozenset(names[:2]), frozenset(names[2:])): fit.model.dictionary.term(term.name)
            for term in each.model.unworded.interactions
            for names in [[each.model.encoder.names[column] for column in term.columns]]
        }
        for each in (edit.before, fit)
    )
    sentences = ""
    for what, own, other in (("Gone", before, after), ("New", after, before)):
        if names := [own[key] for key in own if key not in other]:
            more = f"; and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
            if len(names) > 1 or not _described(edit, fit).endswith(names[0]):
                sentences += f"{what}: {plain('; '.join(names[:_MOST_NAMED]))}{more}. "
    return sentences


def _change_in_scores(edit: Edit, fit: Fit) -> str:
    before, after = held_out_rows(edit.before), held_out_rows(fit)
    if before is None or after is None:
        return "There are no test rows to judge the change on."
    comparison = fit.result(
        ("since", before), lambda: after.compare({"before": before.log_odds}, "after")
    )
    return change_verdict(comparison, "before", "after")
