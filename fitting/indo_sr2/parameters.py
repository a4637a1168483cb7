"""The parameters of INDO/SR2: their initial values, their priors, and their file.

A vector theta holds each one's change from its initial value, in units of its prior's width.
"""

import copy
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy

from ase_mosf.engine import parameters as package
from ase_mosf.engine.core.elements import SYMBOLS
from ase_mosf.engine.hamiltonians.methods import METHODS
from ase_mosf.engine.hamiltonians.zdo.indo_sr2 import SecondRefit

START = tomllib.loads(Path(__file__).with_name("start.toml").read_text())
for _row in START["form"]["atoms"].values():
    _row |= {"exchange": 0.75, "hybrid_dipole": 1.0, "bridge_s": 0.0, "bridge_p": 0.0}
ELEMENTS = list(START["elements"])

#: The widths of the priors, in the units of the file.
WIDTHS_OF_ELEMENTS = {"Es": 2.0, "Ep": 1.2, "Gss": 1.3, "G1sp": 2.2, "F2pp": 1.5}
WIDTHS_OF_ATOMS = {
    "exchange": 0.14,
    "hybrid_dipole": 0.45,
    "polarizability": 3.0,
    "bridge_s": 0.01,
    "bridge_p": 0.014,
}
#: The widths for a change that all elements share.
WIDTHS_OF_ALL_ATOMS = {"exchange": 0.15, "bridge_s": 0.02, "bridge_p": 0.03}
WIDTHS_OF_FORMULAS = [0.3, 0.15, 0.15, 0.1]
WIDTHS_OF_RESONANCE = np.array([0.1, 0.1, 0.1, 0.1, 0.1, 0.3, 0.3, 0.3])
WIDTHS_OF_NEIGHBOURS = np.full(8, 0.3)
#: Factors on the last two, for a row that applies to one pair, to one element, and to all.
BY_WILDCARDS = {"resonance": [0.35, 0.55, 3.0], "neighbours": [0.6, 1.0, 3.0]}
#: The pairs that have rows of their own: the bonds of which the data have enough.
BONDS = """H_B H_C H_N H_O H_Si H_P H_S B_C B_N B_O B_F C_C C_N C_O C_F C_Si C_P C_S C_Cl C_Se C_Br
C_I N_N N_O N_S O_O O_P O_S""".split()

#: The shapes of the derivatives that adjoint.py finds, by elements and not yet by rows.
SHAPES = {
    "elements": (len(ELEMENTS), len(WIDTHS_OF_ELEMENTS)),
    "atoms": (len(ELEMENTS), len(WIDTHS_OF_ATOMS)),
    "coulomb": (4,),
    "exchange": (4,),
    "resonance": (len(ELEMENTS), len(ELEMENTS), 8),
    "neighbours": (len(ELEMENTS), len(ELEMENTS), 8),
    "band_offset": (),
}


class Parameter(NamedTuple):
    section: str
    #: Where it stands in the file, and which of its section's derivatives add up to its own.
    path: tuple
    places: tuple
    width: float


def _all():
    for k, symbol in enumerate(ELEMENTS):
        for column, (name, width) in enumerate(WIDTHS_OF_ELEMENTS.items()):
            if name in START["elements"][symbol]:
                yield Parameter("elements", ("elements", symbol, name), (k, column), width)
        for column, (name, width) in enumerate(WIDTHS_OF_ATOMS.items()):
            yield Parameter("atoms", ("form", "atoms", symbol, name), (k, column), width)
    for name, width in WIDTHS_OF_ALL_ATOMS.items():
        places = slice(None), list(WIDTHS_OF_ATOMS).index(name)
        yield Parameter("atoms", ("form", "atoms", "*", name), places, width)
    for section in ("coulomb", "exchange"):
        for column, width in enumerate(WIDTHS_OF_FORMULAS):
            yield Parameter(section, ("form", section, column), (column,), width)
    own = ["*_*", *(f"{symbol}_*" for symbol in ELEMENTS), *BONDS]
    mirrored = ["_".join(row.split("_")[::-1]) for row in own]
    for section, rows, widths in (
        ("resonance", own, WIDTHS_OF_RESONANCE),
        ("neighbours", dict.fromkeys(own + mirrored), WIDTHS_OF_NEIGHBOURS),
    ):
        for row in rows:
            pair = [slice(None) if s == "*" else ELEMENTS.index(s) for s in row.split("_")]
            for column, width in enumerate(widths * BY_WILDCARDS[section][row.count("*")]):
                yield Parameter(section, ("form", section, row, column), (*pair, column), width)
    yield Parameter("band_offset", ("band_offset",), (), 1.0)


PARAMETERS = list(_all())
SIZE = len(PARAMETERS)


def _chain():
    rows = []
    for parameter in PARAMETERS:
        parts = {section: np.zeros(shape) for section, shape in SHAPES.items()}
        parts[parameter.section][parameter.places] = parameter.width
        rows.append(np.concatenate(list(parts.values()), axis=None))
    return scipy.sparse.csr_matrix(np.array(rows))


_CHAIN = _chain()


def by_theta(derivatives):
    """Turn derivatives that have some of the `SHAPES` into derivatives by theta."""
    parts = [derivatives.get(section, np.zeros(shape)) for section, shape in SHAPES.items()]
    return _CHAIN @ np.concatenate(parts, axis=None)


def table_of(theta):
    """Return the contents of a parameter file for the parameter vector theta."""
    table = copy.deepcopy(START) | {"band_offset": 0.0}
    table["form"] |= {"resonance": {}, "neighbours": {}}
    for parameter, t in zip(PARAMETERS, theta.tolist(), strict=True):
        *parents, last = parameter.path
        row = table
        for key in parents:
            row = row if key == "*" else row.setdefault(key, [0.0] * 8)
        for changed in row.values() if "*" in parents else [row]:
            changed[last] += parameter.width * t
    return table


@dataclass(frozen=True, kw_only=True)
class Trial(SecondRefit):
    """INDO/SR2 with trial parameters, which come from a table instead of the package's file."""

    table: Mapping

    @property
    def form(self):
        return self.table["form"]

    @property
    def band_offset(self):
        return self.table["band_offset"]

    def tabulated(self, number):
        row = self.table["elements"].get(SYMBOLS[number])
        return (dict(row), "the fit") if row else super().tabulated(number)


def method(theta):
    released = METHODS["INDO/SR2"]["ase-mosf"]
    own = {field.name: getattr(released, field.name) for field in fields(released)}
    return Trial(**own, table=table_of(theta))


def parameter_file(theta):
    """Return the text of indo_sr2.toml for theta. The header is copied from the package's file."""
    table = table_of(theta)
    old = (Path(package.__file__).parent / "indo_sr2.toml").read_text()
    head = old.partition("\n[form]\n")[0].split("\n")
    lines = [
        f"band_offset = {table['band_offset']:.3f}" if line.startswith("band_offset") else line
        for line in head
    ]
    nested = ("atoms", "resonance", "neighbours")
    sections = {"form": {k: v for k, v in table["form"].items() if k not in nested}}
    sections |= {f"form.{name}": table["form"][name] for name in nested}
    for section, rows in (sections | {"elements": table["elements"]}).items():
        lines.append(f"[{section}]")
        lines += [
            f"{f'{key!r}' if '*' in key else key} = {_text(row)}" for key, row in rows.items()
        ]
        lines.append("")
    return "\n".join(lines)


def _text(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{name} = {_text(v)}" for name, v in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_text, value)) + "]"
    return str(round(value, 5) + 0.0)
