"""What Gaussian's and ORCA's geometries share: atoms, ghost atoms, charge and multiplicity."""

from collections.abc import Sequence
from dataclasses import dataclass

from ase import Atoms

from ...geometry.zmatrix import ZMatrixRow, cartesian
from ...units import BOHR
from ..labels import DUMMY
from ..structures.stated import state_value
from ..text import Line, Warn


@dataclass(frozen=True)
class Centre:
    """An atom, or a point that later rows may refer to but that is not computed."""

    row: ZMatrixRow
    number: int = DUMMY
    #: The kind of point, such as "ghost atom", if a warning should say that it is left out.
    left_out: str | None = None
    #: The mass of an isotope, in dalton.
    mass: float | None = None


def atoms_among(centres: Sequence[Centre], in_bohr: bool, warn: Warn, plane: str = "xy") -> Atoms:
    """Return the real atoms, in Angstrom. A Z-matrix begins in `plane`."""
    positions = cartesian([centre.row for centre in centres], warn, plane)
    for kind in dict.fromkeys(centre.left_out for centre in centres if centre.left_out):
        first, *others = (centre.row for centre in centres if centre.left_out == kind)
        subject = f"This {kind} and {len(others)} more are" if others else f"This {kind} is"
        warn(first.says(f"{subject} left out."))
    kept = {place: centre for place, centre in enumerate(centres) if centre.number != DUMMY}
    if not kept:
        raise centres[0].row.error("The geometry that begins here has no real atom.")
    atoms = Atoms(
        numbers=[centre.number for centre in kept.values()],
        positions=positions[list(kept)] * (BOHR if in_bohr else 1.0),
    )
    if any(centre.mass for centre in kept.values()):
        atoms.set_masses([centre.mass for centre in kept.values()])
    return atoms


def check_nuclear_charge(line: Line, field: str, number: int) -> None:
    if number != DUMMY and line.real(field, "A nuclear charge") != number:
        raise line.error(
            f"This atom is given the nuclear charge {field}, but only its element's own, {number}, "
            "can be computed."
        )


def charge_and_multiplicity(line: Line, fields: Sequence[str]) -> dict[str, int]:
    """Read the charge and the multiplicity from the first two fields."""
    if len(fields) < 2:
        raise line.error("The charge and the multiplicity must be given, such as 0 1.")
    advice = " The charge comes first, and both come before the atoms."
    return {
        "charge": state_value(line, "charge", fields[0]),
        "multiplicity": state_value(line, "multiplicity", fields[1], advice),
    }
