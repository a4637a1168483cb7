"""From bonds to one relaxed conformer."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...engine.core.arrays import Array
from ...engine.core.errors import InputError
from ..patterns import rdkit
from ..pi_force_field.field import field_of
from ..pi_force_field.minimum import minimum
from ..pi_force_field.rotamers import best_rotamer, rotors, without_contacts_across
from ..pi_force_field.skeleton import Skeleton
from .embedding import embed
from .soundness import fault

PI_FIELD = "pi force field"
#: What may be left of the energy, in kcal/mol: before the rotamer is chosen, and in the end.
ROUGH, FINE = 0.1, 0.004
#: A drawing's atoms leave its plane by about this, in Angstrom.
ROUGHNESS = 0.15
#: A rotamer is shaken by about this, since it may sit on a saddle point.
NUDGE = 0.02
EMBEDDINGS = 3


def conformer(molecule: Any, seed: int = 0) -> Array:
    """The positions of a molecule with hydrogens that the field covers, in Angstrom."""
    skeleton = Skeleton(molecule)
    field, bonds = field_of(skeleton), rotors(skeleton)
    for start in _starts(molecule, seed):
        if len(bonds):
            start = minimum(without_contacts_across(field, skeleton, bonds), start, ROUGH)
            start = best_rotamer(field, skeleton, start, bonds)
            start += np.random.default_rng(seed).normal(0, NUDGE, start.shape)
        positions = minimum(field, start, FINE)
        if not (problem := fault(molecule, positions)):
            return positions - positions.mean(axis=0)
    raise InputError(f"No sound geometry was found for it: {problem}. Give a 3D structure instead.")


def _starts(molecule: Any, seed: int) -> Iterator[Array]:
    """A drawing is quick and has flat rings, but knows no stereocentre and no cage."""
    chem = rdkit()
    copy = chem.Mol(molecule)
    has_centres = any(
        str(e.type) == "Atom_Tetrahedral" and e.specified for e in chem.FindPotentialStereo(copy)
    )
    if not has_centres and not _is_cage(copy):
        rdkit("Chem.rdDepictor").Compute2DCoords(copy)
        drawing = copy.GetConformer().GetPositions()
        yield drawing + np.random.default_rng(seed).normal(size=drawing.shape) * [
            0.02,
            0.02,
            ROUGHNESS,
        ]
    for attempt in range(EMBEDDINGS):
        embed(copy, 1, (seed + attempt) % (2**31 - 1))
        yield copy.GetConformer().GetPositions()


def _is_cage(molecule: Any) -> bool:
    """Whether two small rings share more than one bond."""
    rings = [set(ring) for ring in molecule.GetRingInfo().AtomRings() if len(ring) < 9]
    return any(len(first & second) > 2 for k, first in enumerate(rings) for second in rings[:k])
