"""First guesses of a geometry, by RDKit's distance geometry."""

from typing import Any

import numpy as np
from rdkit import Chem, DistanceGeometry
from rdkit.Chem import rdDistGeom

from ...engine.core.arrays import Array
from ...engine.core.errors import InputError
from ..coordination import Polyhedron, without_bonds_to
from ..patterns import neighbours
from .rdkit_force_fields import donor_angle

#: RDKit tries this often for each conformer, and for this many seconds in all.
TRIES, SECONDS = 20, 60
#: From this many atoms on, only random starts succeed in good time.
MANY_ATOMS = 200
#: From this many on, the hydrogens are placed afterwards, since the cost is cubic in the atoms.
TOO_MANY_ATOMS = 400


def embed(molecule: Any, count: int, seed: int) -> None:
    """Give a molecule with hydrogens up to `count` conformers, by ETKDG if it can."""
    if molecule.GetNumAtoms() < TOO_MANY_ATOMS:
        _embed_all(molecule, count, seed)
        return
    numbered = Chem.Mol(molecule)
    for atom in numbered.GetAtoms():
        atom.SetIntProp("place", atom.GetIdx())
    heavy_atoms = Chem.RemoveHs(numbered, sanitize=False)
    heavy_atoms.UpdatePropertyCache(strict=False)
    Chem.GetSymmSSSR(heavy_atoms)
    _embed_all(heavy_atoms, count, seed)
    whole = Chem.AddHs(heavy_atoms, addCoords=True)
    places = [atom.GetIntProp("place") for atom in heavy_atoms.GetAtoms()]
    kept = set(places)
    # AddHs appends the hydrogens in the order of their parents.
    places += [k for parent in places for k in neighbours(molecule, parent) if k not in kept]
    molecule.RemoveAllConformers()
    for conformer in Chem.RenumberAtoms(whole, np.argsort(places).tolist()).GetConformers():
        molecule.AddConformer(conformer, assignId=True)


def _embed_all(molecule: Any, count: int, seed: int) -> None:
    parameters = _limited(rdDistGeom.ETKDGv3(), seed)
    if molecule.GetNumAtoms() < MANY_ATOMS and _embedded(molecule, count, parameters):
        return
    parameters.useRandomCoords = True
    if _embedded(molecule, min(count, 4), parameters):
        return
    # Strained and curved molecules defy its knowledge of torsions and flat rings.
    parameters.useExpTorsionAnglePrefs = parameters.useBasicKnowledge = False
    if not _embedded(molecule, min(count, 4), parameters):
        raise InputError(
            "RDKit found no geometry for it. Check that its rings allow its stereochemistry."
        )


def embed_complex(molecule: Any, polyhedra: list[Polyhedron], count: int, seed: int) -> None:
    """Give a molecule up to `count` conformers with its ligands on the corners of the polyhedra."""
    ligands = without_bonds_to(molecule, [polyhedron.centre for polyhedron in polyhedra])
    parameters = _limited(rdDistGeom.EmbedParameters(), seed)
    parameters.embedFragmentsSeparately = False
    parameters.useRandomCoords = True
    # Its check of a stereocentre counts on the bonds that were cut; the result is checked later.
    for polyhedron in polyhedra:
        for atom in (polyhedron.centre, *polyhedron.lengths):
            ligands.GetAtomWithIdx(atom).SetChiralTag(Chem.ChiralType.CHI_UNSPECIFIED)
    molecule.RemoveAllConformers()
    for slack in (0.1, 0.4):
        bounds = _bounds(molecule, ligands, polyhedra, slack)
        if DistanceGeometry.DoTriangleSmoothing(bounds):
            parameters.SetBoundsMat(bounds)
            if _embedded(ligands, count, parameters):
                for conformer in ligands.GetConformers():
                    molecule.AddConformer(conformer, assignId=True)
                return


def _limited(parameters: Any, seed: int) -> Any:
    parameters.randomSeed = seed + 1  # with 0, every conformer would be the same
    parameters.maxIterations = TRIES
    parameters.timeout = SECONDS
    return parameters


def _embedded(molecule: Any, count: int, parameters: Any) -> bool:
    try:
        found = list(rdDistGeom.EmbedMultipleConfs(molecule, count, parameters))
    except (RuntimeError, ValueError):
        return False
    # Taking those that were ready by then would make the geometry depend on the machine.
    if -1 in found:
        raise InputError(
            f"RDKit found no geometry for it in {SECONDS} s. Try fewer conformers, shorten its "
            "side chains, or give a 3D structure."
        )
    return bool(found)


def _bounds(molecule: Any, ligands: Any, polyhedra: list[Polyhedron], slack: float) -> Array:
    """Return distance bounds in Angstrom: the upper above the diagonal, the lower below it."""
    loose: dict[str, Any] = {"set15bounds": False, "doTriangleSmoothing": False}
    try:
        bounds = rdDistGeom.GetMoleculeBoundsMatrix(ligands, forceTransAmides=False, **loose)
    except TypeError:  # before 2026, RDKit had no such choice
        bounds = rdDistGeom.GetMoleculeBoundsMatrix(ligands, **loose)
    steps = Chem.GetDistanceMatrix(molecule, force=True)
    # Atoms that a centre brings together come closer than their van der Waals radii.
    near = np.tril((steps <= 4) & (Chem.GetDistanceMatrix(ligands, force=True) > 3))
    bounds[near] = np.minimum(bounds[near], 2.2)

    def hold(first: int, second: int, distance: float, margin: float) -> None:
        low, high = sorted((first, second))
        bounds[low, high], bounds[high, low] = distance + margin, distance - margin

    for polyhedron in polyhedra:
        centre, lengths = polyhedron.centre, polyhedron.lengths
        for (first, second), angle in polyhedron.angles.items():
            if not molecule.GetBondBetweenAtoms(first, second):
                hold(first, second, _third_side(lengths[first], lengths[second], angle), 3 * slack)
        for donor, length in lengths.items():
            hold(centre, donor, length, slack / 2)
            angle = donor_angle(molecule.GetAtomWithIdx(donor))
            for other in set(neighbours(ligands, donor)) - {*lengths}:
                hold(centre, other, _third_side(length, bounds[donor, other], angle), 2 * slack)
    return bounds


def _third_side(first: float, second: float, degrees: float) -> float:
    return np.sqrt(first**2 + second**2 - 2 * first * second * np.cos(np.radians(degrees)))
