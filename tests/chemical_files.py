"""Molecules from RDKit, and the MOL2 and CIF files that it cannot write."""

import warnings
from functools import cache

import numpy as np
from ase import Atoms
from rdkit import Chem
from rdkit.Chem import AllChem

from ase_mosf import MOSFWarning, read_molecule
from helpers import ROOT

CASES = ROOT / "tests" / "data" / "cases"


@cache
def _embedded(smiles):
    molecule = Chem.AddHs(Chem.MolFromSmiles(smiles))
    AllChem.EmbedMolecule(molecule, randomSeed=1)
    AllChem.MMFFOptimizeMolecule(molecule, mmffVariant="MMFF94s")
    return molecule


def embedded(smiles):
    return Chem.Mol(_embedded(smiles))


def as_atoms(molecule):
    symbols = [atom.GetSymbol() for atom in molecule.GetAtoms()]
    return Atoms(symbols, molecule.GetConformer().GetPositions())


def formula(smiles):
    atoms = Chem.AddHs(Chem.MolFromSmiles(smiles)).GetAtoms()
    return Atoms([atom.GetSymbol() for atom in atoms]).get_chemical_formula()


def read(folder, name, content, index=None):
    """The atoms, and all warnings as one text."""
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        atoms = read_molecule(folder / name, index)
    return atoms, " ".join(str(w.message) for w in caught if w.category is MOSFWarning)


def mol2(molecule, types=None, charges=None, method="USER_CHARGES", extra=""):
    """`types` are those of the first atoms. The others get their elements."""
    atoms = as_atoms(molecule)
    types = (types or "").split()
    types += atoms.get_chemical_symbols()[len(types) :]
    charges = np.zeros(len(atoms)) if charges is None else charges
    lines = ["@<TRIPOS>MOLECULE", "dye", f"{len(atoms)} {molecule.GetNumBonds()}", "SMALL", method]
    lines.append("@<TRIPOS>ATOM")
    for k, (x, y, z) in enumerate(atoms.positions):
        lines.append(f"{k + 1} A{k} {x:.4f} {y:.4f} {z:.4f} {types[k]} 1 UNL {charges[k]:.4f}")
    lines.append(extra + "@<TRIPOS>BOND")
    for k, bond in enumerate(molecule.GetBonds(), 1):
        order = "ar" if bond.GetIsAromatic() else int(bond.GetBondTypeAsDouble())
        lines.append(f"{k} {bond.GetBeginAtomIdx() + 1} {bond.GetEndAtomIdx() + 1} {order}")
    return "\n".join(lines) + "\n"
