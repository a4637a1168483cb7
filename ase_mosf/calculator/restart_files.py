"""ASE's `label`, `directory` and `restart`: where a calculator is saved, and in what form."""

import json
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from ase import Atoms

from .. import __version__
from ..job.initial_state import INFO_KINDS
from ..options import Options
from ..results.saving import check_destination, write_whole
from .embedded_charges import Sites
from .errors import InputError, ReadError, ase_errors

Label = str | os.PathLike[str]

ENDING = ".mosf.json"
FORMAT = "ase-mosf calculator 1"


class Place(NamedTuple):
    """The two parts of ASE's label."""

    directory: str
    prefix: str | None

    def of(self, label: Label | None) -> "Place":
        """Where a label points. A bare name lies in this directory, and None is this place."""
        if label is None:
            return self
        folder, name = os.path.split(_text("label", label))
        return Place(str(Path(folder or self.directory)), name or None)

    @property
    def path(self) -> Path:
        if self.prefix is None:
            raise InputError('The file needs a name. Give a label, such as "dye".')
        return Path(self.directory, self.prefix.removesuffix(ENDING) + ENDING)

    def existing_file(self) -> Path | None:
        """The label's file. One of the bare name counts too, so that it is not passed over."""
        candidates = self.path, self.path.with_name(self.path.name.removesuffix(ENDING) or ENDING)
        return next((path for path in candidates if path.is_file()), None)


@dataclass(frozen=True, kw_only=True)
class Saved:
    """The contents of a restart file, which is JSON with ASE's notation for arrays and Atoms."""

    options: dict[str, Any]
    atoms: Atoms | None
    results: Mapping[str, Any]
    embedded: Sites | None

    def write(self, place: Place) -> None:
        from ase.io.jsonio import encode

        document = {
            "format": FORMAT,
            "computed_by": _model(Options.parse(self.options)),
            "options": self.options,
            "atoms": None if self.atoms is None else _storable(self.atoms),
            "results": self.results,
            "embedded": None if self.embedded is None else self.embedded._asdict(),
        }
        path = place.path
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot make the folder {path.parent}: {error.strerror}.") from None
        with ase_errors():
            write_whole(check_destination(path), encode(document).encode())

    @classmethod
    def read(cls, place: Place) -> "Saved":
        """Results of another version, or of other parameters, are left out."""
        from ase.io.jsonio import object_hook

        if (path := place.existing_file()) is None:
            raise ReadError(f"There is no restart file {place.path}.")
        try:
            return cls._of(json.loads(path.read_bytes(), object_hook=object_hook))
        except Exception as error:  # ASE's decoder passes on whatever a damaged array provokes
            raise ReadError(
                f"{path} is damaged, or was not written by MOSF.write ({error!s:.200}). Delete it "
                "to start afresh."
            ) from None

    @classmethod
    def _of(cls, document: dict[str, Any]) -> "Saved":
        if document["format"] != FORMAT:
            raise ValueError(f"its format is not {FORMAT!r}")
        options, atoms = Options.parse(document["options"]), document["atoms"]
        if not isinstance(atoms, Atoms | None):
            raise ValueError("it has no atoms")
        _check_results(document["results"], 0 if atoms is None else len(atoms))
        return cls(
            options=options.as_dict(),
            atoms=atoms,
            results=document["results"] if document["computed_by"] == _model(options) else {},
            embedded=Sites.checked(**document["embedded"]) if document["embedded"] else None,
        )

    def restore(self, atoms: Atoms) -> None:
        """Give atoms the saved positions and cell, and the saved state unless they have one."""
        if (saved := self.atoms) is None:
            return
        if not (np.array_equal(atoms.numbers, saved.numbers) and (atoms.pbc == saved.pbc).all()):
            raise InputError(
                f"The atoms are not compatible with the restart file, which holds {saved.symbols} "
                f"with pbc={saved.pbc.tolist()}. Use MOSF.read_atoms, or another file."
            )
        atoms.positions, atoms.cell = saved.positions, saved.cell
        for name, array in (("charge", "initial_charges"), ("multiplicity", "initial_magmoms")):
            if name not in atoms.info and not atoms.has(array):
                if name in saved.info:
                    atoms.info[name] = saved.info[name]
                if saved.has(array):
                    atoms.set_array(array, saved.get_array(array))


def split_keywords(
    place: Place, keywords: Mapping[str, Any]
) -> tuple[Place, Saved | None, dict[str, Any]]:
    """Follow ASE's keywords for files. Returns the new place, what was read, and the others."""
    others = dict(keywords)
    directory = others.pop("directory", place.directory)
    directory = str(Path(_text("directory", "." if directory is None else directory)))
    place = Place(directory, None if "label" in others else place.prefix)
    label, restart = others.pop("label", None), others.pop("restart", None)
    if "ignore_bad_restart_file" in others:
        warnings.warn('ASE has deprecated "ignore_bad_restart_file".', FutureWarning, stacklevel=4)
    forgiving = others.pop("ignore_bad_restart_file", False)

    labelled = place.of(label)
    if "directory" in keywords and directory not in (".", labelled.directory):
        raise InputError(
            f"The directory is given twice, by directory={directory!r} and by label={label!r}. "
            'Leave the "/" out of the label.'
        )
    if restart is None:
        return labelled, None, others
    source, saved = place.of(_text("restart", restart)), None
    if not source.existing_file() and (beside := Place(".", None).of(restart)).existing_file():
        source = beside  # ASE's calculators look here, whatever their directory
    try:
        if source.existing_file():
            saved = Saved.read(source)
    except ReadError:
        if not forgiving:
            raise
    if labelled.prefix is None:  # so that `write()` renews the file
        labelled = source if directory == "." else Place(directory, source.prefix)
    return labelled, saved, others


def _text(name: str, value: Any) -> str:
    text = os.fspath(value) if isinstance(value, str | os.PathLike) else None
    if not isinstance(text, str) or "\0" in text:
        raise InputError(f"{name} must be a string or a path, not {value!r:.80}.")
    return text


def _model(options: Options) -> dict[str, str]:
    return {"version": __version__, "parameter_digest": options.chosen_method.parameter_digest}


def _storable(atoms: Atoms) -> Atoms:
    """A copy without those entries of `info` that JSON cannot hold."""
    from ase.io.jsonio import encode

    copy = atoms.copy()
    for key, value in atoms.info.items():
        try:
            encode({key: value})
        except (TypeError, ValueError):
            del copy.info[key]
            if key in INFO_KINDS:
                copy.info[key] = str(value)
    return copy


def _check_results(results: Mapping[str, Any], atoms: int) -> None:
    shapes: dict[str, tuple[int, ...]] = {
        "energy": (),
        "free_energy": (),
        "forces": (atoms, 3),
        "dipole": (3,),
        "charges": (atoms,),
        "magmom": (),
        "magmoms": (atoms,),
    }
    for name, value in results.items():
        if np.shape(value) != shapes.get(name) or not np.isfinite(value).all():
            raise ValueError(f"the result {name!r} does not fit the atoms")
