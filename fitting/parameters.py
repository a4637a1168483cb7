"""The parameters of INDO/SR: where they start, how far they may stray, and their file."""

import tomllib
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ase_mosf.engine.core.elements import NUMBERS
from ase_mosf.engine.hamiltonians.methods import METHODS
from ase_mosf.engine.hamiltonians.zdo.settings import ZdoSettings
from ase_mosf.engine.parameters import about, load

#: The width of each element's restraints, relative to carbon's: less data, less freedom.
FREEDOM = {"H": 1.0, "C": 1.0, "N": 1.0, "O": 1.0, "S": 0.7, "F": 0.5, "Cl": 0.4}
#: The relative width of the restraint on each kind of atomic parameter.
WIDTHS = {"E": 0.06, "B": 0.15, "Z": 0.06, "Gss": 0.08, "G1sp": 0.15, "F2pp": 0.15}
#: Start and relative width. The first two and the powers are INDO/S's; its limit is 1.2.
FORM = {
    "sigma_scale": (1.267, 0.15),
    "pi_scale": (0.585, 0.2),
    "sp_scale": (1.0, 0.15),
    "coulomb_power": (1.0, 0.5),
    "exchange_power": (1.0, 0.5),
    "exchange_limit": (1.0, 0.5),
}
PAIRS = ("H_C", "C_N", "C_O", "C_S", "N_N", "N_O")


class Parameter(NamedTuple):
    element: str | None
    name: str
    start: float
    width: float


def _all():
    for element, freedom in FREEDOM.items():
        values, _ = METHODS["INDO/S"]["mosf"].tabulated(NUMBERS[element])
        names = ["Es", "Bs", "Zs", "Gss"]
        if element != "H":
            names += ["Ep", "Bp", "Zp", "G1sp", "F2pp"]
        for name in names:
            width = freedom * WIDTHS.get(name, WIDTHS.get(name[0]))
            yield Parameter(element, name, start=values[name], width=width)
    for name, (start, width) in FORM.items():
        yield Parameter(element=None, name=name, start=start, width=width)
    for name in PAIRS:
        yield Parameter(element=None, name=name, start=1.0, width=0.06)


#: A vector theta holds log(value / start) / width for each, and last the band offset in eV.
PARAMETERS = list(_all())
SIZE = len(PARAMETERS) + 1


def values(theta):
    """The atomic parameters by element, and the rest."""
    atomic, form = {element: {} for element in FREEDOM}, {}
    for parameter, t in zip(PARAMETERS, theta[:-1], strict=True):
        table = atomic[parameter.element] if parameter.element else form
        table[parameter.name] = float(parameter.start * np.exp(parameter.width * t))
    return atomic, form


def method(theta):
    atomic, form = values(theta)
    released = METHODS["INDO/SR"]["ase-mosf"]
    return replace(released, settings=ZdoSettings(atomic_parameters=atomic), form_changes=form)


def parameter_file(theta):
    """The text of indo_sr.toml. Its version is one above the package's if any value differs."""
    version = about("indo_sr").version
    fitted = tomllib.loads(_text(theta, version))
    del fitted["about"]
    return _text(theta, version if fitted == load("indo_sr") else version + 1)


def _text(theta, version):
    atomic, form = values(theta)
    rows = "".join(
        f"{element} = {{ {', '.join(f'{name} = {value:.5f}' for name, value in row.items())} }}\n"
        for element, row in atomic.items()
    )
    return TEMPLATE.format(
        version=version,
        offset=theta[-1],
        form="".join(f"{name} = {value:.5f}\n" for name, value in form.items()),
        elements=rows,
    )


TEMPLATE = """\
# Parameter names and units (eV, 1/bohr) are listed in docs/options.md.
source = "INDO/SR"
# A band's maximum lies this far (eV) below its vertical energy.
band_offset = {offset:.3f}

[about]
version = {version}
title = "INDO/SR"
origin = "Written by fitting/fit.py, which starts from INDO/S (indo_s.toml)"

[[about.references]]
citation = "Loos, Boggio-Pasqua, Blondel, Lipparini and Jacquemin, \
J. Chem. Theory Comput. 21, 8010 (2025)"
purpose = "QUEST, to which it is fitted"
licence = "CC BY-SA 4.0"

[[about.references]]
citation = "Joung, Han, Jeong and Park, Sci. Data 7, 295 (2020)"
doi = "10.1038/s41597-020-00634-8"
purpose = "the measured absorption maxima to which it is fitted"
licence = "CC BY 4.0"

[units]
bohr = 0.529177249  # Angstrom
hartree = 27.2113961318  # eV

# hamiltonians/zdo/indo_sr.py has the formulas. A_B scales the resonance between two elements.
[form]
{form}
[elements]
{elements}"""
