"""The controls for `workspace.settings`."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from pages.parts.data.columns import column_overviews
from pages.parts.glossary import help_for
from pages.parts.syncing import bound
from pages.parts.workspace import Workspace
from vlr_engine.errors import InputError
from vlr_engine.model.families import FAMILIES
from vlr_engine.tables.kinds import COPULA_KINDS

MOST_TREES = 6
FLEXIBLE_MODEL, PAPERS_MODEL = "The flexible model", "The paper's model"
_MODELS = {
    FLEXIBLE_MODEL: "Effects may bend, and any two columns may interact. For real tables.",
    PAPERS_MODEL: "Straight lines, and copulas between numbers. For teaching and simulated vines.",
}
_LARGEST_TAU = 1e6
# AIC as its number, so that the default settings show as that preset.
_PRESETS: dict[str, float | str] = {"AIC": 2.0, "BIC": "bic"}
_SHRINKAGE = {"auto": "Shrunk, against overfitting", 0: "Unshrunk, as in the paper"}


def show_settings(workspace: Workspace) -> None:
    settings = workspace.settings
    _show_model_choice(workspace)

    def use_families(families: list[str]) -> None:
        if not families:
            raise InputError("An edge needs a copula family. Choose another first.")
        workspace.revise_settings(families=tuple(name for name in FAMILIES if name in families))

    _show_tau(workspace)
    bound(
        st.slider,
        "K, the most trees",
        settings.max_trees,
        _setter(workspace, "max_trees"),
        key="fit-trees",
        min_value=0,
        max_value=MOST_TREES,
        help=f"{help_for('K')} 0 gives plain logistic regression.",
    )
    bound(
        st.pills,
        "Copula families",
        list(settings.families),
        use_families,
        key="fit-families",
        options=list(FAMILIES),
        selection_mode="multi",
        wrap=True,
        format_func=str.title,
        help=f"{help_for('family')} Frank and Joe are slower to fit.",
    )
    bound(
        st.radio,
        "Estimates",
        settings.shrinkage,
        _setter(workspace, "shrinkage"),
        key="fit-shrinkage",
        options=list(_SHRINKAGE),
        format_func=_SHRINKAGE.__getitem__,
        help=f"{help_for('shrinkage')} Its strength adapts to the data.",
    )
    bound(
        st.toggle,
        "Let effects curve",
        settings.curves,
        _setter(workspace, "curves"),
        key="fit-curves",
        help=help_for("curves"),
    )


def show_rarer_settings(workspace: Workspace) -> None:
    fold = st.expander("More settings", key="fit-more", on_change="rerun")
    if not fold.open:
        return
    settings = workspace.settings
    with fold:
        names = [each.name for each in column_overviews(workspace) if each.kind in COPULA_KINDS]
        bound(
            st.multiselect,
            "Columns that may interact",
            [name for name in settings.interacting or () if name in names],
            lambda chosen: workspace.revise_settings(interacting=tuple(chosen) or None),
            key="fit-interacting",
            options=names,
            placeholder="All continuous columns",
            help="Only these can be joined by an edge. The others keep their own terms.",
        )
        bound(
            st.toggle,
            "Keep each tree connected",
            settings.connected,
            _setter(workspace, "connected"),
            key="fit-connected",
            help="A new edge must touch one that is in its tree already. Otherwise a tree may "
            "grow in several separate pieces.",
        )
        bound(
            st.slider,
            "Validation rows",
            round(100 * settings.validation_fraction),
            lambda percent: workspace.revise_settings(validation_fraction=percent / 100),
            key="fit-validation",
            min_value=0,
            max_value=50,
            step=5,
            format="%d%%",
            help="Sets this share of the training rows aside, and measures each edge's gain on "
            "them. The final estimates use all the training rows.",
        )


def _show_model_choice(workspace: Workspace) -> None:
    settings = workspace.settings
    is_papers = not settings.curves and settings.pairs == "copula"
    bound(
        st.radio,
        "Model",
        FLEXIBLE_MODEL if settings.is_flexible else PAPERS_MODEL if is_papers else None,
        lambda name: workspace.choose_model(name == FLEXIBLE_MODEL),
        key="fit-model",
        options=list(_MODELS),
        captions=list(_MODELS.values()),
        label_visibility="collapsed",
    )


def _show_tau(workspace: Workspace) -> None:
    settings = workspace.settings
    tau = round(min(settings.threshold(len(workspace.data.train_rows)), _LARGEST_TAU), 2)

    def use_preset(name: str | None) -> None:
        workspace.revise_settings(tau=_PRESETS[name] if name else tau)

    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        bound(
            st.number_input,
            "τ, gain for an edge",
            tau,
            _setter(workspace, "tau"),
            key="fit-tau",
            min_value=0.0,
            max_value=_LARGEST_TAU,
            step=1.0,
            format="%g",
            help=help_for("τ", "AIC", "BIC"),
        )
        bound(
            st.segmented_control,
            "Presets for τ",
            next((name for name, value in _PRESETS.items() if value == settings.tau), None),
            use_preset,
            key="fit-preset",
            options=list(_PRESETS),
            label_visibility="collapsed",
        )


def _setter(workspace: Workspace, name: str) -> Callable[[Any], None]:
    return lambda value: workspace.revise_settings(**{name: value})
