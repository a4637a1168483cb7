"""From a set of points to the name of their point group and its character table.

The tables follow from formulas, and the labels from Mulliken's rules (J. Chem. Phys. 23, 1997
(1955)), so any order of axis works. A pair of complex-conjugate irreps counts as one E.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..core.arrays import Array, Indices
from .axial import axial_group
from .operations import Operation, RotationParts, find_operations, is_group
from .polyhedral import is_polyhedral, polyhedral_group
from .standard_frame import standard_frame

#: The irreps of the icosahedral group that the terms S, P and D of an atom span.
ATOMIC_TERMS = {"Ag": "Sg", "Au": "Su", "T1g": "Pg", "T1u": "Pu", "Hg": "Dg", "Hu": "Du"}


@dataclass(frozen=True, eq=False)
class PointGroup:
    name: str
    operations: list[Operation]
    #: By label: the character of each operation.
    irreps: dict[str, Array]

    def labels(self, expectations: Array) -> tuple[str, ...]:
        """The irrep of each vector v, from <v|g|v>, (operations, vectors); "?" for a mixture.

        An irrep's weight in v is <v|P|v>, with the projector P = d sum_g chi(g) g / sum_g chi(g)^2.
        The sum of squares is the order of the group, or twice that for a complex-conjugate pair.
        """
        characters = np.array(list(self.irreps.values()))
        dimensions = characters.max(axis=1)
        projectors = characters * (dimensions / (characters**2).sum(axis=1))[:, None]
        weights, names = projectors @ expectations, list(self.irreps)
        return tuple(names[w.argmax()] if w.max() > 0.8 else "?" for w in weights.T)


def point_group(points: Array, labels: Indices, tolerance: float) -> PointGroup:
    """The group of labelled points about the origin."""
    operations, linear = find_operations(points, labels, tolerance)
    if len(operations) == 1:
        return PointGroup("C1", operations, {"A": np.ones(1)})
    if not is_group(operations):
        return point_group(points, labels, tolerance / 2)
    matrices = np.array([operation.matrix for operation in operations])
    rotations = RotationParts.of(matrices)
    if is_polyhedral(rotations):
        name, irreps = polyhedral_group(rotations)
    else:
        frame = standard_frame(points, rotations, tolerance)
        name, irreps = axial_group(frame.T @ matrices @ frame, linear)
    return PointGroup(name, operations, irreps)


def spherical() -> PointGroup:
    """The group of a lone atom, by way of the icosahedron's, which keeps S, P and D apart."""
    golden_ratio = (1 + 5**0.5) / 2
    corners = [
        np.roll([0, a, b * golden_ratio], k) for a, b, k in product((1, -1), (1, -1), range(3))
    ]
    points = np.array([np.zeros(3), *corners])  # the atom, and an icosahedron around it
    labels = np.array([0] + [1] * len(corners))
    icosahedral = point_group(points, labels, tolerance=0.01)
    irreps = {ATOMIC_TERMS.get(label, label): row for label, row in icosahedral.irreps.items()}
    return PointGroup("Kh", icosahedral.operations, irreps)
