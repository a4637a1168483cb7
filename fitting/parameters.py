"""The parameters of INDO/SR: where they start, how far they may stray, and their file."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ase_mosf.engine.core.elements import NUMBERS
from ase_mosf.engine.hamiltonians.methods import METHODS
from ase_mosf.engine.hamiltonians.zdo.settings import ZdoSettings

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
        names = ["Es", "Bs", "Zs", "Gss"] + ["Ep", "Bp", "Zp", "G1sp", "F2pp"] * (element != "H")
        for name in names:
            yield Parameter(
                element, name, values[name], freedom * WIDTHS.get(name, WIDTHS.get(name[0]))
            )
    yield from (Parameter(None, name, *value) for name, value in FORM.items())
    yield from (Parameter(None, name, 1.0, 0.06) for name in PAIRS)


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
    atomic, form = values(theta)
    rows = "".join(
        f"{element} = {{ {', '.join(f'{name} = {value:.5f}' for name, value in row.items())} }}\n"
        for element, row in atomic.items()
    )
    return (
        HEADER.format(offset=theta[-1], form="".join(f"{k} = {v:.5f}\n" for k, v in form.items()))
        + rows
    )


HEADER = """\
# INDO/SR, written by fitting/fit.py. It starts from INDO/S (see indo_s.toml), and is fitted to:
#   QUEST: Loos, Boggio-Pasqua, Blondel, Lipparini and Jacquemin, J. Chem. Theory Comput. 21, 8010
#     (2025); CC BY-SA 4.0
#   measured absorption maxima: Joung, Han, Jeong and Park, Sci. Data 7, 295 (2020); CC BY 4.0
# Parameter names and units (eV, 1/bohr) are listed in docs/options.md.
source = "INDO/SR"
# A band's maximum lies this far (eV) below its vertical energy.
band_offset = {offset:.3f}

[units]
bohr = 0.529177249  # Angstrom
hartree = 27.2113961318  # eV

# hamiltonians/indo_sr.py has the formulas. A_B scales the resonance between two elements.
[form]
{form}
[elements]
"""
