"""Signs that a geometry from a file is not the molecule that its user means.

Plain evidence ends in an InputError, and weaker evidence in a warning.
"""

from typing import Any

import numpy as np
from ase import Atoms

from ...engine.core.arrays import Array
from ...engine.core.elements import NOBLE_GASES
from ...engine.core.errors import InputError
from ...formats.structures.stated import whole
from ...formats.text import Warn
from ...geometry.graph import MolecularGraph
from ...geometry.nearest_atoms import NearestAtoms
from ...job.limits import MAX_ATOMS, MIN_DISTANCE
from ...units import BOHR
from . import missing_hydrogens
from .ions import LikelyIon, likely_ion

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
    """Warn or raise. `charge` and `multiplicity` are those that the file or the user states."""
    is_sound = (np.abs(atoms.positions) < 1e8).all() and (atoms.numbers > 0).all()
    if not (is_sound and 1 < len(atoms) <= MAX_CHECKED and atoms.numbers.max() < 119):
        return  # the job names what is wrong with these
    nearest = NearestAtoms(atoms)
    if np.median(nearest.distances[:, 0]) < 1e-3 or np.isin(atoms.numbers, NOBLE_GASES).all():
        return
    graph = nearest.graph()
    if fault := _drawing(atoms, graph, nearest) or _wrong_unit(nearest):
        if len(atoms) > 3 and np.isin(atoms.numbers, (6, 7, 8)).any():
            raise InputError(f"{fault} {_UNCHECKED}")
        warn(fault)
    elif len(atoms) > 3 and not nearest.bonded.any():
        warn("No two atoms are near enough for a bond. Check that the unit is Angstrom.")
    elif nearest.distances.min() >= MIN_DISTANCE:
        if charge is None and atoms.get_initial_charges().any():
            charge = atoms.get_initial_charges().sum()
        if multiplicity is None and atoms.get_initial_magnetic_moments().any():
            multiplicity = 1 + np.linalg.norm(atoms.get_initial_magnetic_moments().sum(axis=0))
        _check_valences(graph, nearest, whole(charge), whole(multiplicity), atoms.pbc.any(), warn)


def _wrong_unit(nearest: NearestAtoms) -> str | None:
    """Describe the fault if no bond has a likely length, but nearly all have in another unit."""
    ratios = (nearest.distances / nearest.summed_radii).min(axis=1)
    if ratios.min() < 1.4 and np.median(ratios) > 0.65:
        return None
    typical = f"The typical distance between neighbours is {np.median(nearest.distances[:, 0]):.3g}"
    for name, (size, word) in _UNITS.items():
        if np.mean((size * ratios > 0.72) & (size * ratios < 1.25)) > 0.8:
            return (
                f"{typical}: the coordinates seem to be in {name}, not Angstrom. Convert them, or "
                f"state the unit (in an XYZ comment: units={word})."
            )
    if len(ratios) > 3 and ratios.max() < 0.65:
        return f"{typical}, and all bonds are far too short. Give the coordinates in Angstrom."
    return None


def _drawing(atoms: Atoms, graph: MolecularGraph, nearest: NearestAtoms) -> str | None:
    """Describe the fault if the atoms lie in a plane with the bonds of a drawing program."""
    if len(atoms) < 4:
        return None
    centred = atoms.positions - atoms.positions.mean(axis=0)
    _, width, thickness = np.linalg.svd(centred, compute_uv=False) / np.sqrt(len(atoms))
    spacing = np.median(nearest.distances[:, 0])
    if thickness > 1e-3 * spacing or width < 0.05 * spacing:
        return None
    is_carbon = nearest.numbers == 6
    as_long = np.abs(nearest.distances / spacing - 1) < 0.005
    kinds = nearest.summed_radii[as_long]
    between_carbons = np.where(is_carbon[nearest.others], nearest.distances, np.inf)[is_carbon]
    to_hydrogen = nearest.distances[(nearest.numbers == 1) & is_carbon[nearest.others[:, 0]], 0]
    if (
        as_long[:, 0].mean() > 0.7
        and kinds.max() > 1.16 * kinds.min()
        and _joins_most(nearest, as_long)
    ):
        sign = "bonds between unlike elements have the same length"
    elif len(to_hydrogen) > 3 and 1.4 < np.median(to_hydrogen) < 1.6:
        sign = "the bonds to hydrogen are as long as the others"
    elif is_carbon.sum() > 1 and 0.5 < np.median(between_carbons.min(axis=1)) < 1.1:
        sign = "the bonds are far too short"
    elif len(atoms) > 5 and (flat := _flat_tetrahedra(nearest)):
        sign = f"so do the four bonds of {graph.named(flat, start=0)}"
    else:
        return None
    return (
        f"This is a 2D drawing, not a geometry: all atoms lie in one plane, and {sign}. Give it as "
        "a MOL file or a SMILES, which are built in 3D."
    )


