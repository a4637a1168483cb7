"""A unit cell from its lengths and angles."""

import numpy as np
from ase.cell import Cell

from ..text import Line


def cell_of(parameters: list[float], line: Line) -> Cell | None:
    """Return the cell, or None for the cube of 1 or 0 Angstrom that stands for no cell."""
    lengths, angles = np.array(parameters[:3]), np.array(parameters[3:])
    if (lengths == 1).all() or not lengths.any():
        return None
    cosines = np.cos(np.radians(angles))
    squared_volume = 1 - cosines @ cosines + 2 * cosines.prod()
    if lengths.min() < 1 or not (0 < angles.min() <= angles.max() < 180) or squared_volume < 1e-4:
        listed = ", ".join(f"{value:g}" for value in parameters)
        raise line.error(f"No cell has the lengths and angles {listed} (Angstrom and degrees).")
    return Cell.fromcellpar(parameters)
