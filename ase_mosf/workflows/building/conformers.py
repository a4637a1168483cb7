"""From SMILES or a mol block to atoms, with RDKit."""

from collections.abc import Callable
from typing import Any

import numpy as np
from ase import Atoms

from ...engine.core.errors import InputError
from ...extras import require


def from_rdkit(
    kind: str, text: str, conformers: int, seed: int, warn: Callable[[str], None]
) -> tuple[Atoms, str, bool]:
    """The atoms with formal charges and radical electrons, their SMILES, and if they were built.

    A mol block's 3D geometry is kept. Anything else gets the best of a conformer search.
    """
    chem = require("rdkit.Chem", "smiles")
    molecule = _parsed(chem, kind, text)
    spatial = molecule.GetNumConformers() and molecule.GetConformer().GetPositions()[:, 2].any()
    if kind == "molblock" and molecule.GetNumAtoms() and not spatial:
        # A flat molecule and a drawing look alike, but only the first has all its hydrogens
        # and bonds to them of the right length.
        spatial = _has_real_bonds(chem, molecule)
    if spatial:
        molecule, conformer = chem.AddHs(molecule, addCoords=True), -1
    else:
        parts = chem.GetMolFrags(molecule, asMols=True)
        molecule = chem.AddHs(max(parts, key=lambda part: part.GetNumHeavyAtoms()))
        if len(parts) > 1:
            warn(f"Of {len(parts)} separate parts, only the largest was computed.")
        conformer = _search(molecule, conformers, seed, warn)
    atoms = Atoms(
        [atom.GetAtomicNum() for atom in molecule.GetAtoms()],
        molecule.GetConformer(conformer).GetPositions(),
        charges=[atom.GetFormalCharge() for atom in molecule.GetAtoms()],
        magmoms=[atom.GetNumRadicalElectrons() for atom in molecule.GetAtoms()],
    )
    return atoms, chem.MolToSmiles(chem.RemoveHs(molecule)), not spatial


def _parsed(chem: Any, kind: str, text: str) -> Any:
    label = f"SMILES {text!r:.100}" if kind == "smiles" else "mol block"
    if kind == "molblock":
        molecule = chem.MolFromMolBlock(text, sanitize=False, removeHs=False)
    else:  # RDKit would take what follows a space for a name, and drop a foreign last character
        plain = text.isascii() and len(text.split()) == 1
        molecule = chem.MolFromSmiles(text, sanitize=False) if plain else None
    if molecule is None or not molecule.GetNumAtoms():
        raise InputError(f"The {label} cannot be read.")
    try:
        chem.SanitizeMol(molecule)
    except ValueError as error:
        raise InputError(f"The {label} is no valid molecule: {error}") from None
    if not all(atom.GetAtomicNum() for atom in molecule.GetAtoms()):
        raise InputError(f"The {label} has a wildcard atom.")
    return chem.MolFromSmiles(text) if kind == "smiles" else molecule  # now with its stereo


def _has_real_bonds(chem: Any, molecule: Any) -> bool:
    if any(atom.GetTotalNumHs() for atom in molecule.GetAtoms()):
        return False
    radius, distances = chem.GetPeriodicTable().GetRcovalent, chem.Get3DDistanceMatrix(molecule)
    ratios = np.array(
        [
            distances[bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()]
            / (
                radius(bond.GetBeginAtom().GetAtomicNum())
                + radius(bond.GetEndAtom().GetAtomicNum())
            )
            for bond in molecule.GetBonds()
        ]
    )
    crowded = any(atom.GetDegree() > 3 for atom in molecule.GetAtoms())
    return bool(((ratios > 0.75) & (ratios < 1.12)).all()) and not crowded


def _search(molecule: Any, count: int, seed: int, warn: Callable[[str], None]) -> int:
    """Embed conformers by ETKDG, relax each with MMFF94s or else UFF, and name the lowest."""
    tools = require("rdkit.Chem.AllChem", "smiles")
    parameters = tools.ETKDGv3()
    parameters.randomSeed = seed + 1  # with 0, every conformer would be the same
    rotors = require("rdkit.Chem.rdMolDescriptors", "smiles").CalcNumRotatableBonds(molecule, False)
    count = min(count, 2 + 2 * rotors)
    if not tools.EmbedMultipleConfs(molecule, count, parameters):
        parameters.useRandomCoords = True
        if not tools.EmbedMultipleConfs(molecule, count, parameters):
            raise InputError("RDKit found no geometry for it. Check its rings and stereochemistry.")
    # The variant "s" keeps an amine on a ring planar, as it is on average.
    if tools.MMFFHasAllMoleculeParams(molecule):
        results = tools.MMFFOptimizeMoleculeConfs(molecule, maxIters=2000, mmffVariant="MMFF94s")
    elif tools.UFFHasAllMoleculeParams(molecule):
        results = tools.UFFOptimizeMoleculeConfs(molecule, maxIters=2000)
    else:
        warn("No force field covers it, so its geometry is only RDKit's first guess.")
        return 0
    return int(np.argmin([energy for _, energy in results]))
