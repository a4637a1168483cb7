"""A check of a geometry that names the lines of the atoms at fault."""

from collections.abc import Sequence

import numpy as np
import scipy

from ..engine.core.arrays import Array
from ..formats.text import Line


def check_apart(
    lines: Sequence[Line],
    positions: Array,
    limit: float,
    advice: str = "",
    exempt: Sequence[int] = (),
) -> None:
    """Refuse two atoms within `limit` Angstrom of each other, unless both are exempt."""
    pairs = scipy.spatial.KDTree(positions).query_pairs(limit)
    if close := [(a, b) for a, b in pairs if not (a in exempt and b in exempt)]:
        a, b = min(close)
        raise lines[b].error(
            f"This atom is only {np.linalg.norm(positions[a] - positions[b]):.3f} Angstrom from "
            f"the one in line {lines[a].number}.{advice}"
        )
