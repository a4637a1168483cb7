"""Predicted absorption and emission bands, and their curves."""

from dataclasses import dataclass

import numpy as np

from ..engine.core.arrays import Array
from ..results.spectrum import DEFAULT_WIDTH, around_maximum, band_shape, peak_height
from ..units import HC
from .colours import VISIBLE, Colour, emission_colour
from .descriptors import PEAK_RESOLUTION

#: Vibrations give an absorption band a tail to high energies, and an emission band one to low ones.
SKEW = 0.2


@dataclass(frozen=True, kw_only=True)
class Maximum:
    """The maximum of a band."""

    #: The wavelength of the maximum, in nm.
    wavelength: float
    #: The range in nm that holds a measurement four times in five; None without the correction.
    interval: tuple[float, float] | None
    #: The full width at half maximum, in eV.
    width: float

    @property
    def energy(self) -> float:
        """The photon energy of the maximum, in eV."""
        return HC / self.wavelength


@dataclass(frozen=True, kw_only=True)
class Absorption(Maximum):
    """The maximum that a chemist would report: that of the lowest band, unless it is very weak."""

    #: The decadic logarithm of the molar absorptivity at the maximum, in L/(mol cm).
    log_epsilon: float
    #: The calculator's own `absorption_maximum`, in nm.
    raw_wavelength: float
    #: The index of the band's state among the prediction's `states`, from 0.
    state: int

    def curve(self, energies: Array, lines: Array, strengths: Array) -> Array:
        """Return the molar absorptivity at `energies`, with the other computed states beside it.

        `lines` are the energies of all states. They are shifted by this band's correction.
        """
        others = np.abs(lines - lines[self.state]) >= PEAK_RESOLUTION
        return around_maximum(
            energies,
            band_shape(energies, self.energy, self.width, SKEW),
            10**self.log_epsilon,
            lines[others] + self.energy - lines[self.state],
            strengths[others],
        )


@dataclass(frozen=True, kw_only=True)
class Emission(Maximum):
    """The maximum of the fluorescence, if the dye fluoresces at all."""

    def curve(self, energies: Array) -> Array:
        """Return the intensity at `energies`, scaled to 1 at the maximum."""
        return band_shape(energies, self.energy, self.width, -SKEW)

    @property
    def colour(self) -> Colour:
        """The colour of the emitted light, as "#rrggbb" with a `name`."""
        return emission_colour(self.curve(HC / VISIBLE), self.wavelength)


def uncorrected_log_epsilon(lines: Array, strengths: Array, state: int) -> float:
    """Return log epsilon from the oscillator strengths alone, for a band of the default width."""
    strength = strengths[np.abs(lines - lines[state]) < PEAK_RESOLUTION].sum()
    return float(np.log10(peak_height(DEFAULT_WIDTH) * strength))
