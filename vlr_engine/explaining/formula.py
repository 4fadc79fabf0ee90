"""The fitted log-odds written out, and what a reader must know before trusting its parts."""

from vlr_engine.fitting.inference import coefficient_table
from vlr_engine.model.copulas import PairCopula
from vlr_engine.model.fitted import FittedModel

NOT_THE_WHOLE_EFFECT = (
    "A copula term has linear parts of its own, so for a column inside an edge the coefficient "
    "alone is not its effect."
)
FITTED_TO_SEPARATE = (
    "The copulas are fitted to separate the classes, not to describe them, so their Kendall's tau "
    "can differ from the data's."
)
STRUCTURE_TAKEN_AS_GIVEN = (
    "Intervals hold for the chosen edges, and ignore that these were chosen from the same rows."
)


def formula(model: FittedModel) -> str:
    """Plain text, one summand a line, followed by what its symbols mean."""
    log_odds, names = model.log_odds, model.encoder.feature_names
    negative, positive = model.outcome.labels
    coefficients = coefficient_table(model).iloc[1:]
    summands = [_signed(log_odds.intercept)]
    summands += [
        f"{_signed(beta)} × {'score' * transformed}[{name}]"
        for name, beta, transformed in zip(
            names, coefficients["coefficient"], coefficients["transformed"], strict=True
        )
    ]
    summands += [f"+ bend[{term.name}]" for term in model.terms if term.kind == "curve"]
    summands += [f"+ g[{term.name}]" for term in model.interactions]
    lines = [f"log-odds[{positive}] =", *(f"    {summand}" for summand in summands), ""]

    for link in log_odds.links:
        lines += [
            f"g[{link.edge.label(names)}] =",
            f"    + log {_density(link.copulas[1])}, among {positive}",
            f"    − log {_density(link.copulas[0])}, among {negative}",
        ]
    if log_odds.links:
        lines.append("")
    if "binary" in log_odds.margins.kinds:
        lines.append("[A = b] and [A is missing] are 1 when true and 0 otherwise.")
    if coefficients["transformed"].any():
        lines.append("score[A] is the normal score of A among the training rows.")
    if log_odds.curves:
        lines.append("bend[A] is what A's curve adds to its straight line.")
    return "\n".join([*lines, "probability = 1 / (1 + exp(−log-odds))"])


def _signed(number: float) -> str:
    return f"{'−' if number < 0 else '+'} {abs(number):.6g}"


def _density(copula: PairCopula) -> str:
    return f"{copula.label} copula density with parameter {copula.parameter:.4g}"
