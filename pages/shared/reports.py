"""Buttons that download a report, which is written only when they are pressed."""

from collections.abc import Callable

from pages.sections.evaluate.report import report_writer
from pages.shared.downloads import download_button
from pages.state.workspace import Workspace


def report_button(
    label: str, write: Callable[[], str], file_name: str, about: str, own: bool = False
) -> None:
    download_button(
        label,
        write,
        file_name,
        own=own,
        key=file_name.removesuffix(".html"),
        icon=":material/description:",
        help=f"One HTML file on {about}. It works offline and prints well.",
    )


def model_report_button(workspace: Workspace) -> None:
    about = "the model: its data, split, constraints, terms, scores, rivals and weak spots"
    report_button("Model report", report_writer(workspace.fit), "model-report.html", about)
