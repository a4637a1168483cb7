"""Predicted bands, and the curves through them."""

from dataclasses import dataclass

import numpy as np

from ..engine.core.arrays import Array
from ..results.spectrum import DEFAULT_WIDTH, around_maximum, band_shape, peak_height
from ..units import HC
from .colours import VISIBLE, Colour, of_glow
from .descriptors import ONE_PEAK

#: Vibrations give an absorption band a tail towards high energies, and an emission band the mirror.
SKEW = 0.2


@dataclass(frozen=True, kw_only=True)
class Maximum:
    """The maximum of a band."""

    #: In nm.
    wavelength: float
    #: The central 80 % of the wavelengths that a measurement may give; None for the physics alone.
    interval: tuple[float, float] | None
    #: The full width at half maximum, in eV.
    width: float

    @property
    def energy(self) -> float:
        """In eV."""
        return HC / self.wavelength


@dataclass(frozen=True, kw_only=True)
class Absorption(Maximum):
    """The maximum that a chemist would report: that of the lowest band, unless it is very weak."""

    #: The decadic logarithm of the molar absorptivity there, in L/(mol cm).
    log_epsilon: float
    #: The calculator's own `absorption_maximum`, in nm.
    raw_wavelength: float
    #: Which of the prediction's states the band belongs to, from 0.
    state: int

    def curve(self, energies: Array, lines: Array, strengths: Array) -> Array:
        """The molar absorptivity, with the other computed states shifted as this one is."""
        others = np.abs(lines - lines[self.state]) >= ONE_PEAK
        return around_maximum(
            energies,
            band_shape(energies, self.energy, self.width, SKEW),
            10**self.log_epsilon,
            lines[others] + self.energy - lines[self.state],
            strengths[others],
        )


@dataclass(frozen=True, kw_only=True)
class Emission(Maximum):
    """Where a dye fluoresces, if it does."""

    def curve(self, energies: Array) -> Array:
        """The intensity, 1 at the maximum."""
        return band_shape(energies, self.energy, self.width, -SKEW)

    @property
    def colour(self) -> Colour:
        """Of the glow, as "#rrggbb" with a `name`."""
        return of_glow(self.curve(HC / VISIBLE), self.wavelength)


def plain_log_epsilon(lines: Array, strengths: Array, state: int) -> float:
    """From the physics alone, for a band of the usual width."""
    strength = strengths[np.abs(lines - lines[state]) < ONE_PEAK].sum()
    return float(np.log10(peak_height(DEFAULT_WIDTH) * strength))
