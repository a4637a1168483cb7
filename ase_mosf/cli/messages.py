"""The commands' messages and warnings."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..engine.core.errors import MOSFWarning


def tell(message: str) -> None:
    print(f"mosf: {message}", file=sys.stderr)


def warn(message: str) -> None:
    tell(f"warning: {message}")


@contextmanager
def once_each_warning(override_filters: bool = True) -> Iterator[list[str]]:
    """Print each distinct warning once, and collect the texts of the MOSFWarnings in a list.

    `override_filters` lets every MOSFWarning through, whatever Python's warning filters say.
    """
    collected: list[str] = []
    shown: set[str] = set()

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if (text := str(message)) not in shown:
            shown.add(text)
            warn(text)
            if issubclass(category, MOSFWarning):
                collected.append(text)

    with warnings.catch_warnings():
        if override_filters:
            warnings.simplefilter("always", MOSFWarning)
        warnings.showwarning = show
        yield collected


@contextmanager
def telling(logger_name: str) -> Iterator[None]:
    """Print the information that a logger gets."""
    logger, handler = logging.getLogger(logger_name), logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter("mosf: %(message)s"))
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def wrote(path: Path) -> None:
    from ..formats.text import encode

    print(encode(f"Wrote {path}").decode())
