"""What can go wrong, for every layer of the package."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """The request cannot be served as given. The message names the cause and the remedy."""


class ConvergenceError(RuntimeError):
    """An iteration did not reach its tolerance, so there is no result."""


class MOSFWarning(UserWarning):
    """A result was computed but deserves suspicion."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to a misspelt word, or nothing."""
    known = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.lower(), known, n=1)
    return f" Did you mean {known[nearest[0]]!r}?" if nearest else ""
