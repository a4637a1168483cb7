"""The character tables of the polyhedral groups: T, Td, Th, O, Oh, I and Ih.

Every operation is a rotation R, or R followed by the inversion. These rotations form the group T,
O or I, whose characters follow from those of the p and the d functions,

    chi_p(R) = tr R = 1 + 2 cos(angle)
    chi_d(R) = chi_p^2 - chi_p - 1,   since p x p = s + p + d

Td has the table of O, since its rotation parts form O. In Th, Oh and Ih each irrep of the rotation
group comes twice: gerade (g) and ungerade (u).
"""

import numpy as np

from ..core.arrays import Array
from .operations import RotationParts


def is_polyhedral(rotations: RotationParts) -> bool:
    """Whether there are at least four threefold axes, each with its C3 and C3^2."""
    return bool((rotations.proper & rotations.is_threefold).sum() >= 8)


def polyhedral_group(rotations: RotationParts) -> tuple[str, dict[str, Array]]:
    """The Schoenflies symbol, and the characters of the operations by Mulliken's label."""
    has_inversion = bool((~rotations.proper & rotations.is_identity).any())
    order = len(rotations.matrices)
    rotation_order = order // 2 if has_inversion else order
    if rotation_order == 60:
        name, irreps = "I", _icosahedral(rotations)
    elif rotation_order == 24:
        name = "O" if has_inversion or rotations.proper.all() else "Td"
        irreps = _octahedral(rotations)
    else:
        name, irreps = "T", _tetrahedral(rotations)
    if not has_inversion:
        return name, irreps
    parity = np.where(rotations.proper, 1, -1)
    gerade = {label + "g": characters for label, characters in irreps.items()}
    ungerade = {label + "u": parity * characters for label, characters in irreps.items()}
    return name + "h", gerade | ungerade


def _tetrahedral(rotations: RotationParts) -> dict[str, Array]:
    """The characters of the group T: s = A, p = T and d = E + T."""
    s, p, d = _atomic_characters(rotations)
    return {"A": s, "E": d - p, "T": p}


def _octahedral(rotations: RotationParts) -> dict[str, Array]:
    """The characters of the group O: s = A1, p = T1, d = E + T2, and T2 = A2 x T1.

    A2 is +1 on the subgroup T, which consists of the squares of all rotations, and -1 elsewhere.
    """
    s, p, d = _atomic_characters(rotations)
    matrices = rotations.matrices
    # tr(R^T S) is 3 for equal rotations, and less for any others.
    overlaps = matrices.reshape(-1, 9) @ (matrices @ matrices).reshape(-1, 9).T
    is_square = overlaps.max(axis=1) > 2.99
    a2 = np.where(is_square, 1.0, -1.0)
    t2 = a2 * p
    return {"A1": s, "A2": a2, "E": d - t2, "T1": p, "T2": t2}


def _icosahedral(rotations: RotationParts) -> dict[str, Array]:
    """The characters of the group I: s = A, p = T1, d = H, and T1 x H = T1 + T2 + G + H.

    T2 is T1 with C5 and C5^2 exchanged, whose characters (1 +- sqrt 5) / 2 add up to one.
    """
    s, p, d = _atomic_characters(rotations)
    is_fivefold = np.abs(p - p.round()) > 0.1
    t2 = np.where(is_fivefold, 1 - p, p)
    return {"A": s, "T1": p, "T2": t2, "G": (p - 1) * d - p - t2, "H": d}


def _atomic_characters(rotations: RotationParts) -> tuple[Array, Array, Array]:
    """chi_s, chi_p and chi_d of each rotation."""
    p = rotations.traces
    return np.ones(len(p)), p, p * p - p - 1
