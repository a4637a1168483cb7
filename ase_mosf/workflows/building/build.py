"""From a molecule of RDKit's, which has bonds but no geometry, to atoms."""

from collections.abc import Callable
from typing import Any

from ase import Atoms

from ...engine.core.errors import InputError
from ...extras import require
from ...job.initial_state import state_of
from ...job.notices import warn_user
from .conformers import search
from .refine import refined
from .route import Route


def from_smiles(smiles: str) -> Atoms:
    """The molecule in 3D, by the default route."""
    return build(parsed_smiles(smiles), Route(), warn_user)


def parsed_smiles(text: str) -> Any:
    """A checked molecule of RDKit's."""
    chem, label = require("rdkit.Chem", "smiles"), f"SMILES {text!r:.100}"
    # RDKit would take what follows a space for a name, and drop a foreign last character.
    plain = text.isascii() and len(text.split()) == 1
    sanitised(chem.MolFromSmiles(text, sanitize=False) if plain else None, label)
    return chem.MolFromSmiles(text)  # now with its stereo


def sanitised(molecule: Any, label: str) -> Any:
    """Refuse what RDKit could not read, or what is no molecule."""
    if molecule is None or not molecule.GetNumAtoms():
        raise InputError(f"The {label} cannot be read.")
    try:
        require("rdkit.Chem", "smiles").SanitizeMol(molecule)
    except ValueError as error:
        raise InputError(f"The {label} is no valid molecule: {error}") from None
    if not all(atom.GetAtomicNum() for atom in molecule.GetAtoms()):
        raise InputError(f"The {label} has a wildcard atom.")
    return molecule


def build(molecule: Any, route: Route, warn: Callable[[str], None]) -> Atoms:
    """A sanitised molecule in 3D. `info["geometry"]` says where its geometry comes from."""
    chem = require("rdkit.Chem", "smiles")
    parts = chem.GetMolFrags(molecule, asMols=True)
    molecule = chem.AddHs(max(parts, key=lambda part: part.GetNumHeavyAtoms()))
    if len(parts) > 1:
        warn(f"Of {len(parts)} separate parts, only the largest was computed.")
    atoms = as_atoms(molecule, search(molecule, route.conformers, route.seed, warn))
    atoms.info["geometry"] = "force field"
    if route.optimize == "none":
        return atoms
    charge, multiplicity = state_of(atoms, None, None)
    return refined(atoms, route.optimize, {"charge": charge, "multiplicity": multiplicity}, warn)


def as_atoms(molecule: Any, conformer: int = -1) -> Atoms:
    """With its formal charges and radical electrons, their totals, and its SMILES."""
    chem = require("rdkit.Chem", "smiles")
    atoms = Atoms(
        [atom.GetAtomicNum() for atom in molecule.GetAtoms()],
        molecule.GetConformer(conformer).GetPositions(),
        charges=[atom.GetFormalCharge() for atom in molecule.GetAtoms()],
        magmoms=[atom.GetNumRadicalElectrons() for atom in molecule.GetAtoms()],
    )
    charge, multiplicity = state_of(atoms, None, None)
    smiles = chem.MolToSmiles(chem.RemoveHs(molecule))
    atoms.info |= {"charge": charge, "multiplicity": multiplicity, "smiles": smiles}
    return atoms
