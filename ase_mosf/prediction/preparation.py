"""Preparing a dye for a prediction: its geometry, and its chromophore without side chains."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
from ase import Atoms
from ase.data import covalent_radii
from rdkit import Chem, rdBase

from ..engine.core.errors import InputError
from ..geometry.patterns import matching, neighbours, pi_atoms
from ..geometry.routes.route import Route
from ..geometry.stereo import Stereo
from ..molecules.building import built, prepared
from ..molecules.forms import Form, named_other_forms
from ..molecules.smiles import parsed_smiles

#: A side chain keeps this many atoms beyond the pi system: dibutylamino becomes diethylamino.
SIDE_CHAIN_LENGTH = 2


@dataclass(frozen=True, eq=False)
class PreparedDye:
    """A molecule, and the part of it whose electrons are computed."""

    atoms: Atoms
    #: The molecule without its long side chains. If any were cut, the array "place" holds the
    #: index that each remaining atom has in `atoms`.
    chromophore: Atoms
    #: The chromophore as an RDKit molecule, with its hydrogens.
    molecule: Any
    #: The pH whose main form this is, and the forms that may be present instead.
    ph: float | None
    other_forms: tuple[Form, ...]

    @property
    def is_trimmed(self) -> bool:
        return self.chromophore is not self.atoms


def prepare_dye(
    smiles: str, route: Route, warn: Callable[[str], None], ph: float | None = None
) -> PreparedDye:
    """Build a molecule and its chromophore. Every SMILES of one structure gives the same result.

    The last few are remembered, so a dye in several solvents is built only once.
    """
    dye, messages = _remembered(smiles, route, ph)
    for message in messages:
        warn(message)
    if isinstance(dye, InputError):
        raise InputError(*dye.args)
    atoms = dye.atoms.copy()
    return replace(
        dye, atoms=atoms, chromophore=dye.chromophore.copy() if dye.is_trimmed else atoms
    )


@lru_cache(maxsize=32)
def _remembered(
    smiles: str, route: Route, ph: float | None
) -> tuple[PreparedDye | InputError, list[str]]:
    """Return the prepared dye, or the reason why there is none, and the warnings on the way."""
    messages: list[str] = []
    try:
        return _prepared_anew(smiles, route, messages.append, ph), messages
    except InputError as error:
        return error.with_traceback(None), messages


def _prepared_anew(
    smiles: str, route: Route, warn: Callable[[str], None], ph: float | None
) -> PreparedDye:
    molecule = parsed_smiles(smiles)
    with rdBase.BlockLogs():
        dye = prepared(_in_canonical_order(molecule), warn, ph)
        others = named_other_forms(dye.drawn, ph, warn)
        try:
            atoms = built(dye, route, warn)
        except InputError:
            if not (centres := [a.GetIdx() for a in dye.drawn.GetAtoms() if a.GetChiralTag()]):
                raise
            for form, centre in product(dye[:2], centres):
                form.GetAtomWithIdx(centre).SetChiralTag(Chem.ChiralType.CHI_UNSPECIFIED)
            atoms = built(dye, route, warn)
            warn("No geometry has its stereocentres as they are written, so they were left open.")
        return PreparedDye(atoms, *_without_side_chains(dye.molecule, atoms), ph, others)


def _in_canonical_order(molecule: Any) -> Any:
    """Return a copy in the order of its canonical SMILES, without isotopes and atom maps."""
    unlabelled = Chem.Mol(molecule)
    for atom in unlabelled.GetAtoms():
        atom.SetAtomMapNum(0)
        atom.SetIsotope(0)
    if Stereo.of(molecule).axes:  # RDKit's SMILES would lose them
        return unlabelled
    return Chem.MolFromSmiles(Chem.MolToSmiles(unlabelled)) or molecule


def _without_side_chains(molecule: Any, atoms: Atoms) -> tuple[Atoms, Any]:
    """Cut saturated side chains at a C-C bond, whose outer carbon becomes a hydrogen."""
    distances = Chem.GetDistanceMatrix(molecule, force=True)  # in bonds
    removable = matching(molecule, "[#1,F,$([CX4;!R]),$([OX2;!R]([CX4])[CX4])]")
    core = sorted(pi_atoms(molecule))
    if not core:
        return atoms, molecule
    depth = distances[core].min(axis=0)
    essential = sorted(set(range(len(atoms))) - removable)
    carbons = matching(molecule, "[CX4]")
    cut, chromophore, removed = Chem.RWMol(molecule), atoms.copy(), np.zeros(len(atoms), bool)
    for outer in sorted(carbons & removable, key=lambda atom: (depth[atom], atom)):
        inner = min(neighbours(molecule, outer), key=depth.__getitem__)
        beyond = distances[outer] < distances[inner]
        if (
            removed[outer]
            or depth[outer] <= SIDE_CHAIN_LENGTH
            or inner not in carbons
            or beyond[essential].any()
        ):
            continue
        chromophore.set_distance(inner, outer, covalent_radii[[1, 6]].sum() + 0.02, fix=0)
        chromophore.numbers[outer] = 1
        cut.ReplaceAtom(outer, Chem.Atom(1))
        removed |= beyond & (distances[outer] > 0)
    if not removed.any():
        return atoms, molecule
    for atom in np.flatnonzero(removed)[::-1].tolist():
        cut.RemoveAtom(atom)
    Chem.SanitizeMol(cut)
    chromophore.new_array("place", np.arange(len(atoms)))
    chromophore = chromophore[~removed]
    Chem.AssignStereochemistry(cut, cleanIt=True, force=True)
    chromophore.info["smiles"] = Chem.MolToSmiles(Chem.RemoveHs(cut))
    return chromophore, cut.GetMol()
