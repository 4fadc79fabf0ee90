"""Buttons that download a report, which is written only when they are pressed."""

from collections.abc import Callable

from pages.parts.downloads import download_button
from pages.parts.workspace import Workspace
from vlr_engine.report import model_report


def report_button(label: str, write: Callable[[], str], file_name: str, about: str) -> None:
    download_button(
        label,
        write,
        file_name,
        key=file_name.removesuffix(".html"),
        icon=":material/description:",
        help=f"One HTML file on {about}. It works offline and prints well.",
    )


def model_report_button(workspace: Workspace) -> None:
    model, data, name = workspace.model, workspace.fit.data, workspace.fit.name

    def write() -> str:
        if data is None:
            return model_report(model, None, name=name)
        if len(data.test_rows):
            return model_report(model, data.table.iloc[data.test_rows], name=name, held_out=True)
        return model_report(model, data.table.iloc[data.train_rows], name=name, held_out=False)

    about = "the model: its data, settings, terms, performance and caveats"
    report_button("Model report", write, "model-report.html", about)
