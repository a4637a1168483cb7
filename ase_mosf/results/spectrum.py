"""Broadening lines into an absorption spectrum."""

from typing import Any, NamedTuple

import numpy as np

from ..engine.core.arrays import Array
from ..engine.core.errors import InputError
from ..engine.core.validators import ListOf, Number
from ..units import AVOGADRO, BOHR, FINE_STRUCTURE, HARTREE, HC

#: The area of a band with f = 1, in eV L/(mol cm). Its cross section has the area 2 pi^2 alpha
#: in atomic units, and epsilon = N_A sigma / ln 10, with 1e-19 L/cm in a square Angstrom.
BAND_AREA = 2 * np.pi**2 * FINE_STRUCTURE * BOHR**2 * HARTREE * 1e-19 * AVOGADRO / np.log(10)

DEFAULT_WIDTH = 0.4  # eV, as for a typical band in solution
WIDTH, ABSCISSAE = Number(0.001, 5), ListOf(Number(1e-6, 1e9))


class Spectrum(NamedTuple):
    """Three arrays of one length."""

    #: In eV.
    energies: Array
    #: In nm.
    wavelengths: Array
    #: The decadic molar absorption coefficient, in L/(mol cm).
    absorptivity: Array


def check_width(width: Any) -> float:
    return float(WIDTH.parse("width (in eV)", width))


def peak_height(width: float) -> float:
    """The absorptivity at the top of a band with f = 1, for a full width at half maximum."""
    return float(BAND_AREA * 2 * np.sqrt(np.log(2) / np.pi) / width)


def absorption_lines(energies: Array, strengths: Array) -> tuple[Array, Array]:
    """Drop the states below the reference, which the calculation has warned about."""
    if not (above := energies > 0).any():
        raise InputError("No state has a positive excitation energy, so there is no spectrum.")
    return energies[above], strengths[above]


def broadened(
    lines: Array, strengths: Array, width: Any, energies: Any = None, wavelengths: Any = None
) -> Spectrum:
    """epsilon(E) = peak_height * sum_k f_k exp(-4 ln 2 (E - E_k)^2 / width^2)."""
    width = check_width(width)
    if energies is not None and wavelengths is not None:
        raise InputError("Give the grid as energies or as wavelengths, not both.")
    lines, strengths = absorption_lines(lines, strengths)
    if wavelengths is not None:
        wavelengths = np.array(ABSCISSAE.parse("wavelengths (in nm)", wavelengths))
        energies = HC / wavelengths
    elif energies is not None:
        energies = np.array(ABSCISSAE.parse("energies (in eV)", energies))
    else:
        step, wing = width / 40, 2 * width  # two widths out, a band is down to 2^-16
        energies = np.arange(max(lines.min() - wing, step), lines.max() + wing + step / 2, step)

    # Each band touches only the points within five widths, where it has fallen to 2^-100.
    order = np.argsort(energies)
    windows = np.searchsorted(energies[order], lines[:, None] + [-5 * width, 5 * width])
    shape = np.zeros(len(energies))
    for line, strength, (start, stop) in zip(lines, strengths, windows, strict=True):
        near = order[start:stop]
        shape[near] += strength * band_shape(energies[near], line, width)
    wavelengths = HC / energies if wavelengths is None else wavelengths
    return Spectrum(energies, wavelengths, peak_height(width) * shape)


def band_shape(energies: Array, maximum: Array | float, width: float, skew: float = 0.0) -> Array:
    """A Gaussian of height 1. Its upper half is wider by the share `skew`, the lower narrower."""
    offsets = energies - maximum
    return np.exp2(-4 * (offsets / (width * (1 + skew * np.sign(offsets)))) ** 2)


def around_maximum(
    energies: Array, shape: Array, height: float, lines: Array, strengths: Array
) -> Array:
    """The absorptivity of one band of a given `shape` and `height`, and of all lines beside it.

    The lines fade out where the band rises, so that its maximum stays a maximum of the curve.
    """
    others = strengths @ band_shape(energies, lines[:, None], DEFAULT_WIDTH)
    return height * shape + peak_height(DEFAULT_WIDTH) * others * (1 - shape) ** 2
