"""What visitors may do, when the server was started with `--present`."""

from vlr_engine import hosting
from vlr_engine.errors import InputError

# Each page that a presenter can show, with what it takes.
_PRESENTED = {"explain": None, "model": None, "score": "upload", "fit": "refit"}


def is_presented() -> bool:
    return hosting.current.presenting


def allows(action: str) -> bool:
    """`action` is one of `hosting.ALLOWANCES`."""
    return hosting.current.allows(action)


def require(action: str) -> None:
    """Behind a control that is not drawn, so that forgetting to hide one opens nothing."""
    if not allows(action):
        raise InputError(f"That is switched off here. The presenter can add --allow {action}.")


def may_open(page: str) -> bool:
    if not is_presented():
        return True
    return page in _PRESENTED and ((needed := _PRESENTED[page]) is None or allows(needed))
