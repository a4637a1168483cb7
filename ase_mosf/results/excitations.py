"""Excited states in the user's units."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..engine.core.arrays import Array
from ..units import DEBYE, HC
from .plots import plot_spectrum
from .spectrum import DEFAULT_WIDTH, Spectrum, broadened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: A band is bright from this oscillator strength on, a molar absorptivity of about 1,000.
BRIGHT = 0.02
#: States closer than this (eV) form one band.
ONE_BAND = 0.01


class Configuration(NamedTuple):
    """One excitation from an occupied into a virtual orbital, both counted from 0."""

    occupied: int
    virtual: int
    coefficient: float


class Band(NamedTuple):
    """An absorption or emission band, in eV and nm, and the oscillator strength of its states."""

    energy: float
    wavelength: float
    oscillator_strength: float


@dataclass(frozen=True, eq=False, repr=False)
class Excitations:
    """Arrays over the excited states, in ascending order of energy. Prints as a table."""

    #: "singlet" or "triplet".
    spin: str
    #: Excitation energies in eV.
    energies: Array
    oscillator_strengths: Array
    #: From the ground state, in e Angstrom, (states, 3). The sign of each is arbitrary.
    transition_dipoles: Array
    #: Of the states themselves, in e Angstrom, (states, 3).
    dipoles: Array
    #: Atomic charges, (states, atoms).
    charges: Array
    #: For each state its leading configuration, and all others that weigh at least 5 %.
    configurations: tuple[tuple[Configuration, ...], ...]
    _band_offset: float
    _symmetries: Callable[[], tuple[str, ...]]
    _band_preference: float | None = None

    @cached_property
    def symmetries(self) -> tuple[str, ...]:
        """Mulliken's label of each state, or "?" for a mixture."""
        return self._symmetries()

    @property
    def wavelengths(self) -> Array:
        """In nm."""
        return HC / self.energies

    def spectrum(
        self,
        width: float = DEFAULT_WIDTH,
        *,
        energies: ArrayLike | None = None,
        wavelengths: ArrayLike | None = None,
    ) -> Spectrum:
        """The molar absorptivity, with each state a Gaussian band in energy.

        `width` is the full width at half maximum in eV. The grid is `energies` (eV) or
        `wavelengths` (nm); by default it is even in energy and covers all bands.
        """
        return broadened(self.energies, self.oscillator_strengths, width, energies, wavelengths)

    def plot(
        self,
        path: str | Path | None = None,
        *,
        width: float = DEFAULT_WIDTH,
        axis: str = "wavelength",
        ax: "Axes | None" = None,
        label: str | None = None,
    ) -> "Axes":
        """Draw the spectrum and its lines against "wavelength" or "energy".

        They go into new Axes or into `ax`, and the figure is saved if there is a path. A `label`
        goes into a legend.
        """
        return plot_spectrum(self.energies, self.oscillator_strengths, path, width, axis, ax, label)

    @property
    def absorption_maximum(self) -> Band | None:
        """The predicted maximum of the lowest bright band; None if no state absorbs."""
        if band := lowest_bright_band(
            self.energies, self.oscillator_strengths, self._band_preference
        ):
            state, strength = band
            energy = float(self.energies[state]) - self._band_offset
            return Band(energy, HC / energy, strength) if energy > 0 else None
        return None

    def __getstate__(self) -> dict[str, Any]:
        # The labels themselves, in place of the orbitals that they come from.
        return vars(self) | {"symmetries": self.symmetries, "_symmetries": None}

    def __len__(self) -> int:
        return len(self.energies)

    def __repr__(self) -> str:
        return self.table()

    def table(self, first: int = 0) -> str:
        """The states as text, with states and orbitals counted from `first`."""
        lines = [
            f"{self.spin:>7}       eV       nm        f  dipole/D  symmetry  leading configurations"
        ]
        dipoles = np.linalg.norm(self.dipoles, axis=1) * DEBYE
        for k, wavelength in enumerate(self.wavelengths):
            leading = ", ".join(
                f"{i + first}->{a + first} ({c * c:.0%})" for i, a, c in self.configurations[k][:3]
            )
            lines.append(
                f"{k + first:7d} {self.energies[k]:8.4f} {wavelength:8.1f} "
                f"{self.oscillator_strengths[k]:8.4f} {dipoles[k]:9.3f}  "
                f"{self.symmetries[k]:8}  {leading}"
            )
        return "\n".join(lines)


def leading_configurations(
    amplitudes: Array, occupied: Array, virtual: Array
) -> tuple[tuple[Configuration, ...], ...]:
    """The configurations to show, for amplitudes of shape (states, occupied, virtual)."""
    weights = amplitudes**2
    chosen = weights >= np.minimum(0.05, weights.max(axis=(1, 2), keepdims=True))
    states, i, a = np.nonzero(chosen)
    order = np.lexsort((-weights[chosen].round(9), states))
    columns = (column[order].tolist() for column in (occupied[i], virtual[a], amplitudes[chosen]))
    found = map(Configuration, *columns)
    return tuple(tuple(islice(found, count)) for count in np.bincount(states).tolist())


def band_strengths(energies: Array, strengths: Array) -> Array:
    """For each state, the oscillator strength of all that are degenerate with it."""
    return (np.abs(energies[:, None] - energies) < ONE_BAND) @ strengths


def lowest_bright_band(
    energies: Array, strengths: Array, preference: float | None
) -> tuple[int, float] | None:
    """The first state and the oscillator strength of the lowest bright band.

    If no band is bright, the strongest counts; if none absorbs at all, the result is None. With a
    `preference` in eV there is no threshold: the band with the most f exp(-E / preference) counts.
    """
    bands = band_strengths(energies, strengths)
    if bands.max() < 1e-4:
        return None
    if preference:
        bands_preferred = bands * np.exp((energies[0] - energies) / preference)
        first = int(np.argmax(bands_preferred * (bands >= 1e-4)))
    else:
        first = int(np.argmax(bands >= min(BRIGHT, bands.max())))
    return first, float(bands[first])
