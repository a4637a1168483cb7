"""A first geometry from the force field's lengths and angles, which depends on no random start.

The molecule is cut at every bond outside a ring. Each block, which is a ring system or one atom,
gets its shape by distance geometry (Crippen and Havel, Distance Geometry and Molecular
Conformation), together with the first atoms of its substituents. The blocks are then joined.
"""

from functools import lru_cache

import numpy as np
import scipy

from ...engine.core.arrays import Array, Indices, cross
from ..graph import MolecularGraph, unit
from ..stereo import Chain, Stereo, volume
from .force_field import PiForceField

#: Distances are rounded to this many Angstrom, so that a ring that recurs is embedded only once.
GRAIN = 0.04
#: Atoms without a stated distance stay so far apart: with two, one or no hydrogens among the two.
CLEARANCES = np.array([2.2, 2.6, 2.9])
#: Four atoms of stated handedness span at least this volume, in Angstrom^3.
LEAST_VOLUME = 1.5
#: A conjugated block is first tried in a plane, and stays there if its stress is below FLAT_STRESS.
FLAT_STARTS, FLAT_STRESS = 2, 1.5
#: A puckered block is tried from so many starts. Each Angstrom of mean distance between its heavy
#: atoms makes up for some stress, which favours chairs and equatorial substituents.
STARTS, EXTENT_BONUS = 5, 1.0
#: In a larger macrocycle, some five-membered rings may be turned inside out.
LARGEST_TETRAPYRROLE = 20


def first_guess(
    force_field: PiForceField, graph: MolecularGraph, stereo: Stereo, attempt: int = 0
) -> Array:
    """Return positions with sound blocks, but with arbitrary dihedrals between them."""
    distances = _known_distances(force_field, graph, stereo)
    labels = MolecularGraph(graph.numbers, graph.bonds[graph.in_ring], graph.orders).fragments
    positions, placed = np.zeros((len(graph), 3)), np.zeros(len(graph), bool)
    # Each is an atom of a block that waits, and the placed atom that it hangs on.
    waiting: list[tuple[int, int | None]] = [(int(graph.degrees.argmax()), None)]
    while waiting:
        atom, parent = waiting.pop()
        core = np.flatnonzero(labels == labels[atom]).tolist()
        stubs = {k: inner for inner in core for k in graph.neighbours[inner] if k not in core}
        members = [*core, *stubs]
        local = _block(members, len(core), distances, graph, stereo, attempt)
        if parent is not None:
            local -= local[members.index(atom)]
            bond = positions[parent] - positions[atom]
            local = positions[atom] + local @ _rotation(local[members.index(parent)], bond).T
        new = ~placed[members]
        positions[np.array(members)[new]], placed[members] = local[new], True
        waiting += [
            (k, inner) for k, inner in stubs.items() if k != parent and graph.degrees[k] > 1
        ]
    return positions


def _known_distances(force_field: PiForceField, graph: MolecularGraph, stereo: Stereo) -> Array:
    """Return the distances across bonds, angles and the rings' flat bonds; 0 for all others."""
    known = np.zeros((len(graph), len(graph)))
    a, b = force_field.stretches.atoms
    known[a, b] = known[b, a] = force_field.stretches.rest
    for bends in (force_field.bends, force_field.linear_bends):
        a, b, c = bends.atoms[:, known[bends.atoms[0], bends.atoms[2]] == 0]
        cosines = bends.rest[known[bends.atoms[0], bends.atoms[2]] == 0]
        squares = known[a, b] ** 2 + known[b, c] ** 2 - 2 * known[a, b] * known[b, c] * cosines
        known[a, c] = known[c, a] = np.sqrt(squares)
    for (a, b, c, d), trans in _flat_chains(graph, stereo).items():
        if not known[a, d]:
            (x, y), (u, v) = _beside(known, a, b, c), _beside(known, d, c, b)
            known[a, d] = known[d, a] = np.hypot(known[b, c] - x - u, y + v if trans else y - v)
    return known


