"""Undoing a force field's twists. MMFF94s turns azobenzene's rings by 60 degrees, stilbene's by 38."""

from typing import Any

import numpy as np

from ...engine.core.arrays import Array
from .force_fields import ForceField, HeldDihedral
from .graph import matching, neighbours
from .soundness import fault
from .torsions import Torsion, conjugated_torsions, dihedrals

#: The largest twist, in degrees, of a ring on a double bond: where nothing is in its way; beside
#: one substituent; on the nitrogen of a Schiff base; and as a blade of a propeller.
UNHINDERED, HINDERED, ANIL, PROPELLER = 0.0, 25.0, 45.0, 55.0
#: Of a bond in an aromatic macrocycle, which its substituents may ruffle.
MACROCYCLE = 10.0
#: UFF takes the nitrogen of a thioamide for that of an amine.
THIOAMIDE = 15.0
#: A smaller excess, in degrees, is not worth another relaxation.
TOLERATED = 8.0
UPRIGHT = 80.0


def flattened(molecule: Any, conformer: Any, field: ForceField) -> Array:
    """The positions of a relaxed conformer, with no bond more twisted than its neighbours demand."""
    positions = conformer.GetPositions()
    held: list[HeldDihedral] = []
    largest_excess = 0.0
    for torsion in conjugated_torsions(molecule):
        twist = np.degrees(torsion.twist(positions))
        limit = _largest_twist(molecule, torsion, positions)
        if (excess := abs(twist) - limit) > 0:
            # Upright rings all turn one way, like a propeller's blades, or they would collide.
            target = limit if twist > 0 or twist < -UPRIGHT else -limit
            turn = (target - twist + 90) % 180 - 90
            angles = np.degrees(dihedrals(positions, torsion.chains)) + turn
            held += zip(torsion.chains.tolist(), (angles + 180) % 360 - 180, strict=True)
            largest_excess = max(largest_excess, excess)
    if largest_excess < TOLERATED:
        return positions
    field.relax(conformer.GetId(), held)
    return positions if fault(molecule, conformer.GetPositions()) else conformer.GetPositions()


def _largest_twist(molecule: Any, torsion: Torsion, positions: Array) -> float:
    """In degrees; 90 for a bond of which nothing is known."""
    if molecule.GetBondBetweenAtoms(*torsion.bond).GetIsAromatic():
        return MACROCYCLE
    if matching(molecule, "[$([NX3]C=S),$(C(=S)[NX3])]").issuperset(torsion.bond):
        return THIOAMIDE
    aromatic = matching(molecule, "a")
    ipso, link = sorted(torsion.bond, key=lambda atom: atom not in aromatic)
    bonds = molecule.GetAtomWithIdx(link).GetBonds()
    far = next((b.GetOtherAtomIdx(link) for b in bonds if b.GetBondTypeAsDouble() == 2), None)
    if ipso not in aromatic or link in aromatic or far is None:
        return 90.0
    hydrogens = matching(molecule, "[#1]")
    substituted = matching(molecule, "[aX3;!$(*[#1])]")
    ortho = len(substituted.intersection(neighbours(molecule, ipso, but=link)))
    if ortho == 2 and molecule.GetAtomWithIdx(ipso).IsInRingSize(5):
        ortho = 1  # its substituents lean away
    hydrogen_bonding = matching(molecule, "a-[#7X3,#8X2]-[#1]")
    if torsion.beside_azo and hydrogen_bonding.intersection(neighbours(molecule, ipso)):
        ortho = 1  # as in the azonaphthols
    slim = hydrogens | matching(molecule, "[$(C#N),F,$([O,S,N;X2;R])]")
    has_cis_group = any(
        np.cos(dihedrals(positions, np.array([[ipso, link, far, other]]))[0]) > 0
        for other in set(neighbours(molecule, far, but=link)) - slim
    )
    is_branched = len(set(neighbours(molecule, link)) - hydrogens) > 2
    if ortho == 2:
        return PROPELLER if torsion.beside_azo else 90.0
    if has_cis_group or is_branched:
        return 90.0 if ortho else PROPELLER
    if torsion.beside_azo:
        return UNHINDERED
    if molecule.GetAtomWithIdx(link).GetSymbol() == "N":
        return 90.0 if ortho else ANIL
    is_imine = molecule.GetAtomWithIdx(far).GetSymbol() == "N"
    return HINDERED if ortho and not is_imine else UNHINDERED
