"""The colour of a spectrum, for the standard observer of CIE 1931 and in sRGB."""

import colorsys

import numpy as np

from ..engine.core.arrays import Array

#: The wavelengths, in nm, at which spectra are sampled.
VISIBLE = np.arange(380.0, 781.0, 4.0)
#: A solution is seen through 1 cm at this concentration (mol/L), or diluted to this absorbance.
CONCENTRATION, MAX_ABSORBANCE = 1e-4, 1.5
#: The observer's x, y and z as sums of Gaussians: height, centre, and width on either side.
#: Wyman, Sloan and Shirley, J. Comput. Graph. Tech. 2(2), 1 (2013).
OBSERVER = (
    ((1.056, 599.8, 37.9, 31.0), (0.362, 442.0, 16.0, 26.7), (-0.065, 501.1, 20.4, 26.2)),
    ((0.821, 568.8, 46.9, 40.5), (0.286, 530.9, 16.3, 31.1)),
    ((1.217, 437.0, 11.8, 36.0), (0.681, 459.0, 26.0, 13.8)),
)
#: The matrix from XYZ to linear sRGB, of IEC 61966-2-1.
XYZ_TO_RGB = np.array(
    [[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.2040, 1.0570]]
)
#: The upper limit of each range of hues, in degrees, and its name.
HUES = {
    12: "red",
    42: "orange",
    72: "yellow",
    160: "green",
    195: "cyan",
    255: "blue",
    290: "violet",
    345: "pink",
    360: "red",
}


class Colour(str):
    """A colour as "#rrggbb", which CSS and matplotlib take, with a rough `name`."""

    name: str

    def __new__(cls, code: str, name: str = "") -> "Colour":
        colour = super().__new__(cls, code)
        colour.name = name
        return colour

    def __repr__(self) -> str:
        return f"{self.name} ({self})"


def solution_colour(absorptivity: Array) -> Colour:
    """Return a solution's colour in white light, from its molar absorptivity at `VISIBLE`."""
    absorbance = CONCENTRATION * absorptivity
    peak = absorbance[(VISIBLE > 400) & (VISIBLE < 700)].max()
    absorbance *= min(1, MAX_ABSORBANCE / (peak + 1e-9))
    return _named_colour(_linear_rgb(10**-absorbance).clip(0, 1), neutral_name="colourless")


def emission_colour(intensity: Array, wavelength: float) -> Colour:
    """Return an emission band's colour at full brightness. `wavelength` is its maximum in nm."""
    if not 390 <= wavelength <= 750:
        return Colour("#000000", "ultraviolet" if wavelength < 390 else "infrared")
    rgb = _linear_rgb(intensity).clip(0)
    return _named_colour(rgb / rgb.max(), neutral_name="white")


def _linear_rgb(light: Array) -> Array:
    """Return the linear sRGB values of a spectrum, scaled so that a flat one is (1, 1, 1)."""
    observer = [
        sum(
            height
            * np.exp(-0.5 * ((VISIBLE - centre) / np.where(centre > VISIBLE, below, above)) ** 2)
            for height, centre, below, above in lobes
        )
        for lobes in OBSERVER
    ]
    primaries = XYZ_TO_RGB @ observer
    return primaries @ light / primaries.sum(axis=1)


def _named_colour(linear: Array, neutral_name: str) -> Colour:
    """Apply the gamma curve of sRGB, and name the colour by its hue and saturation."""
    rgb = np.where(linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)
    hue, saturation, _ = colorsys.rgb_to_hsv(*rgb)
    name = next(name for limit, name in HUES.items() if 360 * hue <= limit)
    name = neutral_name if saturation < 0.06 else f"pale {name}" if saturation < 0.18 else name
    return Colour("#{:02x}{:02x}{:02x}".format(*np.rint(255 * rgb).astype(int)), name)
