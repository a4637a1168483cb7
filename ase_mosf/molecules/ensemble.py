"""The conformers that are filled at room temperature.

Their energies are those of MMFF94s, or else of UFF, in the gas phase. Their geometries are then
those of the pi force field, which suit spectra better.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from ase import Atoms, units

from ..engine.core.errors import InputError
from ..geometry.patterns import rdkit, silence
from ..geometry.pi_force_field.field import covers, field_of
from ..geometry.pi_force_field.minimum import minimum
from ..geometry.pi_force_field.skeleton import Skeleton
from ..geometry.routes.embedding import embed
from ..geometry.routes.force_fields import standard_fields
from ..geometry.routes.quick import FINE, PI_FIELD
from ..geometry.routes.soundness import fault
from .building import as_atoms, prepared

#: In kcal/mol: kT at 298.15 K, and how far above the lowest a conformer may lie.
THERMAL, WINDOW = 298.15 * units.kB / (units.kcal / units.mol), 3.0
#: Two conformers are one if their heavy atoms lie within this root mean square distance (Angstrom).
ALIKE = 0.2


class Conformer(NamedTuple):
    atoms: Atoms
    #: Above the lowest, in kcal/mol; and Boltzmann's weight, without any entropy.
    energy: float
    weight: float


def ensemble(molecule: Any, tries: int, warn: Callable[[str], None]) -> list[Conformer]:
    """The distinct ones among so many random starts, the lowest first."""
    with silence():
        molecule, _ = prepared(molecule, warn)
        if not covers(molecule):
            raise InputError("Conformers are averaged only for organic molecules without a metal.")
        embed(molecule, tries, seed=0)
        energies, skeleton = _relaxed(molecule), Skeleton(molecule)
        field, distinct = field_of(skeleton), _Distinct(molecule)
        lowest, mirrors = (
            min(energy for energy, _ in energies),
            (1, -1) if _is_achiral(molecule) else (1,),
        )
        found = []
        for energy, start in sorted(energies, key=lambda pair: pair[0]):
            if energy < lowest + WINDOW and not fault(
                molecule, positions := minimum(field, start, FINE)
            ):
                # A search seldom finds both hands of every conformer.
                found += [
                    (energy - lowest, sign * positions)
                    for sign in mirrors
                    if distinct.add(sign * positions)
                ]
        if not found:
            raise InputError("No sound conformer was found for it. Give a 3D structure instead.")
        template = as_atoms(molecule)
    template.info["geometry"] = PI_FIELD
    factors = np.exp([-energy / THERMAL for energy, _ in found])
    conformers = []
    for (energy, positions), weight in zip(found, factors / factors.sum(), strict=True):
        conformers.append(Conformer(template.copy(), energy, float(weight)))
        conformers[-1].atoms.positions = positions
    return conformers


def _relaxed(molecule: Any) -> list[tuple[float, Any]]:
    """The energy and the positions of each of its conformers."""
    for moved, field in standard_fields(molecule):
        return [(field.relax(each.GetId()), each.GetPositions()) for each in moved.GetConformers()]
    raise InputError(
        "Neither MMFF94s nor UFF knows all its atoms, so its conformers have no weights."
    )


def _is_achiral(molecule: Any) -> bool:
    """Also if its stereocentres are left open, which makes it a racemate."""
    chem = rdkit()
    mirrored = chem.Mol(molecule)
    for atom in mirrored.GetAtoms():
        atom.InvertChirality()
    return bool(
        chem.CanonSmiles(chem.MolToSmiles(mirrored)) == chem.CanonSmiles(chem.MolToSmiles(molecule))
    )


class _Distinct:
    """The shapes so far, compared by their heavy atoms in any equivalent order."""

    def __init__(self, molecule: Any) -> None:
        self._heavy = [atom.GetIdx() for atom in molecule.GetAtoms() if atom.GetAtomicNum() > 1]
        self._bare = rdkit().RemoveAllHs(molecule)
        self._bare.RemoveAllConformers()
        self._known: list[Any] = []

    def add(self, positions: Any) -> bool:
        """Whether it is new."""
        shape, conformer = rdkit().Mol(self._bare), rdkit().Conformer(len(self._heavy))
        conformer.SetPositions(positions[self._heavy])
        shape.AddConformer(conformer)
        distance = rdkit("Chem.rdMolAlign").GetBestRMS
        if any(distance(shape, other, maxMatches=2000) < ALIKE for other in self._known):
            return False
        self._known.append(shape)
        return True
