"""Reports on a model or on one decision, each a single HTML file that works offline."""

from vlr_engine.report.decision import decision_report, row_report
from vlr_engine.report.model import model_report

__all__ = ["decision_report", "model_report", "row_report"]