def _joins_most(nearest: NearestAtoms, bonds: Array) -> bool:
    """Whether some bonds join most atoms. A real C-H and N#N are equally long, but lie apart."""
    pairs = np.column_stack([np.nonzero(bonds)[0], nearest.others[bonds]])
    fragments = MolecularGraph(nearest.numbers, pairs, np.ones(len(pairs))).fragments
    return bool(np.bincount(fragments).max() > len(fragments) / 2)


def _flat_tetrahedra(nearest: NearestAtoms) -> list[int]:
    """Return the carbon atoms with four bonds to hydrogen or the elements up to fluorine."""
    light = nearest.bonded & np.isin(nearest.numbers[nearest.others], (1, 6, 7, 8, 9))
    return np.flatnonzero((nearest.numbers == 6) & (light.sum(axis=1) == 4)).tolist()


def _check_valences(
    graph: MolecularGraph,
    nearest: NearestAtoms,
    charge: int | None,
    multiplicity: int | None,
    periodic: bool,
    warn: Warn,
) -> None:
    """Look for missing hydrogens, and then for a charge, which looks wrong if they are missing."""
    vacancies = missing_hydrogens.vacancies(graph, nearest)
    polar = missing_hydrogens.polar_vacancies(graph)
    waters = missing_hydrogens.lone_oxygens(graph, nearest)
    unpaired = (multiplicity or 1) - 1
    # A radical or a carbanion has open valences, and so has an atom whose hydrogen has strayed.
    strays = ((nearest.numbers == 1) & (graph.degrees == 0)).sum()
    oxides = ((nearest.numbers == 8) & (graph.degrees == 1)).sum()
    explained = unpaired + max(-(charge or 0) - oxides, 0) + strays
    if sum(vacancy.hydrogens for vacancy in vacancies) + 2 * len(waters) > explained:
        places = graph.named(
            sorted({*(vacancy.atom for vacancy in vacancies), *polar, *waters}), start=0
        )
        if multiplicity is None and missing_hydrogens.is_bare(graph, nearest, vacancies, periodic):
            raise InputError(
                f"Hydrogen atoms are missing: the bonds of {places} leave places for them. Add "
                "them, or give the molecule as a MOL file or a SMILES. If it is meant as it is, "
                "state its multiplicity (--multiplicity, or multiplicity= in an XYZ comment), or "
                "read it with ase.io.read."
            )
        warn(_perhaps_missing(places))
        return
    is_closed_shell = not unpaired and (nearest.numbers.sum() - (charge or 0)) % 2 == 0
    if len(graph) > MAX_ATOMS or (charge is not None and not (polar and charge == 0)):
        return
    try:
        if not is_closed_shell or not (ion := likely_ion(graph, _has_sound_lengths(nearest))):
            return
    except TimeoutError:
        if charge is None:
            warn(_TOO_LARGE)
        return
    lacking = polar and ion.charge is not None and ion.charge < 0
    if charge is None:
        warn(_perhaps_an_ion(graph, ion, polar if lacking else []))
    elif lacking:
        warn(_perhaps_missing(graph.named(polar, start=0)))


def _has_sound_lengths(nearest: NearestAtoms) -> bool:
    """Judge by the C-H bonds, which scatter in a snapshot and are long in a stretched geometry."""
    to_carbon = (nearest.numbers == 1) & (nearest.numbers[nearest.others[:, 0]] == 6)
    lengths = nearest.distances[to_carbon, 0]
    return len(lengths) >= 4 and lengths.std() < 0.015 and lengths.mean() < 1.11


def _perhaps_missing(places: str) -> str:
    return (
        f"Hydrogen atoms may be missing: the bonds of {places} leave places for them. Add them, "
        "unless a radical, a carbene, an ion or a distorted geometry is meant."
    )


def _perhaps_an_ion(graph: MolecularGraph, ion: LikelyIon, polar: list[int]) -> str:
    places = graph.named(ion.atoms, start=0)
    if ion.charge is None:
        finding = f"is an ion's or a diradical's, with an electron unpaired at each of {places}"
    else:
        finding = f"looks like that of an ion of charge {ion.charge:+d}, at {places}"
    otherwise = f", or add the hydrogen atoms that may be missing at {graph.named(polar, start=0)}"
    return (
        f"No charge is stated, so the molecule is taken as neutral, but its geometry {finding}. "
        f"Give the charge (--charge, or in the file, such as charge= in an XYZ comment)"
        f"{otherwise if polar else ''}."
    )
