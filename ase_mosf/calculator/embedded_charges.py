"""Point charges that move, and feel the molecule's forces: the MM side of ASE's EIQMMM."""

import copy
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from ase import Atoms
from numpy.typing import ArrayLike

from ..engine.core.arrays import Array
from ..job import Job
from ..job.initial_state import ROUNDING
from ..options import Options
from .errors import InputError


class Host(Protocol):
    """What the charges need of their calculator."""

    pcpot: "EmbeddedCharges | None"
    results: dict[str, Any]

    def _working_on(self, atoms: Atoms | None) -> AbstractContextManager[Job]: ...


class Sites(NamedTuple):
    """Charges in e, (n,), and their positions in Angstrom, (n, 3)."""

    charges: Array
    positions: Array

    @classmethod
    def checked(cls, charges: ArrayLike, positions: ArrayLike) -> "Sites":
        values = _charges(charges)
        places = _finite(positions)
        if places is None or places.shape != (len(values), 3):
            raise InputError(
                f"The positions of the embedded charges must be {len(values)} rows of three finite "
                "numbers, one row for each charge."
            )
        return cls(values, places)


class EmbeddedCharges:
    """What `calc.embed` returns, with the methods that ASE's `Embedding` calls."""

    def __init__(self, calc: Host, charges: ArrayLike) -> None:
        self._calc, self._charges = calc, _charges(charges)
        self._sites: Sites | None = None

    def set_positions(self, positions: ArrayLike) -> None:
        """Move the charges, in Angstrom, (charges, 3). Results for their old places are dropped.

        >>> calc.embed([0.4]).set_positions([(0, 0, 3)])

        Raises InputError unless there is one finite row for each charge.
        """
        before = self._calc.pcpot.key if self._calc.pcpot else None
        self._sites = Sites.checked(self._charges, positions)
        self._calc.pcpot = self  # several QM/MM systems may take turns with one calculator
        if self.key != before:
            self._calc.results = {}

    def get_forces(self, calc: Host | None = None) -> Array:
        """The molecule's forces on the charges, in eV/Angstrom, (charges, 3).

        The charges exert none on each other.

        >>> charges = calc.embed([0.4])
        >>> charges.set_positions([(0, 0, 3)])
        >>> charges.get_forces(calc).shape
        (1, 3)

        Raises InputError if they have no positions, or no longer surround that calculator's
        molecule.
        """
        if (calc or self._calc).pcpot is not self:
            raise InputError(
                "These charges do not surround that calculator's molecule now. Use those that its "
                "last embed() returned."
            )
        with self._calc._working_on(None) as job:
            return job.source_forces()[: len(self._charges)]

    @property
    def key(self) -> tuple[bytes, bytes]:
        """A value that changes with any charge or position."""
        positions = b"" if self._sites is None else self._sites.positions.tobytes()
        return self._charges.tobytes(), positions

    def sites(self) -> Sites:
        if self._sites is None:
            raise InputError(
                "The embedded charges have no positions yet. Call set_positions on what embed() "
                "returned, or remove them with embed(None)."
            )
        return self._sites

    def added_to(self, options: Options) -> Options:
        """The options with these charges ahead of their own `point_charges`."""
        sites, fixed = self.sites(), options.point_charges or {"charges": [], "positions": []}
        if not len(sites.charges):
            return options
        together = {
            "charges": sites.charges.tolist() + fixed["charges"],
            "positions": sites.positions.tolist() + fixed["positions"],
        }
        return replace(options, point_charges=together)

    def doubts(self, atoms: Atoms, options: Options) -> list[str]:
        """What may have gone wrong as EIQMMM cut these atoms out of a larger system."""
        found = []
        outside = self._charges.sum()
        only_in_info = options.charge is None and not atoms.get_initial_charges().any()
        if only_in_info and atoms.info.get("charge") is not None and abs(outside) > ROUNDING:
            found.append(
                f'atoms.info["charge"] = {atoms.info["charge"]} is used for the QM region, but may '
                f"be that of the whole system, whose embedded charges add up to {outside:.3g}. "
                "Give the region's own charge with the option charge."
            )
        if (options.point_charges or options.sparkles) and _is_boxed(atoms):
            found.append(
                "The QM region is centred in a box of its own, as by EIQMMM's vacuum, but "
                "point_charges and sparkles do not move with it. Leave vacuum out."
            )
        return found

    def copy_for(self, calc: Host) -> Self:
        """The same charges around a copy of the calculator."""
        twin = copy.copy(self)
        twin._calc = calc
        return twin


def _is_boxed(atoms: Atoms) -> bool:
    """Whether the cell leaves the same margin on all six sides, as `center(vacuum)` does."""
    if not len(atoms) or atoms.cell.rank < 3:
        return False
    below, above = atoms.positions.min(axis=0), atoms.cell.lengths() - atoms.positions.max(axis=0)
    return bool(np.ptp([below, above]) < 1e-6)


def _charges(given: ArrayLike) -> Array:
    charges = _finite(given)
    if charges is None or charges.ndim != 1:
        raise InputError(f"embed takes a list of finite charges in e, not {given!r:.80}.")
    return charges


def _finite(given: ArrayLike) -> Array | None:
    """A copy as real numbers, if that is what they are."""
    try:
        values = np.array(given)
    except ValueError:
        return None
    if values.dtype.kind not in "iuf" or not (np.abs(values) < 1e15).all():
        return None
    return values.astype(float)
