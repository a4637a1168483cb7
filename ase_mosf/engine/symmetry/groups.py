"""From a set of operations to the name of its point group and its table of characters.

The tables follow from formulas, and the labels from Mulliken's rules (J. Chem. Phys. 23, 1997
(1955)), so any order of axis works. A pair of complex-conjugate irreps counts as one E.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..core.arrays import Array, Indices
from .operations import LINEAR_ORDER, Operation, find_operations, is_group


@dataclass(frozen=True, eq=False)
class PointGroup:
    name: str
    operations: list[Operation]
    #: By label: the character of each operation.
    irreps: dict[str, Array]

    def labels(self, expectations: Array) -> tuple[str, ...]:
        """The irrep of each vector v, from <v|g|v>, (operations, vectors); "?" for a mixture."""
        characters = np.array(list(self.irreps.values()))
        projectors = characters * (characters.max(axis=1) / (characters**2).sum(axis=1))[:, None]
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
    proper = np.linalg.det(matrices) > 0
    rotations = matrices * np.where(proper, 1, -1)[:, None, None]
    traces = np.trace(rotations, axis1=1, axis2=2)
    if (np.abs(traces[proper]) < 0.01).sum() >= 8:  # several threefold axes
        name, irreps = _polyhedral(rotations, proper, traces)
    else:
        frame = _standard_frame(points, rotations, proper, traces, tolerance)
        name, irreps = _axial(frame.T @ matrices @ frame, linear)
    return PointGroup(name, operations, irreps)


def spherical() -> PointGroup:
    """The group of a lone atom, by way of the icosahedron's, which keeps S, P and D apart."""
    corners = [
        np.roll([0, a, b * (1 + 5**0.5) / 2], k) for a, b, k in product((1, -1), (1, -1), range(3))
    ]
    group = point_group(np.array([np.zeros(3), *corners]), np.arange(13).clip(0, 1), 0.01)
    letters = {"A": "S", "T1": "P", "H": "D"}
    irreps = {letters.get(k[:-1], k[:-1]) + k[-1]: row for k, row in group.irreps.items()}
    return PointGroup("Kh", group.operations, irreps)


def _polyhedral(rotations: Array, proper: Array, t1: Array) -> tuple[str, dict[str, Array]]:
    one, d = np.ones(len(t1)), t1 * t1 - t1 - 1  # the characters of s and d; t1 is that of p
    inversion = bool((~proper & (t1 > 2.99)).any())
    order = len(t1) // (1 + inversion)
    if order == 60:
        t2 = np.where(np.abs(t1 - t1.round()) > 0.1, 1 - t1, t1)
        name, irreps = "I", {"A": one, "T1": t1, "T2": t2, "G": (t1 - 1) * d - t1 - t2, "H": d}
    elif order == 24:
        squares = (rotations @ rotations).reshape(-1, 9)  # they make up the subgroup T
        a2 = np.where((rotations.reshape(-1, 9) @ squares.T).max(axis=1) > 2.99, 1.0, -1.0)
        irreps = {"A1": one, "A2": a2, "E": d - a2 * t1, "T1": t1, "T2": a2 * t1}
        name = "O" if inversion or proper.all() else "Td"
    else:
        name, irreps = "T", {"A": one, "E": d - t1, "T": t1}
    if not inversion:
        return name, irreps
    parities = {"g": 1, "u": np.where(proper, 1, -1)}
    return name + "h", {k + p: c * sign for p, sign in parities.items() for k, c in irreps.items()}