def _beside(known: Array, atom: int, end: int, far: int) -> tuple[float, float]:
    """Return how far an atom lies along the bond from `end` to `far`, and how far from it."""
    along = (known[atom, end] ** 2 + known[end, far] ** 2 - known[atom, far] ** 2) / known[end, far]
    return along / 2, max(known[atom, end] ** 2 - along**2 / 4, 0) ** 0.5


def _flat_chains(graph: MolecularGraph, stereo: Stereo) -> dict[Chain, bool]:
    """Return whether each chain across a flat bond of a ring is trans."""
    stated = {(b, c): (a, d, trans) for (a, b, c, d), trans in stereo.double_bonds.items()}
    small = sorted((ring for ring in graph.rings if len(ring) < 8), key=len)
    chains: dict[Chain, bool] = {}
    for b, c in graph.bonds[graph.in_ring & graph.is_pi[graph.bonds].all(axis=1)].tolist():
        before, after = set(graph.neighbours[b]) - {c}, set(graph.neighbours[c]) - {b}
        if ring := next((ring for ring in small if b in ring and c in ring), None):
            first, last, trans = min(before & ring), min(after & ring), False
        elif (b, c) in stated:
            first, last, trans = stated[b, c]
        elif ring := _tetrapyrrole_ring(graph, b, c):
            first, last, trans = min(before & ring), min(after & ring), False
        else:
            continue
        chains |= {(a, b, c, d): trans ^ (a != first) ^ (d != last) for a in before for d in after}
    return chains


def _tetrapyrrole_ring(graph: MolecularGraph, b: int, c: int) -> set[int] | None:
    """Return the macrocycle of a bond that leaves a pyrrole or its kin, whose N points inwards."""
    for ring in graph.rings:
        if b in ring and c in ring and len(ring) <= LARGEST_TETRAPYRROLE:
            beside = {*graph.neighbours[b], *graph.neighbours[c]} & ring - {b, c}
            fives = set().union(*(r for r in graph.rings if len(r) == 5 and (b in r or c in r)))
            if any(graph.numbers[k] != 6 for k in beside & fives):
                return set(ring)
    return None


def _block(
    members: list[int],
    core_size: int,
    distances: Array,
    graph: MolecularGraph,
    stereo: Stereo,
    attempt: int,
) -> Array:
    """Return the positions of a block's atoms, followed by the first ones of its substituents."""
    hands = tuple(
        (tuple(map(members.index, chain)), sign)
        for chain, sign in sorted(stereo.handedness.items())
        if {*chain} <= {*members}
    )
    known = distances[np.ix_(members, members)]
    if core_size == 1:
        points = _principal_coordinates(known)[:, :3]
        return -points if any(s * volume(points, chain) < 0 for chain, s in hands) else points
    return _embedded(
        np.rint(known / GRAIN).astype(np.uint8).tobytes(),
        tuple((graph.numbers[members] > 1).tolist()),
        hands,
        bool(graph.is_pi[members[:core_size]].all()),
        attempt,
    ).copy()


@lru_cache(maxsize=512)
def _embedded(
    grains: bytes,
    is_heavy: tuple[bool, ...],
    hands: tuple[tuple[Chain, int], ...],
    is_conjugated: bool,
    attempt: int,
) -> Array:
    """Fit the distances, first in four dimensions, where atoms can pass each other."""
    known = GRAIN * np.frombuffer(grains, np.uint8).reshape(len(is_heavy), -1)
    heavy = np.array(is_heavy, int)
    least = np.where(known > 0, known, CLEARANCES[heavy[:, None] + heavy])
    np.fill_diagonal(least, 0.0)
    start = _principal_coordinates(scipy.sparse.csgraph.shortest_path(known, directed=False))
    random, found = np.random.RandomState(attempt), []
    for count in range(FLAT_STARTS if is_conjugated and not hands and not attempt else 0):
        points = start * [1, 1, 0.3, 0.1] + random.normal(0, 0.1 + 0.3 * count, start.shape)
        points = _fitted(points, least, known > 0, hands, free_axes=2)[1]
        stress, points = _fitted(points[:, :2], least, known > 0, hands)
        if stress < FLAT_STRESS:
            return np.column_stack([points, np.zeros(len(points))])
    for count in range(STARTS):
        points = start + random.normal(0, 0.1 + 0.3 * min(count + attempt, 3), start.shape)
        if hands and hands[0][1] * volume(points[:, :3], hands[0][0]) < 0:
            points = -points
        points = _fitted(points, least, known > 0, hands)[1]
        stress, points = _fitted(points[:, :3], least, known > 0, hands)
        extent = scipy.spatial.distance.pdist(points[heavy > 0]).mean()
        found.append((round(stress - EXTENT_BONUS * extent, 2), count, points))
    return min(found)[2]


