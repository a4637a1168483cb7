"""Undoing a force field's twists, such as MMFF94s's 60 degrees in azobenzene."""

from typing import Any

import numpy as np
from rdkit.Chem import rdMolTransforms

from ...engine.core.arrays import Array
from ..internal_coordinates import dihedral_angles
from ..patterns import matching, neighbours, smallest_ring
from .rdkit_force_fields import HeldDihedral, RDKitForceField
from .soundness import fault
from .torsions import Torsion, conjugated_torsions

#: The largest twist, in degrees, of a ring on a double bond: where nothing is in its way; beside
#: one substituent; on the nitrogen of a Schiff base; and as a blade of a propeller.
UNHINDERED, HINDERED, ANIL, PROPELLER = 0.0, 25.0, 45.0, 55.0
#: The largest twist of a bond in an aromatic macrocycle, which its substituents may ruffle.
MACROCYCLE = 10.0
#: The largest twist of a thioamide, whose nitrogen UFF takes for an amine's.
THIOAMIDE = 15.0
#: A smaller excess, in degrees, is not worth another relaxation.
TOLERATED = 8.0
UPRIGHT = 80.0


def flattened(molecule: Any, conformer: Any, force_field: RDKitForceField) -> Array:
    """Return a relaxed conformer's positions, with no bond twisted more than crowding demands."""
    positions = conformer.GetPositions()
    held: list[HeldDihedral] = []
    azo = matching(molecule, "[NX2]=[NX2]")
    largest_excess, turns = 0.0, []
    for torsion in conjugated_torsions(molecule):
        twist = np.degrees(torsion.twist(positions))
        limit = _largest_twist(molecule, torsion, positions)
        if (excess := abs(twist) - limit) > 0:
            # Upright rings all turn one way, like a propeller's blades, or they would collide.
            target = limit if twist > 0 or twist < -UPRIGHT else -limit
            turn = (target - twist + 90) % 180 - 90
            angles = np.degrees(dihedral_angles(positions, torsion.chains)) + turn
            held += zip(torsion.chains.tolist(), (angles + 180) % 360 - 180, strict=True)
            largest_excess = max(largest_excess, excess)
            if not smallest_ring(molecule.GetBondBetweenAtoms(*torsion.bond)):
                turns.append((torsion.chains[0].tolist(), angles[0]))
        elif azo.issuperset(torsion.bond):
            # MMFF94s would sooner turn a cis azo bond over than tilt its rings.
            (angle,) = np.degrees(dihedral_angles(positions, torsion.chains))
            held.append((torsion.chains[0].tolist(), (angle + 180) % 360 - 180))
    if largest_excess < TOLERATED:
        return positions
    for (a, b, c, d), angle in turns:
        rdMolTransforms.SetDihedralDeg(conformer, a, b, c, d, angle)
    force_field.relax(conformer.GetId(), held)
    return positions if fault(molecule, conformer.GetPositions()) else conformer.GetPositions()


def _largest_twist(molecule: Any, torsion: Torsion, positions: Array) -> float:
    """Return how far a bond may twist, in degrees; 90 if nothing is known of it."""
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
    cis_groups = {
        other
        for other in set(neighbours(molecule, far, but=link)) - slim
        if np.cos(dihedral_angles(positions, [[ipso, link, far, other]])[0]) > 0
    }
    branches = set(neighbours(molecule, link)) - hydrogens - {ipso, far}
    if ortho == 2:
        return PROPELLER if torsion.beside_azo else 90.0
    if cis_groups and cis_groups <= matching(molecule, "[#6]=O") and not (ortho or branches):
        return HINDERED
    if cis_groups or branches - slim:
        return 90.0 if ortho else PROPELLER
    if torsion.beside_azo:
        return UNHINDERED
    if molecule.GetAtomWithIdx(link).GetSymbol() == "N":
        return 90.0 if ortho else ANIL
    is_imine = molecule.GetAtomWithIdx(far).GetSymbol() == "N"
    return HINDERED if branches or (ortho and not is_imine) else UNHINDERED
