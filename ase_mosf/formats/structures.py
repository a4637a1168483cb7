"""Reading one structure from any file that ASE knows."""

from itertools import islice
from pathlib import Path

import ase.io
from ase import Atoms

from ..engine.errors import InputError


def read_structure(path: Path, index: int | None = None, format: str | None = None) -> Atoms:
    """The only structure in a file, or the one at `index`."""
    if not path.is_file():
        raise InputError(f"There is no file {str(path)!r}.")
    try:
        frames = ase.io.iread(
            path, slice(None) if index is None else index, format, do_not_split_by_at_sign=True
        )
        structures = list(islice(frames, 2))
    except InputError:
        raise
    except Exception as error:  # ASE's readers raise whatever a malformed file leads to
        raise InputError(
            f"Cannot read a structure from {path} ({type(error).__name__}: {error}). Check the "
            "file, or name its format with --format."
        ) from None
    if not structures:
        raise InputError(
            f"{path} holds no structure" + ("." if index is None else " at that index.")
        )
    if len(structures) > 1:
        raise InputError(
            f"{path} holds several structures. Choose one with --index (-1: the last)."
        )
    return structures[0]