def _principal_coordinates(distances: Array) -> Array:
    """Return the four leading coordinates of points with these distances, by classical scaling.

    They are turned onto fixed atoms, since the eigenvectors of a symmetric block are arbitrary.
    """
    squares = distances**2 - (distances**2).mean(axis=0)
    values, vectors = np.linalg.eigh((squares.mean(axis=1)[:, None] - squares) / 2)
    kept = values >= max(values[-4:][0], 1e-6) - 1e-6 / 2
    root = vectors[:, kept] * np.sqrt(values[kept].clip(0)) @ vectors[:, kept].T
    probes = np.random.RandomState(0).normal(size=(len(root), 4))
    # The powers turn the probes towards the leading axes, in their order.
    axes = np.linalg.qr(np.linalg.matrix_power(root / (root.max() + 1e-9), 4) @ probes)[0]
    points = np.zeros((len(root), 4))
    points[:, : axes.shape[1]] = root @ (
        axes * np.sign((axes * probes[:, : len(root)]).sum(axis=0))
    )
    return points


def _fitted(
    start: Array,
    least: Array,
    is_known: Array,
    hands: tuple[tuple[Chain, int], ...],
    free_axes: int = 3,
) -> tuple[float, Array]:
    """Minimise the squared errors of the known distances, of clashes, and of the volumes.

    A weak spring draws the atoms out of the dimensions beyond `free_axes`.
    """
    chains: Indices = np.array([chain for chain, _ in hands], int).reshape(-1, 4)
    signs = np.array([sign for _, sign in hands])

    def stress(flat: Array) -> tuple[float, Array]:
        points = flat.reshape(start.shape)
        distances = scipy.spatial.distance.cdist(points, points) + 1e-9
        errors = distances - least
        forces = np.where(is_known, errors, 0.2 * np.minimum(errors, 0))
        weights = forces / distances
        gradient = 2 * (weights.sum(axis=1)[:, None] * points - weights @ points)
        gradient[:, free_axes:] += 0.1 * points[:, free_axes:]
        value = np.vdot(forces, errors) / 2 + 0.05 * np.vdot(
            points[:, free_axes:], points[:, free_axes:]
        )
        if hands:
            arms = points[chains[:, 1:], :3] - points[chains[:, :1], :3]
            slopes = cross(np.roll(arms, -1, axis=1), np.roll(arms, -2, axis=1))
            lacking = np.minimum(signs * (arms[:, 0] * slopes[:, 0]).sum(axis=1) - LEAST_VOLUME, 0)
            slopes *= (0.4 * lacking * signs)[:, None, None]
            np.add.at(gradient[:, :3], chains, np.hstack([-slopes.sum(axis=1)[:, None], slopes]))
            value += 0.2 * lacking @ lacking
        return value, gradient.ravel()

    options = {"gtol": 0.01 if start.shape[1] < 4 else 0.05, "maxiter": 300}
    found = scipy.optimize.minimize(
        stress, start.ravel(), jac=True, method="L-BFGS-B", options=options
    )
    return float(found.fun), found.x.reshape(start.shape)


def _rotation(vector: Array, target: Array) -> Array:
    """Return a rotation that turns a vector's direction into the target's, as two reflections."""
    first, second = unit(vector), unit(target)
    across = unit(cross(first, np.eye(3)[np.abs(first).argmin()]))
    between = unit(first - second) if first @ second < 1 - 1e-12 else across
    return (np.eye(3) - 2 * np.outer(between, between)) @ (np.eye(3) - 2 * np.outer(across, across))
