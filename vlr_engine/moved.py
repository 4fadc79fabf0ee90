"""The compatibility layer: released modules that have moved, and names that have been retired.

An old path imports the very same module as the new one. A retired function, constant or method is
defined in `_retired.py`, and served at its old place. Neither is loaded until it is asked for.
"""

import sys
from collections.abc import Mapping
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from types import CodeType, ModuleType
from typing import Any

# Old name to new. A package's entry serves every module in it that has no entry of its own.
_ENGINE_MOVES = {
    "evaluating.examples": "examples",
    "evaluating.loan_book": "simulating.loan_book",
    "evaluating.simulation": "simulating.paper_models",
    "evaluating.study": "simulating.study",
    "explaining.advice": "explaining._advice.wording",
    "explaining.cases": "explaining._scored_rows",
    "explaining.combinations": "explaining._reasons.combinations",
    "explaining.contributions": "explaining._reasons.contributions",
    "explaining.counterfactuals": "explaining._advice.counterfactuals",
    "explaining.directions": "explaining._views.directions",
    "explaining.drift": "_scoring.drift",
    "explaining.dummies": "_retired",
    "explaining.effects": "explaining._views.effects",
    "explaining.facts": "explaining._reasons.facts",
    "explaining.formula": "explaining._views.formula",
    "explaining.grids": "explaining._views.grids",
    "explaining.importance": "explaining._views.importance",
    "explaining.interactions": "explaining._views.interactions",
    "explaining.moves": "explaining._advice.moves",
    "explaining.pair_copulas": "explaining._views.pair_copulas",
    "explaining.pair_views": "explaining._views.pair_views",
    "explaining.privacy": "_privacy.private_model",
    "explaining.reason_codes": "explaining._reasons.reason_codes",
    "explaining.reasons": "explaining._reasons.reasons",
    "explaining.region": "explaining._advice.data_region",
    "explaining.rules": "explaining._advice.row_rules",
    "explaining.scoring": "_scoring.scores",
    "explaining.shapley": "explaining._reasons.shapley",
    "explaining.simulated_rows": "_privacy.simulated_rows",
    "explaining.standing": "explaining._reasons.percentiles",
    "explaining.verdict": "explaining._reasons.verdict",
    "explaining.waterfall": "explaining._reasons.waterfall",
    "explaining.what_if": "explaining._advice.what_if",
    "fitting.adjusted": "fitting._estimation.quadratic_expansion",
    "fitting.bend_check": "fitting._shapes.bend_check",
    "fitting.bends": "fitting._shapes.bends",
    "fitting.cases": "fitting._estimation.training_rows",
    "fitting.class_margins": "fitting._estimation.class_margins",
    "fitting.column_shapes": "fitting._shapes.steps_and_values",
    "fitting.copula_edges": "fitting._pairs.copula_edges",
    "fitting.describing_edges": "fitting._pairs.flexible_copulas",
    "fitting.eligibility": "fitting._selection.eligibility",
    "fitting.family_choice": "fitting._pairs.family_choice",
    "fitting.free_pairs": "fitting._pairs.free_pairs",
    "fitting.information": "fitting._estimation.information",
    "fitting.judges": "fitting._selection.acceptance",
    "fitting.likelihood": "fitting._estimation.likelihood",
    "fitting.offers": "fitting._selection.offers",
    "fitting.optimiser": "fitting._estimation.optimiser",
    "fitting.plug_in_edges": "fitting._pairs.plug_in_edges",
    "fitting.portrait": "fitting._training_summary",
    "fitting.posterior": "fitting._estimation.posterior",
    "fitting.prior": "fitting._estimation.prior",
    "fitting.pruning": "fitting._selection.pruning",
    "fitting.screening": "fitting._pairs.screening",
    "fitting.selection": "fitting._selection.from_settings",
    "fitting.straightening": "fitting._shapes.straightening",
    "fitting.structuring": "fitting._selection.interactions",
    "fitting.trials": "fitting._pairs.trials",
    "fitting.within_class": "fitting._pairs.within_class",
    "fitting.workers": "fitting._estimation.threads",
    "model.curves": "model.pieces.curve",
    "tables.audit": "tables._checks.audit",
    "tables.codes": "tables._values.special_codes",
    "tables.connotations": "tables._words.name_hints",
    "tables.dates": "tables._values.dates",
    "tables.dictionary": "tables._words.dictionary",
    "tables.dictionary_table": "tables._words.dictionary_table",
    "tables.doubts": "tables._checks.unusual_rows",
    "tables.labels": "tables._values.labels",
    "tables.numerals": "tables._values.numerals",
    "tables.reading.apart": "tables.reading._subprocess",
    "tables.rounding": "tables._values.rounding",
    "tables.rule_finding": "tables._values.rule_finding",
    "tables.rules": "tables._values.reading_rules",
    "tables.sampling": "tables._splitting.sampling",
    "tables.second_file": "tables._splitting.second_file",
    "tables.shared_ids": "tables._splitting.shared_ids",
    "tables.suspects": "tables._checks.false_quantities",
    "tables.weights": "tables._splitting.weights",
    "tables.written": "tables._values.original_text",
}
_MOVES = {f"vlr_engine.{old}": f"vlr_engine.{new}" for old, new in _ENGINE_MOVES.items()}
_LEFT_PACKAGES = {old.rpartition(".")[0] for old in _MOVES}
# For each of today's modules, the names that it has lost to `_retired.py`.
_ENGINE_RETIRED = {
    "explaining._reasons.contributions": ["link_contributions"],
    "explaining._reasons.waterfall": ["Step"],
    "explaining._views.importance": ["effect_importance", "link_importances"],
    "fitting._estimation.likelihood": ["Likelihood.on_leading", "Likelihood.vine"],
    "fitting._estimation.quadratic_expansion": ["adjusted_moments"],
    "fitting._estimation.training_rows": ["Cases"],
    "fitting._pairs.copula_edges": ["joined_columns"],
    "fitting._pairs.screening": ["screen"],
    "fitting._selection.acceptance": ["Estimate"],
    "fitting._selection.eligibility": [
        "Limits.given_interactions",
        "interacting_features",
    ],
    "fitting._selection.from_settings": ["Search.drop_bends", "Search.drop_spare_terms"],
    "fitting._selection.interactions": ["add_selected"],
    "fitting._selection.offers": ["State.unexplained"],
    "fitting._shapes.bends": ["without_unsupported_curves"],
    "fitting._shapes.steps_and_values": ["NEEDED"],
    "fitting._training_summary": ["term_moments", "data_taus"],
    "fitting.diagnostics": ["fit_warnings"],
    "model.log_odds": ["LogOdds.from_coefficients"],
    "model.terms": ["CurveTerm.curve"],
    "tables._checks.audit": ["giveaway_warning"],
    "tables._relations.records": ["DummySet.patterns"],
    "tables.outcome": ["likely_outcome", "guess_outcome"],
}
_RETIRED = {f"vlr_engine.{module}": names for module, names in _ENGINE_RETIRED.items()}
_HOMES = dict.fromkeys(_RETIRED, "vlr_engine._retired")


