"""From a SMILES to the geometry that a prediction rests on."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from ase import Atoms
from ase.data import covalent_radii
from rdkit import Chem, rdBase

from ..engine.core.errors import InputError
from ..geometry.patterns import matching, neighbours, pi_atoms
from ..geometry.routes.route import QUICK
from ..molecules.building import built, parsed_smiles, prepared

#: A side chain keeps so many atoms beyond the pi system: dibutylamino becomes diethylamino.
KEPT_OF_A_CHAIN = 2


@dataclass(frozen=True, eq=False)
class Subject:
    """A molecule, and the part of it whose electrons are computed."""

    atoms: Atoms
    #: Without its long side chains, and the same as a molecule of RDKit's with its hydrogens.
    chromophore: Atoms
    molecule: Any

    @property
    def is_trimmed(self) -> bool:
        return self.chromophore is not self.atoms


def subject_of(smiles: str, warn: Callable[[str], None]) -> Subject:
    """A molecule and its chromophore. Every SMILES of one structure gives the same."""
    molecule = parsed_smiles(smiles)
    with rdBase.BlockLogs():
        molecule, dropped = prepared(_in_canonical_order(molecule), warn)
        if dropped:  # the rest of a salt has had a say in the order
            molecule = Chem.AddHs(_in_canonical_order(Chem.RemoveHs(molecule)))
        try:
            atoms = built(molecule, dropped, QUICK, warn)
        except InputError:
            if not (centres := [a.GetIdx() for a in molecule.GetAtoms() if a.GetChiralTag()]):
                raise
            for centre in centres:
                molecule.GetAtomWithIdx(centre).SetChiralTag(Chem.ChiralType.CHI_UNSPECIFIED)
            atoms = built(molecule, dropped, QUICK, warn)
            warn("No geometry has its stereocentres as they are written, so they were left open.")
        return Subject(atoms, *_without_side_chains(molecule, atoms))


def _in_canonical_order(molecule: Any) -> Any:
    """Atoms and bonds as a canonical SMILES lists them, without isotopes and atom maps."""
    plain = Chem.Mol(molecule)
    for atom in plain.GetAtoms():
        atom.SetAtomMapNum(0)
        atom.SetIsotope(0)
    return Chem.MolFromSmiles(Chem.MolToSmiles(plain)) or molecule


def _without_side_chains(molecule: Any, atoms: Atoms) -> tuple[Atoms, Any]:
    """Each cut is a C-C bond, whose far atom becomes a hydrogen."""
    steps = Chem.GetDistanceMatrix(molecule, force=True)
    plain = matching(molecule, "[#1,F,$([CX4;!R]),$([OX2;!R]([CX4])[CX4])]")
    core = sorted(pi_atoms(molecule))
    if not core:
        return atoms, molecule
    depth, others = steps[core].min(axis=0), sorted(set(range(len(atoms))) - plain)
    carbons = matching(molecule, "[CX4]")
    cut, chromophore, gone = Chem.RWMol(molecule), atoms.copy(), np.zeros(len(atoms), bool)
    for far in sorted(carbons & plain, key=lambda atom: (depth[atom], atom)):
        near = min(neighbours(molecule, far), key=depth.__getitem__)
        beyond = steps[far] < steps[near]
        if (
            gone[far]
            or depth[far] <= KEPT_OF_A_CHAIN
            or near not in carbons
            or beyond[others].any()
        ):
            continue
        chromophore.set_distance(near, far, covalent_radii[[1, 6]].sum() + 0.02, fix=0)
        chromophore.numbers[far] = 1
        cut.ReplaceAtom(far, Chem.Atom(1))
        gone |= beyond & (steps[far] > 0)
    if not gone.any():
        return atoms, molecule
    for atom in np.flatnonzero(gone)[::-1].tolist():
        cut.RemoveAtom(atom)
    Chem.SanitizeMol(cut)
    chromophore.new_array("place", np.arange(len(atoms)))
    chromophore = chromophore[~gone]
    Chem.AssignStereochemistry(cut, cleanIt=True, force=True)
    chromophore.info["smiles"] = Chem.MolToSmiles(Chem.RemoveHs(cut))
    return chromophore, cut.GetMol()
