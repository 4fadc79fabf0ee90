"""Judge the model on rows that it has not seen."""

import streamlit as st

from pages.sections.evaluate import folds, groups, kept_fits, scores, stability, threshold
from pages.shared.fitting import model_notice
from pages.shared.frame import open_page
from pages.shared.section_picker import titled_sections
from pages.state.workspace import current_workspace

SECTIONS = {
    "Scores": scores.show,
    folds.SECTION: folds.show,
    "Threshold": threshold.show,
    "Groups": groups.show,
    "Compare fits": kept_fits.show,
    "Edge stability": stability.show,
}

open_page()
workspace = current_workspace()
section = titled_sections("Evaluate", list(SECTIONS))
model_notice(workspace)
with st.container(key=f"evaluate-section-{list(SECTIONS).index(section)}"):
    SECTIONS[section](workspace)