def _retire(names: Mapping[str, list[str]], home: str) -> None:
    """Serve each module's `names` from the module `home`."""
    _RETIRED.update(names)
    _HOMES.update(dict.fromkeys(names, home))


def keep_importable(moves: Mapping[str, str]) -> None:
    _MOVES.update(moves)


def new_name(old: str) -> str | None:
    """Where the module is now, or None if nothing of that name has moved."""
    if old in _MOVES:
        return _MOVES[old]
    package, _, module = old.rpartition(".")
    return f"{_MOVES[package]}.{module}" if package in _MOVES else None


class _Forwarder:
    """The import system's finder and loader for the old names."""

    def find_spec(self, old: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        new = new_name(old)
        if new is None or (found := find_spec(new)) is None:
            return None
        is_package = found.submodule_search_locations is not None
        loader: Any = self
        return ModuleSpec(
            old, loader, origin=found.origin, loader_state=found, is_package=is_package
        )

    def create_module(self, spec: ModuleSpec) -> None:
        import_module(spec.loader_state.name)  # before other threads can see a stand-in

    def exec_module(self, stand_in: ModuleType) -> None:
        # A package stays a stand-in, since its modules may have gone to different places.
        if not hasattr(stand_in, "__path__"):
            sys.modules[stand_in.__name__] = import_module(str(new_name(stand_in.__name__)))

    def get_code(self, old: str) -> CodeType:
        """For `python -m`."""
        found: Any = find_spec(str(new_name(old)))
        return found.loader.get_code(found.name)


class _Restorer(SourceFileLoader):
    """Loads one of today's modules as usual, and then gives it back what it has lost."""

    @classmethod
    def find_spec(cls, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name not in _RETIRED and name not in _LEFT_PACKAGES:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = cls(name, spec.loader.path)
        return spec

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = partial(_lost_attribute, module)
        for name in _RETIRED.get(module.__name__, ()):
            owner, _, member = name.rpartition(".")
            if owner:
                setattr(getattr(module, owner), member, _LostMember(module, owner, member))


def _retired_from(module: ModuleType) -> ModuleType:
    return import_module(_HOMES[module.__name__])


def _lost_attribute(module: ModuleType, name: str) -> Any:
    retired = [each for each in _RETIRED.get(module.__name__, ()) if "." not in each]
    if name in retired:
        return getattr(_retired_from(module), name)
    if name == "__all__" and retired:  # for `import *`
        return [each for each in (*vars(module), *retired) if not each.startswith("_")]
    if f"{module.__name__}.{name}" in _MOVES:
        return import_module(f"{module.__name__}.{name}")
    raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")


class _LostMember:
    """Stands in for a retired method or property, which takes its place on first use."""

    def __init__(self, module: ModuleType, owner: str, name: str) -> None:
        self._module, self._owner, self._name = module, owner, name

    def __get__(self, instance: Any, cls: type | None = None) -> Any:
        member = vars(getattr(_retired_from(self._module), f"_{self._owner}"))[self._name]
        setattr(getattr(self._module, self._owner), self._name, member)
        return member.__get__(instance, cls)


sys.meta_path[:0] = [_Forwarder(), _Restorer]
