"""RDKit's MMFF94s and UFF, and a restrained UFF for the atoms that neither knows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import permutations
from typing import Any

import numpy as np
from ase.data import covalent_radii
from rdkit import Chem
from rdkit.Chem import rdForceFieldHelpers
from rdkit.ForceField import rdForceField  # noqa: F401  (before 2026, the helpers need it loaded)

from ..coordination import Polyhedron, is_coordination_centre, without_bonds_to
from ..hueckel import pi_density
from ..patterns import ends, neighbours, pi_atoms, pi_electrons

#: The force constants of the restraints, in kcal/mol per Angstrom^2 and per degree^2.
BOND, PI_BOND, ANGLE, DIHEDRAL = 700.0, 3000.0, 0.02, 0.1
#: Hueckel's Coulomb integrals, in units of beta.
COULOMB = {"N": 0.8, "O": 1.2, "S": 0.5}
#: A bond's length is the sum of the covalent radii, less this times its pi order (Angstrom).
PI_SHORTENING = 0.18

#: A chain of four atoms, and its angle in degrees.
HeldDihedral = tuple[list[int], float]


@dataclass(frozen=True)
class RDKitForceField:
    name: str
    #: Sets up the force field for the conformer with a given number.
    for_conformer: Callable[[int], Any]

    def relax(self, conformer: int, held: Sequence[HeldDihedral] = ()) -> float:
        """Move a conformer to its minimum, and return the energy in kcal/mol."""
        force_field = self.for_conformer(conformer)
        for chain, degrees in held:
            force_field.UFFAddTorsionConstraint(*chain, False, degrees, degrees, DIHEDRAL)
        force_field.Initialize()
        try:
            force_field.Minimize(maxIts=2000)
        except RuntimeError:  # its line search met no number
            return np.inf
        return float(np.nan_to_num(force_field.CalcEnergy(), nan=np.inf))


def standard_force_fields(molecule: Any) -> Iterator[tuple[Any, RDKitForceField]]:
    """Yield MMFF94s and UFF if they cover the molecule, each after the copy that it relaxes."""
    for_mmff, for_uff = Chem.Mol(molecule), Chem.Mol(molecule)
    # The variant "s" keeps an amine on a ring planar, as it is on average.
    if types := rdForceFieldHelpers.MMFFGetMoleculeProperties(for_mmff, "MMFF94s"):
        mmff = partial(rdForceFieldHelpers.MMFFGetMoleculeForceField, for_mmff, types)
        yield for_mmff, RDKitForceField("MMFF94s", lambda conformer: mmff(confId=conformer))
    if rdForceFieldHelpers.UFFHasAllMoleculeParams(for_uff):
        uff = partial(rdForceFieldHelpers.UFFGetMoleculeForceField, for_uff)
        yield for_uff, RDKitForceField("UFF", lambda conformer: uff(confId=conformer))


def unknown_atoms(molecule: Any) -> list[int]:
    """Return the atoms for which UFF has no type, or none of the right shape."""
    contact = rdForceFieldHelpers.GetUFFVdWParams
    return [
        atom.GetIdx()
        for atom in molecule.GetAtoms()
        if is_coordination_centre(atom) or contact(molecule, atom.GetIdx(), atom.GetIdx()) is None
    ]


def restrained_uff(molecule: Any, polyhedra: list[Polyhedron]) -> tuple[Any, RDKitForceField]:
    """Return a copy of the molecule, and UFF for it with polyhedra in place of the centres' terms.

    Conjugated bonds get Hueckel's lengths, since one Kekule structure would make them alternate.
    """
    centres = [polyhedron.centre for polyhedron in polyhedra]
    orders = _pi_orders(without_bonds_to(molecule, centres))
    radii = covalent_radii[[atom.GetAtomicNum() for atom in molecule.GetAtoms()]]
    stand_in = Chem.RWMol(molecule)
    for centre in centres:
        stand_in.GetAtomWithIdx(centre).SetAtomicNum(0)  # UFF leaves out a wildcard's terms
        stand_in.GetAtomWithIdx(centre).SetHybridization(Chem.HybridizationType.UNSPECIFIED)
    flat_chains = _conjugated_chelates(molecule, polyhedra)
    targets = {}
    for (first, second), order in orders.items():
        length = radii[first] + radii[second] - PI_SHORTENING * order
        # The restraint aims beyond that length, by as much as UFF's own spring pulls back.
        stiffness, rest = rdForceFieldHelpers.GetUFFBondStretchParams(stand_in, first, second) or (
            0,
            0,
        )
        targets[first, second] = length + (length - rest) * stiffness / PI_BOND

    def for_conformer(conformer: int) -> Any:
        force_field = rdForceFieldHelpers.UFFGetMoleculeForceField(stand_in, confId=conformer)
        for (first, second), length in targets.items():
            force_field.UFFAddDistanceConstraint(first, second, False, length, length, PI_BOND)
        for polyhedron in polyhedra:
            centre = polyhedron.centre
            for donor, length in polyhedron.lengths.items():
                force_field.UFFAddDistanceConstraint(centre, donor, False, length, length, BOND)
                angle = donor_angle(stand_in.GetAtomWithIdx(donor))
                for other in neighbours(stand_in, donor, but=centre):
                    force_field.UFFAddAngleConstraint(
                        centre, donor, other, False, angle, angle, ANGLE
                    )
            for (first, second), angle in polyhedron.angles.items():
                force_field.UFFAddAngleConstraint(first, centre, second, False, angle, angle, ANGLE)
        for chain in flat_chains:
            force_field.UFFAddTorsionConstraint(*chain, False, 0.0, 0.0, ANGLE / 2)
        return force_field

    return stand_in, RDKitForceField("restrained UFF", for_conformer)


def donor_angle(atom: Any) -> float:
    """Return the angle at a donor atom between the centre and any other neighbour, in degrees."""
    if atom.GetAtomicNum() > 10 and atom.GetDegree() < 4:
        return 105.0
    if atom.GetHybridization().name == "SP":
        return 180.0
    if atom.GetDegree() == 4 or not any(bond.GetIsConjugated() for bond in atom.GetBonds()):
        return 109.5 if atom.GetHybridization().name == "SP3" else 120.0
    return 126.0 if atom.IsInRingSize(5) else 120.0


def _conjugated_chelates(molecule: Any, polyhedra: list[Polyhedron]) -> list[list[int]]:
    """Return the dihedrals that keep each conjugated chelate ring flat."""
    centres = [polyhedron.centre for polyhedron in polyhedra]
    ligands = without_bonds_to(molecule, centres)
    planar, chains = pi_atoms(ligands), []
    for polyhedron in polyhedra:
        for pair in permutations(polyhedron.lengths, 2):
            path = Chem.GetShortestPath(ligands, *pair)
            if 3 <= len(path) <= 5 and planar.issuperset(path):
                chains.append([polyhedron.centre, *path[:3]])
    return chains


def _pi_orders(ligands: Any) -> dict[tuple[int, int], float]:
    """Return Hueckel's pi order of each bond between two planar atoms."""
    planar = [ligands.GetAtomWithIdx(index) for index in sorted(pi_atoms(ligands))]
    planar = [atom for atom in planar if atom.GetHybridization().name != "SP"]
    place = {atom.GetIdx(): k for k, atom in enumerate(planar)}
    pairs = [ends(bond) for bond in ligands.GetBonds() if {*ends(bond)} <= {*place}]
    if not pairs:
        return {}
    coulomb = np.array([COULOMB.get(atom.GetSymbol(), 0.0) for atom in planar])
    bonds = np.array([(place[first], place[second]) for first, second in pairs])
    density = pi_density(coulomb, bonds, 1.0, sum(map(pi_electrons, planar)))
    return dict(zip(pairs, density[*bonds.T].tolist(), strict=True))
