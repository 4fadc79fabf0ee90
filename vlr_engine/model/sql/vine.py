"""The two classes' vines in SQL: `VinePass` over again, forward only."""

from vlr_engine.model.log_odds import LogOdds
from vlr_engine.model.margins import MARGINS
from vlr_engine.model.sql.cells import Row
from vlr_engine.model.sql.expressions import Namer, Sql, case, either
from vlr_engine.model.sql.scores import SqlScores
from vlr_engine.model.structure import Argument


def link_sql(model: LogOdds, row: Row) -> list[Sql]:
    """Each link's g."""
    values = []
    class0, class1 = (_log_densities(model, row, label) for label in (0, 1))
    for edge, first, second in zip(model.edges, class0, class1, strict=True):
        gates = [gate for gate in model.gates if gate.feature in edge.variables]
        closed = [row.cells[gate.column].is_absent(gate.codes) for gate in gates]
        values.append(case([(either(closed), 0)] if closed else [], second - first))
    return values


def _log_densities(model: LogOdds, row: Row, label: int) -> list[Sql]:
    names, context = row.encoder.feature_names, f", class {label}"

    def namer(argument: Argument) -> Namer:
        given = ", ".join(names[j] for j in argument[1])
        return row.steps.namer(names[argument[0]] + f" | {given}" * bool(given), context)

    scores: dict[Argument, SqlScores] = {
        (feature, ()): _margin(model, row, feature, label, namer((feature, ())))
        for feature in sorted({j for edge in model.edges for j in edge.variables})
    }
    densities = []
    for link in model.links:
        edge, copula = link.edge, link.copulas[label]
        name = row.steps.namer(edge.label(names), context)
        a, b = (scores[argument] for argument in edge.arguments)
        density, *conditionals = copula.sql(a, b, name)
        densities.append(name(f"log {copula.family}", density))
        for result, conditional in zip(edge.results, conditionals, strict=True):
            scores[result] = conditional(namer(result))
    return densities


def _margin(model: LogOdds, row: Row, feature: int, label: int, name: Namer) -> SqlScores:
    margins = model.margins
    if observed := margins.observed.get(feature):
        cell = row.cells[observed.axis.column]
        return SqlScores.from_z(observed.axis.sql(cell, observed.heights[label]), name)
    parameters = margins.parameters(feature, model.slopes, model.share)
    return MARGINS[margins.kinds[feature]].sql(row.features[feature], label, parameters, name)
