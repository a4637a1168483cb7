"""Double bonds and stereocentres: choosing what is left open, and checking what is stated."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...engine.core.arrays import Array
from ..patterns import (
    SMALL_RING,
    ends,
    matches,
    matching,
    neighbours,
    pi_atoms,
    rdkit,
    reachable,
    smallest_ring,
)
from .torsions import dihedrals

#: A ring of this size, with so many saturated atoms, takes a trans double bond without strain.
LARGE_RING, SATURATED = 11, 6
#: Between two conjugated branches of one size, as in a ring, the chain follows the first of these.
CHAIN_ATOMS = ("[#6]=[O,S]", "[#7]", "[#6]")
#: An enol, enamine or hydrazone whose proton can reach a carbonyl group across the double bond.
HYDROGEN_BOND = "[$([OH][#6]),$([NX3;!H0;!$(NC=O)])]-!@[#6,#7]=[#6][#6]=[OX1]"


def with_trans_bonds(molecule: Any, warn: Callable[[str], None]) -> Any:
    """A copy in which each unspecified double bond is trans along the conjugated chain.

    At each end, the chain follows the larger conjugated branch. So a cyanostilbene has its rings
    trans, although the CIP rules call that Z. A bond with three or four substituents closes a
    hydrogen bond where it can, as in the enol of a diketone. Stiff rings are left alone.
    """
    chem = rdkit()
    molecule = chem.Mol(molecule)
    chosen = {}
    candidates = {
        found.centeredOn
        for found in chem.FindPotentialStereo(chem.Mol(molecule))
        if found.type == chem.StereoType.Bond_Double
    }
    for bond in molecule.GetBonds():
        if bond.GetBondType() != chem.BondType.DOUBLE:
            continue
        is_stated = _is_trans(bond) is not None
        if not is_stated and bond.GetIdx() not in candidates:
            continue
        ring = smallest_ring(bond)
        if 0 < len(ring) <= SMALL_RING:
            if is_stated and _is_trans(bond) == (len({*bond.GetStereoAtoms()} & {*ring}) != 1):
                warn("A double bond that is stated as trans was made cis, to close a chelate ring.")
            bond.SetStereo(chem.BondStereo.STEREONONE)
        elif not is_stated and (not ring or _is_floppy(molecule, ring)):
            chosen[bond.GetIdx()] = _configuration(molecule, *ends(bond))
    for index, configuration in chosen.items():
        if configuration:
            before, after, stereo = configuration
            molecule.GetBondWithIdx(index).SetStereoAtoms(before, after)
            molecule.GetBondWithIdx(index).SetStereo(stereo)
    # A SMILES is written from the directions of the single bonds.
    for bond in molecule.GetBonds():
        bond.SetBondDir(chem.BondDir.NONE)
    molecule.RemoveAllConformers()
    chem.SetDoubleBondNeighborDirections(molecule)
    return molecule


def wrong_stereo(molecule: Any, positions: Array) -> str | None:
    """What differs from the molecule's stereochemistry, if anything."""
    for bond in molecule.GetBonds():
        if (trans := _is_trans(bond)) is not None:
            before, after = bond.GetStereoAtoms()
            (angle,) = dihedrals(positions, np.array([[before, *ends(bond), after]]))
            if trans != (np.cos(angle) < 0):
                return "a double bond has the wrong configuration"
    tags = rdkit().ChiralType
    signs = {tags.CHI_TETRAHEDRAL_CCW: 1, tags.CHI_TETRAHEDRAL_CW: -1}
    for atom in molecule.GetAtoms():
        if atom.GetChiralTag() in signs and atom.GetDegree() in (3, 4):
            corners = positions[[*neighbours(molecule, atom.GetIdx()), atom.GetIdx()][:4]]
            if np.linalg.det(corners[:3] - corners[3]) * signs[atom.GetChiralTag()] < 0:
                return "a stereocentre is inverted"
    return None


def chain_torsions(molecule: Any) -> tuple[list[tuple[int, ...]], list[tuple[int, ...]]]:
    """The single bonds of polyenes and polymethines, each with its two double bonds.

    First those between two CH, which are s-trans; then those that substituents may hinder.
    """
    plain = "*=[CX3H1,NX2;!R]-[CX3H1;!R]=*"
    hindered = "[#6,#7]=,:[$([CX3]),$(c:[n+])]-!@[CX3]=[#6,#7]"
    chains = {frozenset(match[1:3]): match for match in matches(molecule, plain)}
    others = {
        frozenset(match[1:3]): match
        for match in matches(molecule, hindered)
        if not molecule.GetAtomWithIdx(match[1]).GetIsAromatic()
        or molecule.GetAtomWithIdx(match[0]).GetFormalCharge()
    }

    def is_free(match: tuple[int, ...]) -> bool:
        return not smallest_ring(molecule.GetBondBetweenAtoms(*match[1:3]))

    return (
        [match for match in chains.values() if is_free(match)],
        [match for bond, match in others.items() if bond not in chains and is_free(match)],
    )


def _is_floppy(molecule: Any, ring: list[int]) -> bool:
    return len(ring) >= LARGE_RING and len(matching(molecule, "[X4,OX2]") & {*ring}) >= SATURATED


def _is_trans(bond: Any) -> bool | None:
    """Whether a double bond's two reference atoms are trans; None if that is not stated."""
    known = {"STEREOE": True, "STEREOTRANS": True, "STEREOZ": False, "STEREOCIS": False}
    return known.get(bond.GetStereo().name) if len(bond.GetStereoAtoms()) == 2 else None


def _configuration(molecule: Any, first: int, second: int) -> tuple[int, int, Any] | None:
    """A neighbour of each end of a double bond, and how the two stand."""
    stereo = rdkit().BondStereo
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
    ranks = list(rdkit().CanonicalRankAtoms(molecule, includeChirality=False))

    def weight(atom: int) -> tuple[Any, ...]:
        branch = len(reachable(molecule, atom, conjugated)) if atom in conjugated else 0
        bulk = len(reachable(molecule, atom, heavy - {first, second}))
        return branch, [atom in kind for kind in kinds], bulk, ranks[atom]

    return max(left, key=weight), max(right, key=weight), stereo.STEREOTRANS
