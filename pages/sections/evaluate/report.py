"""The model report, with what the visitor has worked out on this page and what is quick to add."""

from collections.abc import Callable
from dataclasses import replace

from pages.sections.evaluate.folds import known_folds
from pages.sections.evaluate.groups import groups_caveat, last_grouping
from pages.sections.evaluate.scores import known_comparison
from pages.sections.evaluate.stability import known_refits
from pages.shared.downloads import report_button
from pages.state.fits import Fit
from pages.state.workspace import Workspace
from vlr_engine.evaluating.cross_validation import is_small
from vlr_engine.evaluating.review import Review
from vlr_engine.report import model_report

_REFITS = 10
_QUICK_SECONDS = 2.0  # refitting a slower model would keep the download waiting too long


def model_report_button(workspace: Workspace) -> None:
    about = "the model: its data, split, constraints, terms, scores, rivals and weak spots"
    report_button("Model report", report_writer(workspace.fit), "model-report.html", about)


def report_writer(fit: Fit) -> Callable[[], str]:
    """The result may run outside Streamlit."""
    refitted = known_refits()

    def write() -> str:
        model, data = fit.model, fit.data
        if data is None:
            return model_report(model, None, name=fit.name)
        comparison, folds, refits = known_comparison(fit), known_folds(fit), refitted.get(fit)
        quick = fit.seconds <= _QUICK_SECONDS
        review = Review.of_dataset(
            model,
            data,
            rivals=comparison is None,
            refits=_REFITS if quick and refits is None else 0,
            cross_validate=quick and folds is None and is_small(data),
            group_by=[name for name in last_grouping(fit) if name in data.table.columns],
        )
        review = replace(
            review, comparison=comparison or review.comparison, folds=folds or review.folds
        )
        if refits:
            review = replace(review, refits=refits[0], stability=refits[1])
        elif review.stability is not None:
            refitted[fit] = review.refits, review.stability
        if caveat := groups_caveat(fit):
            review = replace(review, weak_spots=None).remarking(caveat)
        return model_report(model, name=fit.name, review=review)

    return write
