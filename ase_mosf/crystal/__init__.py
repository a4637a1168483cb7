"""Lattice sums, and the two-orbital model of a molecule in its crystal. See docs/crystals.md."""

from .mixing import (
    Mixing,
    TwoOrbitalStates,
    corresponding_orbitals,
    minimize_mixing,
    scan_mixing,
    two_orbital_states,
)
from .sums import ewald_energy, ewald_fields, ewald_potentials, madelung_constant

__all__ = [
    "Mixing",
    "TwoOrbitalStates",
    "corresponding_orbitals",
    "ewald_energy",
    "ewald_fields",
    "ewald_potentials",
    "madelung_constant",
    "minimize_mixing",
    "scan_mixing",
    "two_orbital_states",
]
