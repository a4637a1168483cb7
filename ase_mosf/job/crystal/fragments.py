"""Finding whole molecules in a periodic cell."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy
from ase import Atoms
from ase.data import covalent_radii
from ase.geometry import find_mic, minkowski_reduce
from ase.neighborlist import neighbor_list

from ...engine.core.arrays import Array, Indices
from ...engine.core.errors import InputError
from .. import limits

#: As fractions of the sum of the covalent radii.
BONDED, OVERLAPPING = 1.2, 0.65


class Links(NamedTuple):
    """The vectors from atoms a to images of atoms b, in both directions."""

    a: Indices
    b: Indices
    vectors: Array


def reduced_cell(atoms: Atoms) -> Array:
    """The shortest vectors that span the lattice of a crystal, in Angstrom."""
    if not isinstance(atoms, Atoms) or not len(atoms):
        raise InputError("A crystal must be an Atoms object with atoms in it.")
    cell = atoms.cell.array
    if not (atoms.pbc.all() and np.isfinite(cell).all() and abs(np.linalg.det(cell)) > 0.01):
        raise InputError("A crystal needs three cell vectors, and pbc=True along all of them.")
    if not np.isfinite(atoms.positions).all():
        raise InputError("The crystal has a position that is not finite.")
    return np.array(minkowski_reduce(cell)[0])


def molecules(
    atoms: Atoms, fragments: Sequence[Sequence[int]] | None
) -> list[tuple[Indices, Array]]:
    """Each molecule's atoms, and positions that make it whole."""
    plain = Atoms(cell=reduced_cell(atoms), pbc=True) + Atoms(atoms.numbers, atoms.positions)
    limits.check_atoms(atoms.numbers, atoms.positions)
    _refuse_partial_sites(atoms)
    radii = covalent_radii[atoms.numbers]
    _refuse_overlap(_links(plain, np.maximum(OVERLAPPING * radii, 0.25)))
    if fragments is None:
        # Hydrogen atoms come within 1 Angstrom only in H2, where they have no other neighbour.
        a, b, vectors = _links(plain, np.where(atoms.numbers == 1, 0.5, radii))
        crowded = (atoms.numbers[a] + atoms.numbers[b] == 2) & (np.bincount(a)[a] > 1)
        _refuse_overlap(Links(a[crowded], b[crowded], vectors[crowded]))
        return _by_bonds(atoms.positions, _links(plain, BONDED * radii + 0.03))
    if sorted(atom for group in fragments for atom in group) != list(range(len(atoms))):
        raise InputError(f"fragments must name each of the atoms 0 to {len(atoms) - 1} once.")
    return [(group, _by_contacts(plain[group])) for group in map(np.array, fragments)]


def _links(atoms: Atoms, radii: Array) -> Links:
    """The links between all atoms whose spheres touch."""
    return Links(*neighbor_list("ijD", atoms, radii.tolist(), max_nbins=20000))


def _by_bonds(positions: Array, bonds: Links) -> list[tuple[Indices, Array]]:
    a, b, vectors = bonds
    whole, labels = _joined(positions, bonds)
    if len(loops := np.flatnonzero(np.abs(whole[b] - whole[a] - vectors).sum(axis=1) > 0.01)):
        raise InputError(
            f"Atom {a[loops[0]]} (counting from 0) is bonded to its own image through a chain of "
            "atoms: this is a network, not a molecular crystal. For a salt, give fragments and "
            "fragment_charges."
        )
    return [(np.flatnonzero(labels == k), whole[labels == k]) for k in range(labels.max() + 1)]


def _by_contacts(fragment: Atoms) -> Array:
    a, b = np.indices((len(fragment),) * 2).reshape(2, -1)
    vectors, _ = find_mic(fragment.positions[b] - fragment.positions[a], fragment.cell)
    return _joined(fragment.positions, Links(a, b, vectors))[0]


def _joined(positions: Array, links: Links) -> tuple[Array, Indices]:
    """Move atoms along the tree of the shortest links. Also says which group each is in."""
    graphs, (a, b, vectors) = scipy.sparse.csgraph, links
    lengths = scipy.sparse.csr_matrix(
        (np.linalg.norm(vectors, axis=1), (a, b)), shape=(len(positions),) * 2
    )
    tree, steps = (
        graphs.minimum_spanning_tree(lengths),
        dict(zip(zip(a, b, strict=True), vectors, strict=True)),
    )
    whole, labels = positions.copy(), graphs.connected_components(tree)[1]
    for first in np.unique(labels, return_index=True)[1]:
        order, parents = graphs.breadth_first_order(tree, first, directed=False)
        for atom in order[1:]:
            whole[atom] = whole[parents[atom]] + steps[parents[atom], atom]
    return whole, labels


def _refuse_overlap(close: Links) -> None:
    if len(close.a):
        raise InputError(
            f"Atoms {close.a[0]} and {close.b[0]} (counting from 0) overlap: they are "
            f"{np.linalg.norm(close.vectors[0]):.2f} Angstrom apart. If they are sites of a "
            "disordered group, keep one arrangement."
        )


def _refuse_partial_sites(atoms: Atoms) -> None:
    """ASE keeps a CIF file's occupancies in `info`."""
    table, kinds = atoms.info.get("occupancy"), atoms.arrays.get("spacegroup_kinds")
    if isinstance(table, dict):
        for kind in table if kinds is None else map(str, np.unique(kinds)):
            if max(table.get(kind, {"": 1}).values()) < 0.99:
                raise InputError(
                    f"The crystal is disordered: a site has the occupancy {table[kind]}. Keep one "
                    'arrangement of its atoms, and then delete atoms.info["occupancy"].'
                )
