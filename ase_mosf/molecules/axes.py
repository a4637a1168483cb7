"""Chiral axes, of allenes and atropisomers, as a SMILES or a drawing states them."""

from typing import Any

import numpy as np
from rdkit import Chem

from ..geometry.patterns import ends, matches, neighbours
from ..geometry.stereo import mark_axis, volume

#: The dihedral's sign between the substituents of lowest index, for RDKit's two marks.
_ATROPISOMERS = {"STEREOATROPCW": 1, "STEREOATROPCCW": -1}
_ALLENE = "[X3,$([#7X2])]=[#6X2]=[X3,$([#7X2])]"
#: Where the two substituents of an allene's first end lie, and the two of its second.
_SUBSTITUENTS = np.array([(1, 0, -1), (-1, 0, -1), (0, 1, 1), (0, -1, 1)])


def mark_axes_of_smiles(molecule: Any) -> None:
    """Mark the axes of a molecule that RDKit has just parsed, before it drops their marks."""
    molecule.UpdatePropertyCache(strict=False)
    for bond in molecule.GetBonds():
        if sign := _ATROPISOMERS.get(bond.GetStereo().name):
            b, c = ends(bond)
            a, d = min(neighbours(molecule, b, but=c)), min(neighbours(molecule, c, but=b))
            mark_axis(molecule, (a, b, c, d), sign)
            bond.SetStereo(Chem.BondStereo.STEREONONE)
    for b, centre, c in matches(molecule, _ALLENE):
        atom = molecule.GetAtomWithIdx(centre)
        tag = atom.GetChiralTag().name
        if b > c or tag == "CHI_UNSPECIFIED":
            continue
        is_second = atom.HasProp("_chiralPermutation") and atom.GetProp("_chiralPermutation") == "2"
        sense = -1 if tag == "CHI_TETRAHEDRAL_CW" or is_second else 1
        atom.SetChiralTag(Chem.ChiralType.CHI_UNSPECIFIED)
        written = [*_as_written(molecule, b, centre), *_as_written(molecule, c, centre)]
        # As at a stereocentre, @ gives the substituents a negative volume in their written order.
        order = tuple(sorted(range(4), key=lambda k: written[k][0]))
        model = _SUBSTITUENTS * -sense * np.sign(volume(_SUBSTITUENTS, order))
        heavy = [k for k in range(4) if written[k][1] is not None]
        first, last = heavy[0] if heavy else 3, heavy[-1] if heavy else 0
        if first < 2 <= last:
            frame = np.array([model[first], model[:2].mean(0), model[2:].mean(0), model[last]])
            sign = int(np.sign(volume(frame, (0, 1, 2, 3))))
            mark_axis(molecule, (written[first][1], b, c, written[last][1]), sign)


def _as_written(molecule: Any, end: int, centre: int) -> list[tuple[float, Any]]:
    """Return where each substituent of an allene's end stands in the SMILES, and its index.

    A hydrogen or a lone pair has no index. Like a ring's digit, it follows its atom directly.
    """
    chain_bonds = molecule.GetNumAtoms() - len(Chem.GetMolFrags(molecule))
    found: list[tuple[float, Any]] = []
    for atom in neighbours(molecule, end, but=centre):
        closes_ring = molecule.GetBondBetweenAtoms(end, atom).GetIdx() >= chain_bonds
        is_hydrogen = molecule.GetAtomWithIdx(atom).GetAtomicNum() == 1
        place = end + 0.2 + 0.1 * len(found) if closes_ring else atom
        found.append((place, None if is_hydrogen else atom))
    return [*found, (end + 0.1, None)][:2]


def mark_axes_of_drawing(molecule: Any) -> None:
    """Mark the axes that have a wedge from one of their ends, in a molecule with its drawing."""
    positions = molecule.GetConformer().GetPositions()
    heights = {Chem.BondDir.BEGINWEDGE: 1.0, Chem.BondDir.BEGINDASH: -1.0}
    wedges = {
        ends(b): heights[b.GetBondDir()] for b in molecule.GetBonds() if b.GetBondDir() in heights
    }
    hindered = [(b, c, c, b) for b, c in matches(molecule, "[X3;$(*=,:*),#7]-[X3;$(*=,:*),#7]")]
    allenes = [(b, centre, c, centre) for b, centre, c in matches(molecule, _ALLENE)]
    marked = set()
    for b, from_b, c, from_c in hindered + allenes:
        raised = [k for k in neighbours(molecule, b, but=from_b) if (b, k) in wedges]
        bond = molecule.GetBondBetweenAtoms(b, from_b)
        if not raised or bond.IsInRingSize(5) or bond.IsInRingSize(6) or (c, b) in marked:
            continue
        # The wedged end is seen on edge, and the other end in the plane of the paper.
        lifted = positions.copy()
        lifted[raised[0], 2] += wedges[b, raised[0]]
        a, d = _heavy(molecule, b, from_b, raised[0]), _heavy(molecule, c, from_c)
        if a is not None and d is not None:
            sign = np.sign(volume(lifted, (raised[0], b, c, d))) * (1 if a == raised[0] else -1)
            if sign:
                mark_axis(molecule, (a, b, c, d), int(sign))
                marked.add((b, c))


def _heavy(molecule: Any, end: int, inner: int, preferred: int = -1) -> int | None:
    """Return a substituent of an axis's end that is no hydrogen, if there is one."""
    around = sorted(neighbours(molecule, end, but=inner), key=lambda atom: atom != preferred)
    return next((k for k in around if molecule.GetAtomWithIdx(k).GetAtomicNum() > 1), None)
