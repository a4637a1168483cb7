"""Excited states in the user's units."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..engine.core.arrays import Array
from ..engine.core.errors import InputError
from ..engine.core.molecule import SPIN_NAMES
from ..units import DEBYE, HC
from .base import Result, html_table
from .dichroism import ROTATORY_UNIT, Dichroism, dichroism, plot_dichroism
from .plots import plot_spectrum
from .spectrum import DEFAULT_WIDTH, Spectrum, broadened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: A band is bright from this oscillator strength on, a molar absorptivity of about 1,000.
BRIGHT = 0.02
#: States closer than this (eV) form one band.
ONE_BAND = 0.01
#: Beside a state's leading configuration, all of at least this weight are listed.
LISTED_WEIGHT = 0.05
#: A state whose <S^2> exceeds that of its spin by this much is marked.
CONTAMINATED = 1.0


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

    def __str__(self) -> str:
        return (
            f"{self.wavelength:.1f} nm, {self.energy:.3f} eV, f = {self.oscillator_strength:z.4f}"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Excitations(Result):
    """Arrays over the excited states, in ascending order of energy. Prints as a table.

    >>> states = calc.get_excitations()
    >>> bright = states.wavelengths[states.oscillator_strengths > 0.1]
    """

    #: "singlet" or "triplet"; or for an open shell its own, such as "doublet".
    spin: str
    #: Excitation energies in eV, (states,).
    energies: Array
    #: Without unit, (states,). Those of triplets are zero.
    oscillator_strengths: Array
    #: From the ground state, in e Angstrom, (states, 3). The sign of each is arbitrary.
    transition_dipoles: Array
    #: Of the states themselves, in e Angstrom, (states, 3).
    dipoles: Array
    #: Atomic charges in e, (states, atoms).
    charges: Array
    #: For each state its leading configuration, and all others that weigh at least 5 %.
    configurations: tuple[tuple[Configuration, ...], ...]
    _band_offset: float
    _symmetries: Callable[[], tuple[str, ...]]
    _band_preference: float | None = None
    _rotatory_strengths: Callable[[], Array] | None = None
    _spin_squared: Array | None = None
    #: In an open shell's configurations, the beta orbitals are numbered from here on.
    _first_beta: int | None = None

    @property
    def spin_squared(self) -> Array:
        """<S^2> of each state. Those of an open shell are no pure spin states."""
        if self._spin_squared is None:  # release 0.1 stored them
            return np.full(len(self), 2.0 if self.spin == "triplet" else 0.0)
        return self._spin_squared

    @cached_property
    def symmetries(self) -> tuple[str, ...]:
        """Mulliken's label of each state, or "?" for a mixture."""
        return self._symmetries()

    @cached_property
    def rotatory_strengths(self) -> Array:
        """The rotatory strengths in 1e-40 cgs: independent of the origin, and zero for triplets."""
        if self._rotatory_strengths is None:
            raise InputError("These states were stored by release 0.1, without rotatory strengths.")
        return ROTATORY_UNIT * self._rotatory_strengths()[: len(self)]

    @property
    def wavelengths(self) -> Array:
        """The wavelengths in nm, (states,)."""
        return HC / self.energies

    def spectrum(
        self,
        width: float = DEFAULT_WIDTH,
        *,
        energies: ArrayLike | None = None,
        wavelengths: ArrayLike | None = None,
    ) -> Spectrum:
        """The molar absorptivity in L/(mol cm), with each state a Gaussian band in energy.

        `width` is the full width at half maximum in eV. The grid is `energies` (eV) or
        `wavelengths` (nm); by default it is even in energy and covers all bands.

        >>> calc.get_excitations().spectrum(wavelengths=range(100, 400)).absorptivity.shape
        (300,)

        Raises InputError for a bad width, a bad grid, or both grids.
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

        >>> ax = calc.get_excitations().plot("spectrum.png", width=0.3)  # the full width in eV

        Raises InputError if `path` is no picture's name in an existing folder, or for a bad width
        or axis.
        """
        return plot_spectrum(self.energies, self.oscillator_strengths, path, width, axis, ax, label)

    def circular_dichroism(
        self,
        width: float = DEFAULT_WIDTH,
        *,
        energies: ArrayLike | None = None,
        wavelengths: ArrayLike | None = None,
    ) -> Dichroism:
        """Delta epsilon in L/(mol cm), with each state a Gaussian band of this full width in eV.

        The grid is `energies` (eV) or `wavelengths` (nm); by default it covers all bands.

        >>> energies, wavelengths, delta_epsilon = calc.get_excitations().circular_dichroism()

        Raises InputError for a bad width, a bad grid, or both grids.
        """
        return dichroism(self.energies, self.rotatory_strengths, width, energies, wavelengths)

    def plot_circular_dichroism(
        self,
        path: str | Path | None = None,
        *,
        width: float = DEFAULT_WIDTH,
        ax: "Axes | None" = None,
        label: str | None = None,
    ) -> "Axes":
        """Draw delta epsilon against the wavelength, in new Axes or in `ax`; and save any `path`.

        >>> ax = calc.get_excitations().plot_circular_dichroism("cd.png", width=0.3)  # in eV

        Raises InputError if `path` is no picture's name in an existing folder, or for a bad width.
        """
        return plot_dichroism(self.circular_dichroism(width), path, ax, label)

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
        # The values themselves, in place of the orbitals that they come from.
        values: dict[str, Any] = {"symmetries": self.symmetries}
        if self._rotatory_strengths:
            values["rotatory_strengths"] = self.rotatory_strengths
        return vars(self) | values | {"_symmetries": None, "_rotatory_strengths": None}

    def __len__(self) -> int:
        return len(self.energies)

    def __repr__(self) -> str:
        return self.table()

    def table(self, first: int = 0) -> str:
        """The states as text, with states and orbitals counted from `first`.

        >>> text = calc.get_excitations().table(first=1)
        """
        lines = [
            f"{self.spin:>7}       eV       nm        f  dipole/D  symmetry  "
            + ("  <S^2>  " if self._first_beta else "")
            + "leading configurations"
        ]
        dipoles, spins = np.linalg.norm(self.dipoles, axis=1) * DEBYE, self._spin_column()
        for k, wavelength in enumerate(self.wavelengths):
            lines.append(
                f"{k + first:7d} {self.energies[k]:8.4f} {wavelength:8.1f} "
                f"{self.oscillator_strengths[k]:8.4f} {dipoles[k]:9.3f}  "
                f"{self.symmetries[k]:8}  {spins[k]}{self._leading(k, first)}"
            )
        if remark := self._spin_remark():
            lines.append(remark)
        return "\n".join(lines)

    def _as_html(self) -> str:
        dipoles = np.linalg.norm(self.dipoles, axis=1) * DEBYE
        columns = {
            self.spin: range(len(self)),
            "eV": [f"{energy:.3f}" for energy in self.energies],
            "nm": [f"{wavelength:.0f}" for wavelength in self.wavelengths],
            "f": [f"{strength:z.4f}" for strength in self.oscillator_strengths],
            "dipole / D": [f"{dipole:.1f}" for dipole in dipoles],
            "symmetry": self.symmetries,
            **({"<S^2>": self._spin_column()} if self._first_beta else {}),
            "leading configurations": [self._leading(k, 0) for k in range(len(self))],
        }
        return html_table(columns, self._spin_remark())

    def _leading(self, state: int, first: int) -> str:
        return ", ".join(
            f"{self._orbital(i, first)}->{self._orbital(a, first)} ({c * c:.0%})"
            for i, a, c in self.configurations[state][:3]
        )

    def _spin_remark(self) -> str:
        is_marked = any("*" in spin for spin in self._spin_column())
        return f"* Mostly of a higher spin than a {self.spin}." if is_marked else ""

    def _orbital(self, index: int, first: int) -> str:
        if self._first_beta is None:
            return str(index + first)
        spin, own = divmod(index, self._first_beta)
        return f"{own + first}{'ab'[spin]}"

    def _spin_column(self) -> list[str]:
        if self._first_beta is None:
            return [""] * len(self)
        pure = (multiplicity_of(self.spin) ** 2 - 1) / 4
        return [f"{s:7.3f}{'*' if s > pure + CONTAMINATED else ' '} " for s in self.spin_squared]


def spin_name(multiplicity: int) -> str:
    return (
        SPIN_NAMES[multiplicity - 1] if multiplicity <= len(SPIN_NAMES) else f"{multiplicity}-plet"
    )


def multiplicity_of(spin: str) -> int:
    return SPIN_NAMES.index(spin) + 1 if spin in SPIN_NAMES else int(spin.partition("-")[0])


def band_strengths(energies: Array, strengths: Array) -> Array:
    """Each state's oscillator strength, summed over all that are degenerate with it."""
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
