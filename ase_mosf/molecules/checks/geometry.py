"""Signs that a geometry from a file is not the molecule that its user means.

Plain evidence ends in an InputError, and weaker evidence in a warning.
"""

from typing import Any

import numpy as np
from ase import Atoms

from ...engine.core.elements import NOBLE_GASES
from ...engine.core.errors import InputError
from ...formats.structures.stated import whole
from ...formats.text import Warn
from ...job.limits import MAX_ATOMS, MIN_DISTANCE
from ...units import BOHR
from . import missing_hydrogens
from .lewis import Verdict, why_not_neutral
from .skeleton import Skeleton

#: Larger structures, which are far too large to compute, are not checked.
MAX_CHECKED = 4 * MAX_ATOMS

#: Units that are mistaken for Angstrom: their size, and their name in an XYZ comment.
_UNITS = {"bohr": (BOHR, "bohr"), "nanometres": (10.0, "nm"), "picometres": (0.01, "pm")}
_UNCHECKED = "To compute it as it is, read it with ase.io.read and attach the calculator."
_TOO_LARGE = (
    "No charge is stated, so it is taken as neutral. It is too large to check that against its "
    "geometry: give the charge."
)


def check_geometry(atoms: Atoms, warn: Warn, charge: Any = None, multiplicity: Any = None) -> None:
    """The charge and the multiplicity are those that the file or the user states, if any."""
    is_sound = (np.abs(atoms.positions) < 1e8).all() and (atoms.numbers > 0).all()
    if not (is_sound and 1 < len(atoms) <= MAX_CHECKED and atoms.numbers.max() < 119):
        return  # the job names what is wrong with these
    skeleton = Skeleton.of(atoms)
    if np.median(skeleton.distances[:, 0]) < 1e-3 or np.isin(atoms.numbers, NOBLE_GASES).all():
        return
    if fault := _drawing(atoms, skeleton) or _wrong_unit(skeleton):
        if len(atoms) > 3 and skeleton.count("C", "N", "O"):
            raise InputError(f"{fault} {_UNCHECKED}")
        warn(fault)
    elif len(atoms) > 3 and not skeleton.bonded.any():
        warn("No two atoms are near enough for a bond. Check that the unit is Angstrom.")
    elif skeleton.distances.min() >= MIN_DISTANCE:
        if charge is None and atoms.get_initial_charges().any():
            charge = atoms.get_initial_charges().sum()
        if multiplicity is None and atoms.get_initial_magnetic_moments().any():
            multiplicity = 1 + np.linalg.norm(atoms.get_initial_magnetic_moments().sum(axis=0))
        _check_valences(skeleton, whole(charge), whole(multiplicity), atoms.pbc.any(), warn)


def _wrong_unit(skeleton: Skeleton) -> str | None:
    """No bond has a likely length, but in another unit nearly all have."""
    ratios = (skeleton.distances / skeleton.radii).min(axis=1)
    if ratios.min() < 1.4 and np.median(ratios) > 0.65:
        return None
    typical = (
        f"The typical distance between neighbours is {np.median(skeleton.distances[:, 0]):.3g}"
    )
    for name, (size, word) in _UNITS.items():
        if np.mean((size * ratios > 0.72) & (size * ratios < 1.25)) > 0.8:
            return (
                f"{typical}: the coordinates seem to be in {name}, not Angstrom. Convert them, or "
                f"state the unit (in an XYZ comment: units={word})."
            )
    if len(ratios) > 3 and ratios.max() < 0.65:
        return f"{typical}, and all bonds are far too short. Give the coordinates in Angstrom."
    return None


