"""MMFF94s, UFF, and a restrained UFF for the atoms that neither knows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import permutations
from typing import Any

import numpy as np
from ase.data import covalent_radii

from ..patterns import ends, neighbours, pi_atoms, pi_electrons, rdkit
from .coordination import Polyhedron, is_coordination_centre, without_bonds_to

#: Of the restraints, in kcal/mol per Angstrom^2 and per degree^2.
BOND, PI_BOND, ANGLE, DIHEDRAL = 700.0, 3000.0, 0.02, 0.1
#: Hueckel's Coulomb integrals, in units of beta.
COULOMB = {"N": 0.8, "O": 1.2, "S": 0.5}
#: A bond's length is the sum of the covalent radii, less this times its pi order (Angstrom).
PI_SHORTENING = 0.18

#: A chain of four atoms, and its angle in degrees.
HeldDihedral = tuple[list[int], float]


@dataclass(frozen=True)
class ForceField:
    name: str
    #: RDKit's force field for one conformer of the molecule, which it moves.
    of_conformer: Callable[[int], Any]

    def relax(self, conformer: int, held: Sequence[HeldDihedral] = ()) -> float:
        """Move a conformer to its minimum, and give the energy in kcal/mol."""
        field = self.of_conformer(conformer)
        for chain, degrees in held:
            field.UFFAddTorsionConstraint(*chain, False, degrees, degrees, DIHEDRAL)
        field.Initialize()
        try:
            field.Minimize(maxIts=2000)
        except RuntimeError:  # its line search met no number
            return np.inf
        return float(np.nan_to_num(field.CalcEnergy(), nan=np.inf))


def standard_fields(molecule: Any) -> Iterator[tuple[Any, ForceField]]:
    """Those that cover the molecule, the better first, each with the copy that it moves."""
    chem, tools = rdkit(), rdkit("Chem.rdForceFieldHelpers")
    for_mmff, for_uff = chem.Mol(molecule), chem.Mol(molecule)
    # The variant "s" keeps an amine on a ring planar, as it is on average.
    if types := tools.MMFFGetMoleculeProperties(for_mmff, "MMFF94s"):
        mmff = partial(tools.MMFFGetMoleculeForceField, for_mmff, types)
        yield for_mmff, ForceField("MMFF94s", lambda conformer: mmff(confId=conformer))
    if tools.UFFHasAllMoleculeParams(for_uff):
        uff = partial(tools.UFFGetMoleculeForceField, for_uff)
        yield for_uff, ForceField("UFF", lambda conformer: uff(confId=conformer))


def unknown_atoms(molecule: Any) -> list[int]:
    """Those for which UFF has no type, or none of the right shape."""
    contact = rdkit("Chem.rdForceFieldHelpers").GetUFFVdWParams
    return [
        atom.GetIdx()
        for atom in molecule.GetAtoms()
        if is_coordination_centre(atom) or contact(molecule, atom.GetIdx(), atom.GetIdx()) is None
    ]


def restrained_field(molecule: Any, polyhedra: list[Polyhedron]) -> tuple[Any, ForceField]:
    """UFF, with the terms of some centres replaced by their polyhedra; and the copy it moves.

    Conjugated bonds get Hueckel's lengths, since one Kekule structure would make them alternate.
    """
    chem, tools = rdkit(), rdkit("Chem.rdForceFieldHelpers")
    centres = [polyhedron.centre for polyhedron in polyhedra]
    orders = _pi_orders(without_bonds_to(molecule, centres))
    radii = covalent_radii[[atom.GetAtomicNum() for atom in molecule.GetAtoms()]]
    stand_in = chem.RWMol(molecule)
    for centre in centres:
        stand_in.GetAtomWithIdx(centre).SetAtomicNum(0)  # UFF leaves out a wildcard's terms
        stand_in.GetAtomWithIdx(centre).SetHybridization(chem.HybridizationType.UNSPECIFIED)
    flat_chains = _conjugated_chelates(molecule, polyhedra)
    targets = {}
    for (first, second), order in orders.items():
        length = radii[first] + radii[second] - PI_SHORTENING * order
        # The restraint aims beyond that length, by as much as UFF's own spring pulls back.
        stiffness, rest = tools.GetUFFBondStretchParams(stand_in, first, second) or (0, 0)
        targets[first, second] = length + (length - rest) * stiffness / PI_BOND

    def of_conformer(conformer: int) -> Any:
        field = tools.UFFGetMoleculeForceField(stand_in, confId=conformer)
        for (first, second), length in targets.items():
            field.UFFAddDistanceConstraint(first, second, False, length, length, PI_BOND)
        for polyhedron in polyhedra:
            centre = polyhedron.centre
            for donor, length in polyhedron.lengths.items():
                field.UFFAddDistanceConstraint(centre, donor, False, length, length, BOND)
                angle = donor_angle(stand_in.GetAtomWithIdx(donor))
                for other in neighbours(stand_in, donor, but=centre):
                    field.UFFAddAngleConstraint(centre, donor, other, False, angle, angle, ANGLE)
            for (first, second), angle in polyhedron.angles.items():
                field.UFFAddAngleConstraint(first, centre, second, False, angle, angle, ANGLE)
        for chain in flat_chains:
            field.UFFAddTorsionConstraint(*chain, False, 0.0, 0.0, ANGLE / 2)
        return field

    return stand_in, ForceField("restrained UFF", of_conformer)


def donor_angle(atom: Any) -> float:
    """Between a centre and another neighbour of this atom, in degrees."""
    if atom.GetAtomicNum() > 10 and atom.GetDegree() < 4:
        return 105.0
    if atom.GetHybridization().name == "SP":
        return 180.0
    if atom.GetDegree() == 4 or not any(bond.GetIsConjugated() for bond in atom.GetBonds()):
        return 109.5 if atom.GetHybridization().name == "SP3" else 120.0
    return 126.0 if atom.IsInRingSize(5) else 120.0


def _conjugated_chelates(molecule: Any, polyhedra: list[Polyhedron]) -> list[list[int]]:
    """Chains of a centre and its next three atoms around each ring that is conjugated, so flat."""
    centres = [polyhedron.centre for polyhedron in polyhedra]
    ligands = without_bonds_to(molecule, centres)
    planar, chains = pi_atoms(ligands), []
    for polyhedron in polyhedra:
        for pair in permutations(polyhedron.lengths, 2):
            path = rdkit().GetShortestPath(ligands, *pair)
            if 3 <= len(path) <= 5 and planar.issuperset(path):
                chains.append([polyhedron.centre, *path[:3]])
    return chains


def _pi_orders(ligands: Any) -> dict[tuple[int, int], float]:
    """Hueckel's order of each bond between two planar atoms."""
    planar = [ligands.GetAtomWithIdx(index) for index in sorted(pi_atoms(ligands))]
    planar = [atom for atom in planar if atom.GetHybridization().name != "SP"]
    place = {atom.GetIdx(): k for k, atom in enumerate(planar)}
    pairs = [ends(bond) for bond in ligands.GetBonds() if {*ends(bond)} <= {*place}]
    if not pairs:
        return {}
    matrix = np.diag([-COULOMB.get(atom.GetSymbol(), 0.0) for atom in planar])
    for first, second in pairs:
        matrix[place[first], place[second]] = matrix[place[second], place[first]] = -1
    electrons = sum(map(pi_electrons, planar))
    occupations = np.clip(electrons - 2 * np.arange(len(planar)), 0, 2)
    _, orbitals = np.linalg.eigh(matrix)
    density = (orbitals * occupations) @ orbitals.T
    return {(a, b): float(density[place[a], place[b]]) for a, b in pairs}
