"""The conformers that are populated at room temperature.

Their energies are those of MMFF94s, or else of UFF, in the gas phase. Their geometries are then
those of the pi force field, which suit spectra better.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from ase import Atoms, units
from rdkit import Chem, rdBase
from rdkit.Chem import rdMolAlign

from ..engine.core.errors import InputError
from ..geometry.graph import MolecularGraph
from ..geometry.patterns import is_metal
from ..geometry.pi_force_field.force_field import covers, pi_force_field
from ..geometry.pi_force_field.minimum import minimum
from ..geometry.routes.embedding import embed
from ..geometry.routes.quick import FINE
from ..geometry.routes.rdkit_force_fields import standard_force_fields
from ..geometry.routes.route import PI_FORCE_FIELD
from ..geometry.routes.soundness import fault
from ..geometry.stereo import Stereo
from .building import as_atoms, prepared

#: In kcal/mol: kT at 298.15 K, and how far above the lowest a conformer may lie.
THERMAL, WINDOW = 298.15 * units.kB / (units.kcal / units.mol), 3.0
#: Two conformers are one if their heavy atoms lie within this root mean square distance (Angstrom).
ALIKE = 0.2


class Conformer(NamedTuple):
    atoms: Atoms
    #: The energy above the lowest, in kcal/mol; and the Boltzmann weight, without any entropy.
    energy: float
    weight: float


def ensemble(molecule: Any, tries: int, warn: Callable[[str], None]) -> list[Conformer]:
    """Return the distinct conformers among `tries` random starts, the lowest first."""
    with rdBase.BlockLogs():
        molecule = prepared(molecule, warn).molecule
        if not covers(molecule) or any(map(is_metal, molecule.GetAtoms())):
            raise InputError("Conformers are averaged only for organic molecules without a metal.")
        embed(molecule, tries, seed=0)
        energies, graph = _relaxed(molecule), MolecularGraph.from_rdkit(molecule)
        force_field, distinct = pi_force_field(graph), _Distinct(molecule)
        lowest = min(energy for energy, _ in energies)
        mirrors = (1, -1) if _is_achiral(molecule) else (1,)
        found = []
        for energy, start in sorted(energies, key=lambda pair: pair[0]):
            if energy < lowest + WINDOW and not fault(
                molecule, positions := minimum(force_field, start, FINE)
            ):
                # A search seldom finds both hands of every conformer.
                found += [
                    (energy - lowest, sign * positions)
                    for sign in mirrors
                    if distinct.add(sign * positions)
                ]
        if not found:
            raise InputError("No sound conformer was found for it. Give a 3D structure instead.")
        template = as_atoms(molecule, found[0][1])
    template.info["geometry"] = PI_FORCE_FIELD
    factors = np.exp([-energy / THERMAL for energy, _ in found])
    conformers = []
    for (energy, positions), weight in zip(found, factors / factors.sum(), strict=True):
        conformers.append(Conformer(template.copy(), energy, float(weight)))
        conformers[-1].atoms.positions = positions
    return conformers


def _relaxed(molecule: Any) -> list[tuple[float, Any]]:
    """Relax each conformer of a molecule, and return its energy and its positions."""
    for copy, force_field in standard_force_fields(molecule):
        return [
            (force_field.relax(each.GetId()), each.GetPositions()) for each in copy.GetConformers()
        ]
    raise InputError(
        "Neither MMFF94s nor UFF knows all its atoms, so its conformers have no weights."
    )


def _is_achiral(molecule: Any) -> bool:
    """Whether a molecule is its own mirror image, or a racemate with open stereocentres."""
    mirrored = Chem.Mol(molecule)
    for atom in mirrored.GetAtoms():
        atom.InvertChirality()
    return not Stereo.of(molecule).axes and bool(
        Chem.CanonSmiles(Chem.MolToSmiles(mirrored)) == Chem.CanonSmiles(Chem.MolToSmiles(molecule))
    )


class _Distinct:
    """The conformers found so far, compared by their heavy atoms in any equivalent order."""

    def __init__(self, molecule: Any) -> None:
        self._heavy = [atom.GetIdx() for atom in molecule.GetAtoms() if atom.GetAtomicNum() > 1]
        self._bare = Chem.RemoveAllHs(molecule)
        self._bare.RemoveAllConformers()
        self._known: list[Any] = []

    def add(self, positions: Any) -> bool:
        """Add a conformer if it is new, and return whether it was."""
        shape, conformer = Chem.Mol(self._bare), Chem.Conformer(len(self._heavy))
        conformer.SetPositions(positions[self._heavy])
        shape.AddConformer(conformer)
        distance = rdMolAlign.GetBestRMS
        if any(distance(shape, other, maxMatches=2000) < ALIKE for other in self._known):
            return False
        self._known.append(shape)
        return True
