"""Warnings, as the user's own code receives them."""

import inspect
import warnings
from collections.abc import Callable
from pathlib import Path

from ..engine.core.errors import MOSFWarning

PACKAGE = Path(__file__).parent.parent

NOT_FOR_GEOMETRIES = (
    "{} is for spectra, and was never meant for geometries. Its forces are exact but far "
    'from real ones; optimise with method="PM6" or another NDDO method.'
)


def warn_user(message: str) -> None:
    """Issue a Python warning that points at the first caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and (
        PACKAGE in Path(frame.f_code.co_filename).parents
        or frame.f_globals.get("__name__") == "functools"
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, MOSFWarning, stacklevel=level)


class Notices:
    """Passes each warning of a job on, and keeps it for the job's record."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        self._warn = warn
        self.messages: tuple[str, ...] = ()

    def __call__(self, message: str) -> None:
        if message not in self.messages:
            self.messages += (message,)
        self._warn(message)
