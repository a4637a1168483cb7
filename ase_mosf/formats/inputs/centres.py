"""The rows of a Gaussian or ORCA geometry, of which only some are atoms."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ase import Atoms

from ...units import BOHR
from ..labels import DUMMY
from ..text import Line, Warn
from ..zmatrix import Row, cartesian


@dataclass(frozen=True)
class Centre:
    """An atom, or a point that later rows may refer to but that is not computed."""

    row: Row
    number: int = DUMMY
    #: What it is, such as "ghost atom", if the user should hear that it is left out.
    left_out: str | None = None
    #: That of an isotope, in dalton.
    mass: float | None = None


def point(line: Line, position: Sequence[float]) -> Row:
    return Row(line, references=(), values=(), position=tuple(position))


def atoms_among(centres: Sequence[Centre], in_bohr: bool, warn: Warn, plane: str = "xy") -> Atoms:
    """The real atoms, in Angstrom. A Z-matrix begins in `plane`."""
    positions = cartesian([centre.row for centre in centres], warn, plane)
    for kind in dict.fromkeys(centre.left_out for centre in centres if centre.left_out):
        first, *others = (centre.row.line for centre in centres if centre.left_out == kind)
        subject = f"This {kind} and {len(others)} more are" if others else f"This {kind} is"
        warn(first.says(f"{subject} left out."))
    kept = {place: centre for place, centre in enumerate(centres) if centre.number != DUMMY}
    if not kept:
        raise centres[0].row.line.error("The geometry that begins here has no real atom.")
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


def spin_state(line: Line, fields: Sequence[str]) -> dict[str, int]:
    """The charge and the multiplicity, from the first two fields."""
    if len(fields) < 2:
        raise line.error("The charge and the multiplicity must be given, such as 0 1.")
    charge = line.integer(fields[0], "The charge")
    multiplicity = line.integer(fields[1], "The multiplicity")
    if multiplicity < 1:
        raise line.error(
            f"The multiplicity must be 1 or more, not {multiplicity}. The charge comes first, and "
            "both come before the atoms."
        )
    return {"charge": charge, "multiplicity": multiplicity}


def reworded(line: Line, text: str) -> Line:
    """The same line of the same file, with other text."""
    return replace(line, text=text)
