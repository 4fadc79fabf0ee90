"""How good a model is: metrics, rivals, cross-validation, refits and weak spots."""
