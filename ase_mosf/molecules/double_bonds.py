"""The configuration of the double bonds that a SMILES or a drawing leaves open."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from rdkit import Chem

from ..engine.core.arrays import Array
from ..geometry.canonical import canonical_order
from ..geometry.graph import MolecularGraph
from ..geometry.internal_coordinates import dihedral_angles
from ..geometry.patterns import (
    SMALL_RING,
    ends,
    is_trans,
    matches,
    matching,
    neighbours,
    pi_atoms,
    reachable,
    smallest_ring,
)
from ..geometry.stereo import Stereo

#: The property of a bond whose configuration was not stated.
CHOSEN = "chosen"
#: A ring of this size with this many saturated atoms takes a trans double bond without strain.
LARGE_RING, SATURATED = 11, 6
#: Between two conjugated branches of one size, as in a ring, the chain follows the first of these.
CHAIN_ATOMS = ("[#6]=[O,S]", "[#7]", "[#6]")
#: An enol, enamine or hydrazone whose proton can reach a carbonyl group across the double bond.
HYDROGEN_BOND = "[$([OH][#6]),$([NX3;!H0;!$(NC=O)])]-!@[#6,#7]=[#6][#6]=[OX1]"


def with_trans_bonds(molecule: Any, warn: Callable[[str], None]) -> Any:
    """Return a copy in which each unspecified double bond is trans along the conjugated chain.

    At each end, the chain follows the larger conjugated branch. So a cyanostilbene has its rings
    trans, although the CIP rules call that Z. A bond with three or four substituents closes a
    hydrogen bond where it can, as in the enol of a diketone. Stiff rings are left alone.
    """
    molecule = Chem.Mol(molecule)
    chosen, cumulated = {}, matching(molecule, "[X2;$(*(=*)=*)]")
    candidates = {
        found.centeredOn
        for found in Chem.FindPotentialStereo(Chem.Mol(molecule))
        if found.type == Chem.StereoType.Bond_Double
    }
    for bond in molecule.GetBonds():
        if bond.GetBondType() != Chem.BondType.DOUBLE:
            continue
        if not cumulated.isdisjoint(ends(bond)):  # older releases of RDKit call it a candidate
            bond.SetStereo(Chem.BondStereo.STEREONONE)
            continue
        is_stated = is_trans(bond) is not None
        if not is_stated and bond.GetIdx() not in candidates:
            continue
        ring = smallest_ring(bond)
        if 0 < len(ring) <= SMALL_RING:
            if is_stated and is_trans(bond) == (len({*bond.GetStereoAtoms()} & {*ring}) != 1):
                warn("A double bond that is stated as trans was made cis, to close a chelate ring.")
            bond.SetStereo(Chem.BondStereo.STEREONONE)
        elif not is_stated and (not ring or _is_floppy(molecule, ring)):
            chosen[bond.GetIdx()] = _configuration(molecule, *ends(bond))
    for index, configuration in chosen.items():
        if configuration:
            before, after, stereo = configuration
            molecule.GetBondWithIdx(index).SetStereoAtoms(before, after)
            molecule.GetBondWithIdx(index).SetStereo(stereo)
            molecule.GetBondWithIdx(index).SetBoolProp(CHOSEN, True)
    return _with_directions(molecule)


def as_in_geometry(molecule: Any, positions: Array) -> Any:
    """Return a copy in which the configurations that `with_trans_bonds` chose follow a geometry."""
    molecule = Chem.Mol(molecule)
    for bond in molecule.GetBonds():
        if bond.HasProp(CHOSEN):
            before, after = bond.GetStereoAtoms()
            trans = np.cos(dihedral_angles(positions, [[before, *ends(bond), after]])[0]) < 0
            bond.SetStereo(Chem.BondStereo.STEREOTRANS if trans else Chem.BondStereo.STEREOCIS)
    return _with_directions(molecule)


def _with_directions(molecule: Any) -> Any:
    """Set the directions of the single bonds, from which a SMILES is written."""
    for bond in molecule.GetBonds():
        bond.SetBondDir(Chem.BondDir.NONE)
    molecule.RemoveAllConformers()
    Chem.SetDoubleBondNeighborDirections(molecule)
    return molecule


def _is_floppy(molecule: Any, ring: list[int]) -> bool:
    return len(ring) >= LARGE_RING and len(matching(molecule, "[X4,OX2]") & {*ring}) >= SATURATED


def _configuration(molecule: Any, first: int, second: int) -> tuple[int, int, Any] | None:
    """Choose a neighbour of each end of a double bond, and whether the two are cis or trans."""
    stereo = Chem.BondStereo
    heavy = matching(molecule, "[!#1]")
    left = [k for k in neighbours(molecule, first, but=second) if k in heavy]
    right = [k for k in neighbours(molecule, second, but=first) if k in heavy]
    if not (left and right):
        return None
    if len(left) + len(right) == 2:
        return left[0], right[0], stereo.STEREOTRANS
    for donor, near, far, carbonyl, _ in matches(molecule, HYDROGEN_BOND):
        if (near, far) == (first, second):
            return donor, carbonyl, stereo.STEREOCIS
        if (near, far) == (second, first):
            return carbonyl, donor, stereo.STEREOCIS

    conjugated = pi_atoms(molecule) - {first, second}
    kinds = [matching(molecule, kind) for kind in CHAIN_ATOMS]
    ranks = cache(
        lambda: np.argsort(canonical_order(MolecularGraph.from_rdkit(molecule), Stereo()))
    )

    def weight(atom: int) -> tuple[Any, ...]:
        branch = len(reachable(molecule, atom, conjugated)) if atom in conjugated else 0
        bulk = len(reachable(molecule, atom, heavy - {first, second}))
        return branch, [atom in kind for kind in kinds], bulk

    def heaviest(atoms: list[int]) -> int:
        weights = [weight(atom) for atom in atoms]
        best = [atom for atom, own in zip(atoms, weights, strict=True) if own == max(weights)]
        return best[0] if len(best) == 1 else max(best, key=ranks().__getitem__)

    return heaviest(left), heaviest(right), stereo.STEREOTRANS