def _drawing(atoms: Atoms, skeleton: Skeleton) -> str | None:
    """Flat molecules are common, but not with the bonds that a drawing program gives them."""
    if len(atoms) < 4:
        return None
    centred = atoms.positions - atoms.positions.mean(axis=0)
    _, width, thickness = np.linalg.svd(centred, compute_uv=False) / np.sqrt(len(atoms))
    nearest = np.median(skeleton.distances[:, 0])
    if thickness > 1e-3 * nearest or width < 0.05 * nearest:
        return None
    is_carbon = skeleton.numbers == 6
    as_long = np.abs(skeleton.distances / nearest - 1) < 0.005
    kinds = skeleton.radii[as_long]
    between_carbons = np.where(is_carbon[skeleton.others], skeleton.distances, np.inf)[is_carbon]
    to_hydrogen = skeleton.distances[(skeleton.numbers == 1) & is_carbon[skeleton.others[:, 0]], 0]
    if as_long[:, 0].mean() > 0.7 and kinds.max() > 1.16 * kinds.min():
        sign = "bonds between unlike elements have the same length"
    elif len(to_hydrogen) > 3 and 1.4 < np.median(to_hydrogen) < 1.6:
        sign = "the bonds to hydrogen are as long as the others"
    elif is_carbon.sum() > 1 and 0.5 < np.median(between_carbons.min(axis=1)) < 1.1:
        sign = "the bonds are far too short"
    elif len(atoms) > 5 and (flat := _flat_tetrahedra(skeleton)):
        sign = f"so do the four bonds of {skeleton.named(flat)}"
    else:
        return None
    return (
        f"This is a 2D drawing, not a geometry: all atoms lie in one plane, and {sign}. Give it as "
        "a MOL file or a SMILES, which are built in 3D."
    )


def _flat_tetrahedra(skeleton: Skeleton) -> list[int]:
    """Carbon atoms with four bonds to hydrogen or the elements up to fluorine."""
    light = skeleton.bonded & np.isin(skeleton.numbers[skeleton.others], (1, 6, 7, 8, 9))
    return np.flatnonzero((skeleton.numbers == 6) & (light.sum(axis=1) == 4)).tolist()


def _check_valences(
    skeleton: Skeleton, charge: int | None, multiplicity: int | None, periodic: bool, warn: Warn
) -> None:
    """Missing hydrogens come first, since without them any charge looks wrong."""
    vacancies = missing_hydrogens.vacancies(skeleton)
    polar = missing_hydrogens.polar_vacancies(skeleton)
    waters = missing_hydrogens.lone_oxygens(skeleton)
    unpaired = (multiplicity or 1) - 1
    # A radical or a carbanion has open valences, and so has what a hydrogen atom has left.
    strays = ((skeleton.numbers == 1) & ~skeleton.bonded.any(axis=1)).sum()
    oxides = ((skeleton.numbers == 8) & (skeleton.bonded.sum(axis=1) == 1)).sum()
    explained = unpaired + max(-(charge or 0) - oxides, 0) + strays
    if sum(vacancy.hydrogens for vacancy in vacancies) + 2 * len(waters) > explained:
        places = skeleton.named(sorted({*(vacancy.atom for vacancy in vacancies), *polar, *waters}))
        if multiplicity is None and missing_hydrogens.is_bare(skeleton, vacancies, periodic):
            raise InputError(
                f"Hydrogen atoms are missing: the bonds of {places} leave places for them. Add "
                "them, or give the molecule as a MOL file or a SMILES. If it is meant as it is, "
                "state its multiplicity (--multiplicity, or multiplicity= in an XYZ comment), or "
                "read it with ase.io.read."
            )
        warn(_perhaps_missing(places))
        return
    is_closed_shell = not unpaired and (skeleton.numbers.sum() - (charge or 0)) % 2 == 0
    if len(skeleton.numbers) > MAX_ATOMS or (charge is not None and not (polar and charge == 0)):
        return
    try:
        if not is_closed_shell or not (verdict := why_not_neutral(skeleton)):
            return
    except TimeoutError:
        if charge is None:
            warn(_TOO_LARGE)
        return
    lacking = polar and verdict.charge is not None and verdict.charge < 0
    if charge is None:
        warn(_perhaps_an_ion(skeleton, verdict, polar if lacking else []))
    elif lacking:
        warn(_perhaps_missing(skeleton.named(polar)))


def _perhaps_missing(places: str) -> str:
    return (
        f"Hydrogen atoms may be missing: the bonds of {places} leave places for them. Add them, "
        "unless a radical, a carbene, an ion or a distorted geometry is meant."
    )


def _perhaps_an_ion(skeleton: Skeleton, verdict: Verdict, polar: list[int]) -> str:
    places = skeleton.named(verdict.atoms)
    if verdict.charge is None:
        finding = f"is an ion's or a diradical's, with an electron unpaired at each of {places}"
    else:
        finding = f"looks like that of an ion of charge {verdict.charge:+d}, at {places}"
    otherwise = f", or add the hydrogen atoms that may be missing at {skeleton.named(polar)}"
    return (
        f"No charge is stated, so the molecule is taken as neutral, but its geometry {finding}. "
        f"Give the charge (--charge, or in the file, such as charge= in an XYZ comment)"
        f"{otherwise if polar else ''}."
    )
