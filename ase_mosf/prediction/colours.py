"""The colour of a spectrum, for the standard observer of CIE 1931 and in sRGB."""

import colorsys

import numpy as np

from ..engine.core.arrays import Array

#: In nm.
VISIBLE = np.arange(380.0, 781.0, 4.0)
#: A solution is seen at this concentration (mol/L) through 1 cm, or diluted to this absorbance.
CONCENTRATION, DARKEST = 1e-4, 1.5
#: The observer's x, y and z as sums of Gaussians: height, centre, and width on either side.
#: Wyman, Sloan and Shirley, J. Comput. Graph. Tech. 2(2), 1 (2013).
OBSERVER = (
    ((1.056, 599.8, 37.9, 31.0), (0.362, 442.0, 16.0, 26.7), (-0.065, 501.1, 20.4, 26.2)),
    ((0.821, 568.8, 46.9, 40.5), (0.286, 530.9, 16.3, 31.1)),
    ((1.217, 437.0, 11.8, 36.0), (0.681, 459.0, 26.0, 13.8)),
)
#: IEC 61966-2-1.
XYZ_TO_RGB = np.array(
    [[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.2040, 1.0570]]
)
#: Each name holds up to this hue, in degrees.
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


def of_solution(absorptivity: Array) -> Colour:
    """In white light, for the molar absorptivity at the `VISIBLE` wavelengths."""
    absorbance = CONCENTRATION * absorptivity
    absorbance *= min(1, DARKEST / (absorbance[(VISIBLE > 400) & (VISIBLE < 700)].max() + 1e-9))
    return _named(_linear_rgb(10**-absorbance).clip(0, 1), without_hue="colourless")


def of_glow(intensity: Array, wavelength: float) -> Colour:
    """At full brightness, for a band with its maximum at this wavelength."""
    if not 390 <= wavelength <= 750:
        return Colour("#000000", "ultraviolet" if wavelength < 390 else "infrared")
    rgb = _linear_rgb(intensity).clip(0)
    return _named(rgb / rgb.max(), without_hue="white")


def _linear_rgb(light: Array) -> Array:
    """Even light is white."""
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


def _named(linear: Array, without_hue: str) -> Colour:
    rgb = np.where(linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)
    hue, saturation, _ = colorsys.rgb_to_hsv(*rgb)
    name = next(name for limit, name in HUES.items() if 360 * hue <= limit)
    name = without_hue if saturation < 0.06 else f"pale {name}" if saturation < 0.18 else name
    return Colour("#{:02x}{:02x}{:02x}".format(*np.rint(255 * rgb).astype(int)), name)
