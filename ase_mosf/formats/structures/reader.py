"""Reading one structure from any file that ASE knows."""

from itertools import islice
from pathlib import Path

import ase.io
from ase import Atoms
from ase.io.formats import filetype, open_with_compression

from ...engine.core.errors import InputError
from ...job.notices import warn_user
from ..text import decode, located, naming, numbered_lines
from . import xyz


def read_structure(path: Path, index: int | None = None, format: str | None = None) -> Atoms:
    """The only structure in a file, or the one at `index`."""
    if not path.is_file():
        raise InputError(f"There is no file {str(path)!r}.")
    try:
        structures = _structures(path, index, format)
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


def _structures(path: Path, index: int | None, format: str | None) -> list[Atoms]:
    """The chosen structure; without a choice, the first two."""
    # By name first, since a comment may hold words that ASE takes for another program's.
    format = format or ("xyz" if path.suffix.lower() == ".xyz" else filetype(str(path)))
    if format in ("xyz", "extxyz"):
        with naming(path), open_with_compression(str(path), "rb") as file:
            frames = list(xyz.frames(numbered_lines(decode(file.read())[0])))
            chosen = frames[:2] if index is None else frames[index : index + 1 or None]
            return [frame.atoms(lambda text: warn_user(located(path, text))) for frame in chosen]
    if format == "mosf":
        warn_user(
            f"Only the atoms and the charge are taken from {path}. To follow its keywords, run: "
            f"mosf {path}"
        )
    found = ase.io.iread(
        path, slice(None) if index is None else index, format, do_not_split_by_at_sign=True
    )
    return list(islice(found, 2))