def _standard_frame(
    points: Array, rotations: Array, proper: Array, traces: Array, tolerance: float
) -> Array:
    """Columns x, y, z by Mulliken's conventions. Each operation is plus or minus a rotation."""
    turning = traces < 2.99
    if not turning.any():
        return np.eye(3)
    rotations, proper, traces = rotations[turning], proper[turning], traces[turning]
    axes = np.linalg.eigh(rotations + rotations.swapaxes(1, 2))[1][:, :, 2]
    heights = points @ axes.T
    on_axis = ((points**2).sum(axis=1, keepdims=True) - heights**2 < 9 * tolerance**2).sum(axis=0)
    in_plane, spread = (
        (np.abs(heights) < 2 * tolerance).sum(axis=0),
        (heights**2).sum(axis=0).round(2),
    )

    if (traces < -0.99).all() and proper.sum() == 3:  # D2 and D2h: x is normal to the molecule
        x = axes[np.lexsort((spread, -in_plane))[0]]
        z = axes[np.lexsort((-spread, -on_axis, np.abs(axes @ x) > 0.5))[0]]
    else:
        z = axes[np.lexsort((~proper, -traces.round(2)))[0]]
        across = np.abs(axes @ z) < 0.1
        if (across & proper).any():  # x is the twofold axis through most atoms
            x = axes[np.lexsort((-spread, -on_axis, ~(across & proper)))[0]]
        elif across.any():  # C2v has most atoms in the yz plane; any other Cnv in xz
            normal = axes[np.lexsort((spread, -in_plane, ~across))[0]]
            x = normal if across.sum() == 2 else np.cross(normal, z)
        else:
            x = np.eye(3)[np.abs(z).argmin()]
    x = x - (x @ z) * z
    x /= np.linalg.norm(x)
    return np.stack([x, np.cross(z, x), z], axis=1)


def _axial(matrices: Array, linear: bool) -> tuple[str, dict[str, Array]]:
    """Each operation turns or mirrors the xy plane, and keeps or flips z."""
    turns, keeps = np.linalg.det(matrices[:, :2, :2]) > 0, matrices[:, 2, 2] > 0
    angles = np.arctan2(matrices[:, 1, 0], matrices[:, 0, 0])

    def find(turn: bool, keep: bool, angle: float) -> int | None:
        fits = (turns == turn) & (keeps == keep) & (np.cos(angles - angle) > 0.998)
        return int(fits.argmax()) if fits.any() else None

    n = int((turns & keeps).sum())
    inversion, horizontal = find(True, False, np.pi), find(True, False, 0)
    alternating = find(True, False, np.pi / n)
    twofold, vertical = find(False, False, 0), find(False, True, 0)
    if twofold is not None:
        name = f"D{n}" + ("h" if horizontal is not None else "d" * (alternating is not None))
    elif n == 1:
        name = "Cs" if horizontal is not None else "Ci"
    elif alternating is not None:
        name = f"S{2 * n}"
    else:
        name = f"C{n}" + ("h" if horizontal is not None else "v" * (vertical is not None))
    order, main = n, find(True, True, 2 * np.pi / n)
    if alternating is not None and n % 2 == 0:
        order, main = 2 * n, alternating
    side = vertical if twofold is None or linear else twofold

    irreps: dict[str, Array] = {}
    for m, flip, mirror in product(range(order // 2 + 1), (1, -1), (1, -1)):
        single = 2 * m % order == 0
        character = np.where(turns, 2 - single, mirror * single) * np.cos(m * angles)
        character *= np.where(keeps, 1, flip)
        if any(abs(character @ known) > 0.5 for known in irreps.values()):
            continue
        parity = "" if inversion is None else "gu"[int(character[inversion] < 0)]
        odd = side is not None and bool(character[side] < 0)
        if linear:
            letter = ("Sigma", "Pi", "Delta", "Phi", "Gamma", "Eta", "Iota")[m]
            irreps[letter + parity + "+-"[odd] * single] = character
            continue
        if name in ("D2", "D2h"):
            label = {(0, 0): "A", (0, 1): "B1", (1, 1): "B2", (1, 0): "B3"}[
                int(character[main] < 0), odd
            ]
        elif single:
            label = "AB"[int(character[main] < 0)] + "12"[odd] * (side is not None)
        else:
            steps = round(np.arccos(character[main] / 2) * order / (2 * np.pi))
            label = "E" + str(steps) * (order > 4)
        if inversion is None and horizontal is not None:
            parity = "'" if character[horizontal] > 0 else "''"
        irreps[label + parity] = character
    return name.replace(str(LINEAR_ORDER), "inf") if linear else name, irreps
