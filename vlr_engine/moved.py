"""Released import paths whose modules now live elsewhere.

An old name imports the very same module as the new one, and only when it is asked for.
"""

import sys
from collections.abc import Mapping
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import CodeType, ModuleType
from typing import Any

# Old name to new. A package's entry serves every module in it that has no entry of its own.
_MOVES = {
    "vlr_engine.evaluating.examples": "vlr_engine.examples",
    "vlr_engine.evaluating.loan_book": "vlr_engine.simulating.loan_book",
    "vlr_engine.evaluating.simulation": "vlr_engine.simulating.paper_models",
    "vlr_engine.evaluating.study": "vlr_engine.simulating.study",
    "vlr_engine.model.curves": "vlr_engine.model.pieces.curve",
}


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


sys.meta_path.insert(0, _Forwarder())
