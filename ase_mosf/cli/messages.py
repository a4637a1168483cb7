"""What the commands tell the user."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..engine.core.errors import MOSFWarning


def warn(message: str) -> None:
    print(f"mosf: warning: {message}", file=sys.stderr)


@contextmanager
def once_each_warning() -> Iterator[list[str]]:
    """Print each of Python's warnings once, and collect those that are this package's."""
    own: list[str] = []
    shown: set[str] = set()

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if (text := str(message)) not in shown:
            shown.add(text)
            warn(text)
            if issubclass(category, MOSFWarning):
                own.append(text)

    with warnings.catch_warnings():
        warnings.simplefilter("always", MOSFWarning)
        warnings.showwarning = show
        yield own


def wrote(path: Path) -> None:
    from ..formats.text import encode

    print(encode(f"Wrote {path}").decode())
