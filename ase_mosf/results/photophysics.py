"""Spin-orbit coupling, two-photon absorption and excited-state absorption, in the user's units."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..engine.core.arrays import Array
from ..units import ATOMIC_TIME, BOHR, FINE_STRUCTURE, HARTREE, HC, LIGHT
from .base import Result
from .plots import drawing, plot_spectrum
from .spectrum import DEFAULT_WIDTH, Spectrum, broadened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Of the Lorentzian line of a two-photon band at half its height, in eV of the two photons
#: together.
HALF_WIDTH = 0.1


@dataclass(frozen=True, eq=False, repr=False)
class SpinOrbitCoupling(Result):
    """Spin-orbit couplings between singlets and triplets of one Hamiltonian. Prints as a table."""

    #: In 1/cm, (1 + singlets, triplets): the root sum of squares over the three sublevels. Row 0 is
    #: the ground state's.
    couplings: Array
    #: Vertical, in eV, (singlets,).
    singlet_energies: Array
    #: Vertical, in eV, (triplets,).
    triplet_energies: Array
    #: The lowest triplet's radiative rate from each Cartesian sublevel, in 1/s.
    _rates: Array

    @property
    def gap(self) -> float:
        """The lowest singlet minus the lowest triplet, in eV."""
        return float(self.singlet_energies[0] - self.triplet_energies[0])

    @property
    def phosphorescence_rate(self) -> float:
        """The lowest triplet's radiative rate in vacuum, in 1/s, with evenly filled sublevels."""
        return float(self._rates.mean())

    @property
    def phosphorescence_lifetime(self) -> float | None:
        """The inverse of that rate, in s; None if symmetry forbids the emission."""
        return 1 / self.phosphorescence_rate if self.phosphorescence_rate > 1e-10 else None

    def plot(self, path: str | Path | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the couplings as a map, in new Axes or in `ax`; and save any `path`.

        >>> ax = calc.get_spin_orbit().plot("couplings.png")

        Raises InputError if `path` is no picture's name in an existing folder.
        """
        singlets, triplets = self.couplings.shape
        with drawing(path, ax) as ax:
            ax.figure.colorbar(
                ax.imshow(self.couplings, cmap="Blues"), label="Coupling / cm$^{-1}$"
            )
            ax.set_xticks(range(triplets), [f"T{k + 1}" for k in range(triplets)])
            ax.set_yticks(range(singlets), [f"S{k}" for k in range(singlets)])
        return ax

    def __repr__(self) -> str:
        lifetime = self.phosphorescence_lifetime
        head = "   1/cm" + "".join(f"{f'T{k + 1}':>9}" for k in range(len(self.triplet_energies)))
        rows = [
            f"{f'S{k}':>7}" + "".join(f"{c:9.2f}" for c in row)
            for k, row in enumerate(self.couplings)
        ]
        end = f"S1 - T1 = {self.gap:.3f} eV; radiative lifetime of T1: "
        return "\n".join([head, *rows, end + (f"{lifetime:.3g} s" if lifetime else "forbidden")])


def radiative_rates(energy: float, moments: Array) -> Array:
    """4 alpha^3 E^3 |mu|^2 / 3 in 1/s, for each row of transition moments, all in atomic units."""
    return 4 / 3 * (FINE_STRUCTURE * energy) ** 3 * (moments**2).sum(axis=1) / ATOMIC_TIME


@dataclass(frozen=True, eq=False, repr=False)
class TwoPhotonAbsorption(Result):
    """Each singlet's absorption of two photons of one beam. Prints as a table."""

    #: Of the states, in eV. Each photon has half.
    energies: Array
    #: S_ab in atomic units, (states, 3, 3). The sign of each is arbitrary.
    tensors: Array
    #: The mean of S^2 for parallel light, in atomic units, (states,).
    strengths: Array

    @property
    def wavelengths(self) -> Array:
        """The wavelengths of the photons, in nm."""
        return 2 * HC / self.energies

    @property
    def cross_sections(self) -> Array:
        """The cross sections in GM, at the top of Lorentzian lines with a half width of 0.1 eV.

        sigma = 4 pi^2 alpha a0^5 w^2 delta / (c Gamma) for the photon energy w. This convention is
        that of Beerepoot et al., Phys. Chem. Chem. Phys. 17, 19306 (2015).
        """
        unit = 4 * np.pi**2 * FINE_STRUCTURE * (BOHR * 1e-8) ** 5 / LIGHT / 1e-50
        return unit * (self.energies / 2) ** 2 * self.strengths / (HALF_WIDTH * HARTREE)

    def plot(self, path: str | Path | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the sum of those lines against the photons' wavelength, and save any `path`.

        >>> ax = MOSF(nstates=2).get_two_photon(atoms).plot("two_photon.png")

        Raises InputError if `path` is no picture's name in an existing folder.
        """
        grid = np.linspace(0.8 * self.energies[0], self.energies[-1] + 4 * HALF_WIDTH, 800)
        shapes = 1 / (1 + ((grid[:, None] - self.energies) / HALF_WIDTH) ** 2)
        with drawing(path, ax) as ax:
            (line,) = ax.plot(2 * HC / grid, shapes @ self.cross_sections)
            ax.vlines(self.wavelengths, 0, self.cross_sections, color=line.get_color(), linewidth=1)
            ax.set(xlabel="Wavelength of the photons / nm", ylabel="Cross section / GM")
        return ax

    def __repr__(self) -> str:
        return self.table()

    def table(self, first: int = 0) -> str:
        """The transitions as text, with states counted from `first`.

        >>> text = MOSF(nstates=2).get_two_photon(atoms).table(first=1)
        """
        rows = enumerate(
            zip(self.wavelengths, self.strengths, self.cross_sections, strict=True), first
        )
        lines = [f"{k:11d} {nm:8.1f} {delta:13.1f} {sigma:10.3f}" for k, (nm, delta, sigma) in rows]
        return "\n".join(["two photons       nm    delta/a.u.         GM", *lines])


@dataclass(frozen=True, eq=False, repr=False)
class ExcitedAbsorption(Result):
    """The absorption from one excited state to each higher one of its spin. Prints as a table."""

    #: The state that absorbs, counted from 0.
    start: int
    #: The states that it reaches, counted from 0.
    states: Array
    #: Of the transitions, in eV, (states,).
    energies: Array
    #: Without unit, (states,).
    oscillator_strengths: Array
    #: In e Angstrom, (states, 3). The sign of each is arbitrary.
    transition_dipoles: Array

    @property
    def wavelengths(self) -> Array:
        """The wavelengths of the transitions, in nm."""
        return HC / self.energies

    def spectrum(self, width: float = DEFAULT_WIDTH) -> Spectrum:
        """The molar absorptivity in L/(mol cm), with Gaussian bands of this full width in eV.

        >>> energies, wavelengths, absorptivity = calc.get_excited_absorption(0).spectrum()

        Raises InputError for a bad width.
        """
        return broadened(self.energies, self.oscillator_strengths, width)

    def plot(
        self,
        path: str | Path | None = None,
        *,
        width: float = DEFAULT_WIDTH,
        axis: str = "energy",
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw it against "energy" or "wavelength", in new Axes or in `ax`; and save any `path`.

        >>> ax = calc.get_excited_absorption(0).plot("transient.png", width=0.3)  # in eV

        Raises InputError if `path` is no picture's name in an existing folder, or for a bad width
        or axis.
        """
        return plot_spectrum(self.energies, self.oscillator_strengths, path, width, axis, ax, None)

    def __repr__(self) -> str:
        return self.table()

    def table(self, first: int = 0) -> str:
        """The transitions as text, with states counted from `first`.

        >>> text = calc.get_excited_absorption(0).table(first=1)
        """
        rows = zip(
            self.states, self.energies, self.wavelengths, self.oscillator_strengths, strict=True
        )
        lines = [f"{k + first:10d} {e:8.4f} {nm:9.1f} {f:8.4f}" for k, e, nm, f in rows]
        return "\n".join(
            [f"{f'from {self.start + first} to':>10}       eV        nm        f", *lines]
        )
