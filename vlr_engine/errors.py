"""The problems that are the user's to fix, and how they are told."""

import sys


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy, on one line."""


class FitWarning(UserWarning):
    """The fit finished, but something about the data deserves a look."""


class ScoreWarning(UserWarning):
    """The rows were scored, but many of them are unlike the training rows in some column."""


def tell(message: str) -> None:
    """Say it as the command does: on one line of standard error."""
    print("vlr:", *message.split(), file=sys.stderr)
