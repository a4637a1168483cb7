"""The result of `predict`: its fields, its picture, its JSON and its printed form."""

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
from ..molecules.forms import Form
from ..results.base import Result, html_row, html_rows
from ..results.excitations import Excitations
from ..results.plots import drawing
from ..units import DEBYE, HC
from .bands import Absorption, Emission, Maximum
from .colours import VISIBLE, Colour, solution_colour

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: A dye with a lower similarity to the training dyes is called unfamiliar.
FAMILIAR = 0.45
#: The lower limit of each range of similarities, and the words that are printed for it.
FAMILIARITY = {0.999: "a known chromophore", FAMILIAR: "familiar", 0.0: "unfamiliar"}
SWATCH = '<span style="display:inline-block;padding:1.2em;margin:.3em;background:{}"></span>'


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Prediction(Result):
    """A dye's predicted absorption and emission in solution. Printing it gives a summary."""

    #: The SMILES of the molecule that was computed, without any counter-ions.
    smiles: str
    #: The solvent; None for an average solvent, or for the gas phase.
    solvent: str | dict[str, float] | None
    #: The method and any learned correction, such as "INDO/SR2 + dyes-1".
    model: str
    #: The absorption maximum; None if no state absorbs.
    absorption: Absorption | None
    #: The emission maximum; None without the correction.
    emission: Emission | None
    #: The Tanimoto similarity, from 0 to 1, to the nearest dye that the model was fitted to.
    similarity: float | None
    #: The reason why no correction was applied; None if one was.
    beyond_domain: str | None
    #: The whole molecule.
    atoms: Atoms
    #: The part that was computed, without long side chains.
    chromophore: Atoms
    #: The chromophore's excited states, never corrected.
    states: Excitations
    #: The chromophore's dipole in e Angstrom, (3,).
    dipole: Array
    #: The warnings that the prediction gave.
    warnings: tuple[str, ...]
    #: The pH whose main form was computed; None if the structure was taken as drawn.
    ph: float | None = None
    #: The SMILES of forms that may be present instead, each with its `reason`.
    other_forms: tuple[Form, ...] = ()
    #: Whether the gas phase was asked for.
    in_gas: bool = False

    @property
    def stokes_shift(self) -> float | None:
        """The energy of the absorption minus that of the emission, in eV."""
        if self.absorption and self.emission:
            return self.absorption.energy - self.emission.energy
        return None

    @property
    def colour(self) -> Colour | None:
        """The colour of a 0.1 mmol/L solution, or of a more dilute one if that is too dark."""
        return solution_colour(self.absorptivity(VISIBLE)) if self.absorption else None

    def absorptivity(self, wavelengths: Array) -> Array:
        """Return the molar absorptivity in L/(mol cm), at these wavelengths in nm.

        >>> dye = predict("O=c1ccc2ccccc2o1", solvent="ethanol")
        >>> dye.absorptivity(np.arange(250, 400)).shape
        (150,)

        Raises InputError if no state absorbs.
        """
        lines, strengths = self.states.energies, self.states.oscillator_strengths
        return self._required_absorption().curve(
            HC / np.asarray(wavelengths, float), lines, strengths
        )

    def _required_absorption(self) -> Absorption:
        if self.absorption is None:
            raise InputError("No absorption was found for this molecule, so it has no spectrum.")
        return self.absorption

    def plot(self, path: str | Path | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw both bands with their intervals, in `ax` or new Axes, and save to `path` if given.

        >>> dye = predict("O=c1ccc2ccccc2o1", solvent="ethanol")
        >>> ax = dye.plot("coumarin.png")

        Raises InputError if `path` does not name a picture in an existing folder, or if no state
        absorbs.
        """
        first = self._required_absorption()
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
                label = f"{name}: {maximum_text(band)}"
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
        """Return JSON data: wavelengths in nm, energies and widths in eV, lengths in Angstrom.

        >>> dye = predict("O=c1ccc2ccccc2o1", solvent="ethanol")
        >>> low, high = dye.as_dict()["absorption"]["interval"]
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
            "ph": self.ph,
            "other_forms": [{"smiles": str(f), "reason": f.reason} for f in self.other_forms],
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
        return "\n".join(f"{name:13}{text}" for name, text in self._summary().items())

    def _as_html(self) -> str:
        """Return the summary and any warnings, below the structure and its colours."""
        lines = [*self._summary().items(), *(("Warning", text) for text in self.warnings)]
        left = "text-align:left;max-width:28em;overflow-wrap:anywhere"
        rows = [html_row([name], "th", left) + html_row([text], style=left) for name, text in lines]
        colours = self.colour, self.emission and self.emission.colour
        swatches = (SWATCH.format(colour) for colour in colours if colour)
        return as_svg(drawing_of(self.smiles, self.atoms)) + "".join(swatches) + html_rows(rows)

    def _summary(self) -> dict[str, str]:
        solvent = self.solvent or ("the gas phase" if self.in_gas else "an average solvent")
        lines = {"Molecule": f"{self.smiles} in {solvent}"}
        if self.ph is not None:
            lines["Form"] = f"the main one at pH {self.ph:g}"
        if band := self.absorption:
            lines["Absorption"] = (
                f"{maximum_text(band)}, log epsilon {band.log_epsilon:.1f}{_width_text(band)}"
            )
        if band and self.emission:
            shift = self.emission.wavelength - band.wavelength
            lines["Emission"] = (
                f"{maximum_text(self.emission)}{_width_text(self.emission)}, if it fluoresces"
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


def maximum_text(band: Maximum) -> str:
    interval = " (80 %: {:.0f} to {:.0f})".format(*band.interval) if band.interval else ""
    return f"{band.wavelength:.0f} nm{interval}"


def _width_text(band: Maximum) -> str:
    """Return the width in words, or nothing for an uncorrected band, whose width is assumed."""
    return f", {band.width * band.wavelength / band.energy:.0f} nm wide" if band.interval else ""
