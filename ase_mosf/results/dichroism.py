"""From rotatory strengths to the curve of circular dichroism."""

from typing import TYPE_CHECKING, Any, NamedTuple

from ..engine.core.arrays import Array
from .plots import drawing
from .spectrum import BAND_AREA, broadened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The atomic unit of a rotatory strength, e a0 times e hbar / m c, in 1e-40 cgs.
ROTATORY_UNIT = 471.4436
#: R in 1e-40 cgs is this times the integral of delta epsilon over the logarithm of the energy.
BAND_STRENGTH = 22.97


class Dichroism(NamedTuple):
    """Three arrays of one length."""

    #: In eV.
    energies: Array
    #: In nm.
    wavelengths: Array
    #: The absorptivity for left minus that for right circularly polarised light, in L/(mol cm).
    delta_epsilon: Array


def dichroism(
    lines: Array, strengths: Array, width: Any, energies: Any, wavelengths: Any
) -> Dichroism:
    """delta epsilon = sum_k R_k E_k g(E - E_k) / 22.97, for Gaussians g of unit area."""
    return Dichroism(
        *broadened(
            lines, strengths * lines / (BAND_STRENGTH * BAND_AREA), width, energies, wavelengths
        )
    )


def plot_dichroism(curve: Dichroism, path: Any, ax: Any, label: str | None) -> "Axes":
    shown = curve.energies > curve.energies.max() / 8  # a wing near zero would stretch the axis
    with drawing(path, ax) as ax:
        ax.axhline(0, color="0.6", linewidth=0.6)
        ax.plot(curve.wavelengths[shown], curve.delta_epsilon[shown], label=label)
        ax.set(xlabel="Wavelength / nm", ylabel=r"$\Delta\varepsilon$ / L mol$^{-1}$ cm$^{-1}$")
        if label is not None:
            ax.legend(frameon=False)
    return ax
