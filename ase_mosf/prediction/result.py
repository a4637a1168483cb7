"""What `predict` returns."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from ase import Atoms

from .. import __version__
from ..engine.core.arrays import Array
from ..engine.core.errors import InputError
from ..formats.formulas import as_svg, drawing_of
from ..job.record import plain
from ..results.base import Result, html_row, html_rows
from ..results.excitations import Excitations
from ..results.plots import drawing
from ..units import DEBYE, HC
from .bands import Absorption, Emission, Maximum
from .colours import VISIBLE, Colour, of_solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The words for a similarity from each of these values on.
FAMILIARITY = {0.999: "a known chromophore", 0.45: "familiar", 0.0: "unfamiliar"}
SWATCH = '<span style="display:inline-block;padding:1.2em;margin:.3em;background:{}"></span>'


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Prediction(Result):
    """A dye in solution. It prints as a short answer."""

    #: Of what was computed: a salt has lost its counter-ions.
    smiles: str
    #: None stands for no solvent in particular.
    solvent: str | dict[str, float] | None
    #: What gave the numbers: the physics, and any correction.
    model: str
    #: None if no state absorbs.
    absorption: Absorption | None
    #: None without the correction.
    emission: Emission | None
    #: To the nearest measured dye that the correction has learned from, between 0 and 1.
    similarity: float | None
    #: Why there is no correction, if there is none.
    beyond_domain: str | None
    #: The whole molecule.
    atoms: Atoms
    #: The part that was computed, without long side chains.
    chromophore: Atoms
    #: The chromophore's excited states, never corrected.
    states: Excitations
    #: The chromophore's dipole in e Angstrom, (3,).
    dipole: Array
    #: What to keep in mind.
    warnings: tuple[str, ...]

    @property
    def stokes_shift(self) -> float | None:
        """Absorption minus emission, in eV."""
        if self.absorption and self.emission:
            return self.absorption.energy - self.emission.energy
        return None

    @property
    def colour(self) -> Colour | None:
        """Of a solution of 0.1 mmol/L, or a thinner one if that is dark. `emission` has its own."""
        return of_solution(self.absorptivity(VISIBLE)) if self.absorption else None

    def absorptivity(self, wavelengths: Array) -> Array:
        """The predicted spectrum in L/(mol cm), at these wavelengths in nm.

        >>> dye = predict("O=c1ccc2ccccc2o1", solvent="ethanol")
        >>> dye.absorptivity(np.arange(250, 400)).shape
        (150,)

        Raises InputError if no state absorbs.
        """
        lines, strengths = self.states.energies, self.states.oscillator_strengths
        return self._main_band().curve(HC / np.asarray(wavelengths, float), lines, strengths)

    def _main_band(self) -> Absorption:
        if self.absorption is None:
            raise InputError("No absorption was found for this molecule, so it has no spectrum.")
        return self.absorption

    def plot(self, path: str | Path | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw both bands with their intervals, in new Axes or in `ax`; and save any `path`.

        >>> dye = predict("O=c1ccc2ccccc2o1", solvent="ethanol")
        >>> ax = dye.plot("coumarin.png")

        Raises InputError if `path` is no picture's name in an existing folder, or if no state
        absorbs.
        """
        first = self._main_band()
        bands, last = [band for band in (first, self.emission) if band], self.emission or first
        start = min(max(0.55 * first.wavelength, 220), HC / (first.energy + 2 * first.width))
        grid = np.linspace(start, HC / max(last.energy - 1.4 * last.width, 0.6 * last.energy), 600)
        curves = [self.absorptivity(grid)]
        height = float(self.absorptivity(np.array([first.wavelength]))[0])
        if self.emission:
            curves.append(height * self.emission.curve(HC / grid))
        fills = [self.colour, self.emission and self.emission.colour]
        styles = ("Absorption", "-"), ("Emission, scaled", "--")
        with drawing(path, ax) as ax:
            for band, curve, fill, (name, line) in zip(bands, curves, fills, styles, strict=False):
                ax.plot(grid, curve, line, color="0.15", linewidth=1.2)
                shade = "0.85" if fill == "#000000" else str(fill)
                label = f"{name}: {_maximum(band)}"
                ax.fill_between(
                    grid,
                    curve,
                    facecolor=shade,
                    edgecolor="0.15",
                    linestyle=line,
                    alpha=0.55,
                    label=label,
                )
                reach = np.abs(np.subtract(band.interval or [band.wavelength] * 2, band.wavelength))
                ax.errorbar(
                    band.wavelength, height, xerr=reach[:, None], fmt="o", color="0.15", capsize=3
                )
            ax.set(xlabel="Wavelength / nm", ylabel=r"$\varepsilon$ / L mol$^{-1}$ cm$^{-1}$")
            ax.set(xlim=grid[[0, -1]], ylim=(0, 1.28 * max(curve.max() for curve in curves)))
            ax.legend(frameon=False, loc="upper right")
        return ax

    def as_dict(self) -> dict[str, Any]:
        """Plain JSON. Wavelengths are in nm, energies and widths in eV, and lengths in Angstrom.

        >>> dye = predict("O=c1ccc2ccccc2o1", solvent="ethanol")
        >>> low, high = dye.as_dict()["absorption"]["interval"]

        Raises nothing.
        """

        def band(maximum: Maximum | None, colour: Colour | None) -> dict[str, Any] | None:
            if maximum is None or colour is None:
                return None
            more = {"energy": maximum.energy, "colour": str(colour), "colour_name": colour.name}
            return vars(maximum) | more | {"interval": maximum.interval and list(maximum.interval)}

        names = "energies", "wavelengths", "oscillator_strengths", "transition_dipoles", "dipoles"
        document = {
            "version": __version__,
            **{name: getattr(self, name) for name in ("smiles", "solvent", "model", "similarity")},
            "beyond_domain": self.beyond_domain,
            "absorption": band(self.absorption, self.colour),
            "emission": band(self.emission, self.emission.colour if self.emission else None),
            "stokes_shift": self.stokes_shift,
            "states": {name: getattr(self.states, name) for name in names},
            "dipole": self.dipole,
            "charge": self.atoms.info["charge"],
            "chromophore": self.chromophore.info["smiles"],
            "symbols": self.atoms.get_chemical_symbols(),
            "positions": self.atoms.positions,
            "citations": list(self.citations),
            "warnings": list(self.warnings),
        }
        return dict(plain(document))

    def __repr__(self) -> str:
        return "\n".join(f"{name:13}{text}" for name, text in self._lines().items())

    def _as_html(self) -> str:
        """The short answer with any warnings, under the structure and its colours."""
        lines = [*self._lines().items(), *(("Warning", text) for text in self.warnings)]
        left = "text-align:left;max-width:28em;overflow-wrap:anywhere"
        rows = [html_row([name], "th", left) + html_row([text], style=left) for name, text in lines]
        colours = self.colour, self.emission and self.emission.colour
        swatches = (SWATCH.format(colour) for colour in colours if colour)
        return as_svg(drawing_of(self.smiles, self.atoms)) + "".join(swatches) + html_rows(rows)

    def _lines(self) -> dict[str, str]:
        solvent = self.solvent or ("the gas phase" if self.beyond_domain else "an average solvent")
        lines = {"Molecule": f"{self.smiles} in {solvent}"}
        if band := self.absorption:
            lines["Absorption"] = (
                f"{_maximum(band)}, log epsilon {band.log_epsilon:.1f}{_width(band)}"
            )
        if band and self.emission:
            shift = self.emission.wavelength - band.wavelength
            lines["Emission"] = (
                f"{_maximum(self.emission)}{_width(self.emission)}, if it fluoresces"
            )
            lines["Stokes shift"] = f"{shift:.0f} nm, {self.stokes_shift:.2f} eV"
        if band:
            lines["Colour"] = repr(self.colour)
            lines["Colour"] += f"; its glow is {self.emission.colour!r}" if self.emission else ""
        if self.similarity is not None:
            words = next(words for least, words in FAMILIARITY.items() if self.similarity >= least)
            lines["Similarity"] = f"{self.similarity:.2f} to the measured dyes: {words}"
        raw = [f"dipole {np.linalg.norm(self.dipole) * DEBYE:.1f} D"]
        if band:
            strength = self.states.oscillator_strengths[band.state]
            raw.insert(0, f"{band.raw_wavelength:.0f} nm, f = {strength:.2f}")
        lines["Uncorrected"] = ", ".join(raw)
        lines["Model"] = self.model
        if self.beyond_domain:
            lines["Model"] += f": the physics alone, since {self.beyond_domain}"
        return lines


def _maximum(band: Maximum) -> str:
    interval = " (80 %: {:.0f} to {:.0f})".format(*band.interval) if band.interval else ""
    return f"{band.wavelength:.0f} nm{interval}"


def _width(band: Maximum) -> str:
    """Without the correction, the width is only an assumption."""
    return f", {band.width * band.wavelength / band.energy:.0f} nm wide" if band.interval else ""
