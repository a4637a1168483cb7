"""What the commands that run other programs' files tell the user."""

import sys
from pathlib import Path


def warn(message: str) -> None:
    print(f"mosf: warning: {message}", file=sys.stderr)


def wrote(path: Path) -> None:
    from ..formats.text import encode

    print(encode(f"Wrote {path}").decode())
