"""The quick route: one conformer, relaxed with the pi force field.

All work is done in the canonical order of the atoms, and on one of two mirror images, so that every
way to write a molecule gives one geometry.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from rdkit import Chem

from ...engine.core.arrays import Array, Indices
from ...engine.core.errors import InputError
from ...engine.symmetry.operations import find_operations, is_group
from ..canonical import canonical_order, in_order
from ..graph import MolecularGraph
from ..pi_force_field.first_guess import first_guess
from ..pi_force_field.force_field import PiForceField, pi_force_field
from ..pi_force_field.minimum import energy_and_gradient, minimum
from ..pi_force_field.rotamers import best_rotamer, propellers, rotors, without_flat_clashes
from ..stereo import Stereo
from .embedding import embed
from .soundness import bonding_fault

#: The minimiser's tolerances in kcal/mol: while starts are compared, and in the end.
ROUGH, FINE = 0.05, 0.002
#: A start is shaken by about this many Angstrom, since it may sit on a saddle point.
NUDGE = 0.02
#: Of two conformers within this many kcal/mol, the earlier or the more symmetric one is taken.
TIE = 0.1
#: The distances in Angstrom by which atoms may miss their places, for a symmetry to be tried.
SYMMETRY_TOLERANCES = (0.25, 0.08)
#: How often the ring systems are embedded by our own method, and then by RDKit's.
OWN_ATTEMPTS, RDKITS_ATTEMPTS = 3, 2


def quick_conformer(molecule: Any, seed: int = 0) -> Array:
    """Return positions in Angstrom for a molecule, with hydrogens, that the force field covers.

    The seed matters only if our own first guesses fail, and RDKit's random ones take their place.
    """
    given, stereo = MolecularGraph.from_rdkit(molecule), Stereo.of(molecule)
    order = canonical_order(given, stereo)
    graph, places = MolecularGraph.from_rdkit(in_order(given, order)), np.argsort(order)
    stereo = stereo.renumbered(places.tolist(), graph.neighbours)
    hand = stereo.handedness[min(stereo.handedness)] if stereo.handedness else 1
    stereo = stereo if hand > 0 else stereo.mirrored()
    force_field, all_rotors = pi_force_field(graph), rotors(graph)

    def guesses() -> Iterator[Array]:
        for attempt in range(OWN_ATTEMPTS):
            yield first_guess(force_field, graph, stereo, attempt)
        for attempt in range(RDKITS_ATTEMPTS):
            embed(copy := Chem.Mol(molecule), 1, (seed + attempt) % (2**31 - 1))
            yield hand * copy.GetConformer().GetPositions()[order]

    for guess in guesses():
        start = best_rotamer(force_field, graph, stereo, guess, all_rotors)
        starts = [*propellers(graph, stereo, start, all_rotors), start]
        starts += without_flat_clashes(force_field, graph, stereo, start, all_rotors)
        positions = _lowest(force_field, stereo, starts)
        positions = _symmetrised(force_field, graph.numbers, positions)
        if not (problem := bonding_fault(graph.molecule, positions) or stereo.violation(positions)):
            return hand * (positions - positions.mean(axis=0))[places]
    raise InputError(f"No sound geometry was found for it: {problem}. Give a 3D structure instead.")


def _lowest(force_field: PiForceField, stereo: Stereo, starts: list[Array]) -> Array:
    """Relax each start, and return the lowest minimum that has kept its stereochemistry."""
    nudge = np.random.RandomState(0).normal(0, NUDGE, starts[0].shape)
    if len(starts) == 1:
        return minimum(force_field, starts[0] + nudge, FINE)
    minima = [minimum(force_field, start + nudge, ROUGH) for start in starts]
    minima = [positions for positions in minima if not stereo.violation(positions)] or minima
    energies = np.array([energy_and_gradient(force_field, positions)[0] for positions in minima])
    return minimum(force_field, minima[np.argmax(energies < energies.min() + TIE)], FINE)


def _symmetrised(force_field: PiForceField, numbers: Indices, positions: Array) -> Array:
    """Return the minimum of exact symmetry that lies nearby, unless it is higher in energy."""
    limit = energy_and_gradient(force_field, positions)[0] + TIE
    for tolerance in SYMMETRY_TOLERANCES:
        if (symmetric := _averaged(positions, numbers, tolerance)) is not None:
            relaxed = minimum(force_field, symmetric, FINE)
            if energy_and_gradient(force_field, relaxed)[0] < limit:
                exact = _averaged(relaxed, numbers, SYMMETRY_TOLERANCES[-1])
                return relaxed if exact is None else exact
    return positions


def _averaged(positions: Array, numbers: Indices, tolerance: float) -> Array | None:
    """Average the positions over the group that they nearly have; None if that is trivial."""
    points = positions - positions.mean(axis=0)
    for _ in range(3):  # each round makes the operations' matrices more exact
        operations, _ = find_operations(points, numbers, tolerance)
        permutes = all(len({*images.tolist()}) == len(images) for _, images in operations)
        if len(operations) < 2 or not (permutes and is_group(operations)):
            return None
        before, points = points, np.mean([points[k] @ matrix for matrix, k in operations], axis=0)
        if np.abs(points - before).max() < 1e-7:
            break
    return points
