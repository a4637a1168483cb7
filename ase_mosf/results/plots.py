"""Drawing spectra and dispersion curves. matplotlib is loaded only when there is one to draw."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from ..engine.core.arrays import Array
from ..engine.core.errors import InputError
from ..engine.core.validators import Choice
from ..units import HC
from .saving import check_destination, write_whole
from .spectrum import absorption_lines, broadened, check_width, peak_height

if TYPE_CHECKING:
    from matplotlib.axes import Axes

AXES = Choice(["wavelength", "energy"])
#: Weaker lines are rounding noise, which a plot must not magnify into bands.
DARK = 1e-9

#: The abscissa and the height of a stick with f = 1, which all spectra in one Axes share.
_scales: "WeakKeyDictionary[Axes, tuple[str, float]]" = WeakKeyDictionary()


def check_picture_name(path: Any) -> Path:
    """Raise now, before any work, if a picture cannot be saved under this name."""
    from matplotlib.backend_bases import FigureCanvasBase

    target, known = check_destination(path), FigureCanvasBase.get_supported_filetypes()
    if target.suffix[1:].lower() not in known:
        raise InputError(
            f"The name {target.name!r} does not end like that of a picture. Use .png, .pdf or .svg."
        )
    return target


@contextmanager
def drawing(path: Any, ax: Any) -> Iterator["Axes"]:
    """The given Axes or new ones. Afterwards their figure is saved, if there is a path."""
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    if isinstance(path, Axes):
        raise InputError("The first argument is a file name. Pass the Axes by keyword: ax=.")
    target = None if path is None else check_picture_name(path)
    if ax is None:
        if target is None:
            from matplotlib.pyplot import figure
        # A figure for a file stays out of pyplot, so it needs no display and no closing.
        ax = (Figure if target else figure)(figsize=(6.4, 4.0), layout="constrained").add_subplot()
    elif not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    yield ax
    if target is not None:
        picture = BytesIO()
        ax.figure.figure.savefig(picture, format=target.suffix[1:].lower(), dpi=150)
        write_whole(target, picture.getvalue())


def plot_spectrum(
    lines: Array, strengths: Array, path: Any, width: Any, axis: Any, ax: Any, label: str | None
) -> "Axes":
    """The curve, a stick for each oscillator strength, and a dot for each state, dark or not."""
    width, axis = check_width(width), AXES.parse("axis", axis)
    lines, strengths = absorption_lines(lines, np.where(strengths > DARK, strengths, 0.0))
    energies, wavelengths, absorptivity = broadened(lines, strengths, width)
    x, places = energies, lines
    if axis == "wavelength":
        # A wing that nears zero energy would stretch this axis without end.
        shown = energies >= min(lines.min() / 2, energies[-2])
        x, places, absorptivity = wavelengths[shown], HC / lines, absorptivity[shown]

    with drawing(path, ax) as ax:
        if ax not in _scales or not ax.child_axes:  # new, or cleared since
            _scales[ax] = axis, peak_height(width)
            _label_spectrum(ax, *_scales[ax])
        present, stick = _scales[ax]
        if axis != present:
            raise InputError(f"These Axes hold a spectrum with axis={present!r}. Use the same.")
        colour = ax.plot(x, absorptivity, label=label)[0].get_color()
        ax.fill_between(x, absorptivity, color=colour, alpha=0.12, linewidth=0)
        ax.vlines(places, 0, strengths * stick, color=colour, linewidth=1)
        ax.scatter(places, strengths * stick, 14, color=colour, zorder=3)
        ax.margins(x=0)
        ax.set_ylim(0, 1.06 * (ax.dataLim.y1 if ax.dataLim.y1 > 0 else stick))
        if label is not None:
            ax.legend(frameon=False)
    return ax


def _label_spectrum(ax: "Axes", axis: str, stick: float) -> None:
    ax.set_xlabel("Wavelength / nm" if axis == "wavelength" else "Photon energy / eV")
    ax.set_ylabel(r"$\varepsilon$ / L mol$^{-1}$ cm$^{-1}$")
    right = ax.secondary_yaxis(
        "right", functions=(lambda y: np.divide(y, stick), lambda f: np.multiply(f, stick))
    )
    right.set_ylabel("Oscillator strength")


def plot_curve(
    omegas: Array, values: Array, title: str, path: Any, ax: Any, label: str | None
) -> "Axes":
    """A quantity against the photon energy; if it is complex, its two parts."""
    order = np.argsort(omegas)
    x, y, damped = omegas[order], values[order], np.iscomplexobj(values)
    prefix, marker = "" if label is None else f"{label}, ", "." if len(x) < 30 else ""
    with drawing(path, ax) as ax:
        (line,) = ax.plot(x, y.real, marker=marker, label=f"{prefix}real" if damped else label)
        if damped:
            ax.plot(
                x, y.imag, "--", marker=marker, color=line.get_color(), label=f"{prefix}imaginary"
            )
        ax.set(xlabel="Photon energy / eV", ylabel=title)
        ax.grid(alpha=0.25)
        if damped or label is not None:
            ax.legend(frameon=False)
    return ax
