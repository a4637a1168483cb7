"""The quick route: one conformer, relaxed with the pi force field."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from rdkit import Chem
from rdkit.Chem import rdDepictor

from ...engine.core.arrays import Array
from ...engine.core.errors import InputError
from ..graph import MolecularGraph
from ..pi_force_field.force_field import pi_force_field
from ..pi_force_field.minimum import minimum
from ..pi_force_field.rotamers import best_rotamer, rotors, without_contacts_across
from .embedding import embed
from .soundness import fault

#: The minimiser's tolerances in kcal/mol: before the rotamer is chosen, and in the end.
ROUGH, FINE = 0.1, 0.004
#: A drawing's atoms are moved at random by about this along x, y and z, in Angstrom.
ROUGHNESS = 0.02, 0.02, 0.15
#: A rotamer is shaken by about this many Angstrom, since it may sit on a saddle point.
NUDGE = 0.02
EMBEDDINGS = 3


def quick_conformer(molecule: Any, seed: int = 0) -> Array:
    """Return positions in Angstrom for a molecule, with hydrogens, that the force field covers."""
    graph = MolecularGraph.from_rdkit(molecule)
    force_field, bonds = pi_force_field(graph), rotors(graph)
    for start in _starts(molecule, seed):
        if len(bonds):
            start = minimum(without_contacts_across(force_field, graph, bonds), start, ROUGH)
            start = best_rotamer(force_field, graph, start, bonds)
            start += np.random.default_rng(seed).normal(0, NUDGE, start.shape)
        positions = minimum(force_field, start, FINE)
        if not (problem := fault(molecule, positions)):
            return positions - positions.mean(axis=0)
    raise InputError(f"No sound geometry was found for it: {problem}. Give a 3D structure instead.")


def _starts(molecule: Any, seed: int) -> Iterator[Array]:
    """Yield first guesses. A drawing is quick and has flat rings, but no stereocentre or cage."""
    copy = Chem.Mol(molecule)
    has_centres = any(
        str(e.type) == "Atom_Tetrahedral" and e.specified for e in Chem.FindPotentialStereo(copy)
    )
    if not has_centres and not _is_cage(copy):
        rdDepictor.Compute2DCoords(copy)
        drawing = copy.GetConformer().GetPositions()
        yield drawing + np.random.default_rng(seed).normal(size=drawing.shape) * ROUGHNESS
    for attempt in range(EMBEDDINGS):
        embed(copy, 1, (seed + attempt) % (2**31 - 1))
        yield copy.GetConformer().GetPositions()


def _is_cage(molecule: Any) -> bool:
    """Whether two small rings share more than one bond."""
    rings = [set(ring) for ring in molecule.GetRingInfo().AtomRings() if len(ring) < 9]
    return any(len(first & second) > 2 for k, first in enumerate(rings) for second in rings[:k])
