"""Checking the name of a file to write, and saving a picture whole or not at all."""

import os
import uuid
from pathlib import Path
from typing import Any

from ..engine.core.errors import InputError


def check_destination(path: Any) -> Path:
    """Raise now, before any work, if there can be no file of this name."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"The file name must be a string or a path, not {path!r:.80}.")
    target = Path(path)
    if target.exists() and not target.is_file():
        raise InputError(f"{str(target)!r} is a folder or a device. Give the name of a file.")
    if not target.parent.is_dir():
        raise InputError(f"There is no folder {str(target.parent)!r} to write {target.name} in.")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError(f"Cannot write {target}: it or its folder is write-protected.")
    return target


def write_whole(path: Path, content: bytes) -> None:
    """Write beside the file and then rename, so that a failure leaves any old file as it was."""
    target = path.resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        draft.write_bytes(content)
        draft.replace(target)
    except OSError as error:  # name the user's file, not the draft
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)
