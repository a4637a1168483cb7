"""The dispersion of the -D methods, -s6 f(R) C6 / R^6, with either damping function f."""

from math import factorial

import numpy as np

from ...core.arrays import Array, total
from ...core.elements import SYMBOLS
from ...parameters import load
from .core_terms import Pairs

#: One J nm^6/mol in eV Angstrom^6.
C6_UNIT = 10.364264


def fermi_dispersion(pairs: Pairs, r: Array) -> Array:
    """f = 1 / (1 + exp(-alpha (R / (R_A + R_B) - 1))). Grimme, JCC 25, 1463 (2004)."""
    contact = _atomic(pairs, "radius").sum(axis=0)
    steepness = pairs.table["dispersion"]["steepness"]
    return _undamped(pairs, r) / (1 + np.exp(-steepness * (r / contact - 1)))


def tang_toennies_dispersion(pairs: Pairs, r: Array) -> Array:
    """f = 1 - exp(-x) sum_0^6 x^k / k!, with x = (sqrt(2 I_A) + sqrt(2 I_B)) R in atomic units."""
    own, atoms = pairs.table["dispersion"]["elements"], load("mopac_atoms")
    energies = [
        own[label].get("ionisation", atoms[SYMBOLS[number]]["ionisation"])
        for label, number in zip(pairs.labels, pairs.elements, strict=True)
    ]
    # MOPAC 5.022mn has other constants here than in its integrals.
    x = np.sqrt(2 * np.array(energies) / 27.211)[pairs.kinds].sum(axis=0) * r / 0.529177
    return _undamped(pairs, r) * (1 - np.exp(-x) * total(x**k / factorial(k) for k in range(7)))


DAMPINGS = {"fermi": fermi_dispersion, "sdamp": tang_toennies_dispersion}


def _undamped(pairs: Pairs, r: Array) -> Array:
    """The C6 of a pair is the harmonic mean of the atoms'."""
    a, b = _atomic(pairs, "C6")
    c6 = np.divide(2 * a * b, a + b, out=np.zeros_like(a), where=a + b > 0)
    return -pairs.table["dispersion"]["s6"] * C6_UNIT * c6 / r**6


def _atomic(pairs: Pairs, name: str) -> Array:
    rows = pairs.table["dispersion"]["elements"]
    return np.array([rows[label][name] for label in pairs.labels])[pairs.kinds]
