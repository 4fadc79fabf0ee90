"""The scikit-learn face of the model. Each module here adds the methods of one job."""

from vlr_engine.estimator.classifier import VineLogisticRegression, load

__all__ = ["VineLogisticRegression", "load"]
