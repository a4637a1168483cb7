"""Atoms of INDO/S. Ridley and Zerner, Theor. Chim. Acta 32, 111 (1973)."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Array
from ..basis import Shell
from ..elements import period, valence_electrons
from ..integrals.one_centre import SLATER_CONDON, multipole_integrals
from .zdo import AtomType


def required(number: int, shells: str) -> list[str]:
    """The parameters that an atom with these shells needs."""
    names = [quantity + shell for quantity in "EBZ" for shell in shells] + ["Gss"]
    return names + [name for name in SLATER_CONDON if set(name[2:]) <= set(shells)]


def atom_type(number: int, shells: str, values: Mapping[str, float], hartree: float) -> AtomType:
    """Core integrals follow from ionising the atom's reference configuration, s2 p(Z-2) or s1."""
    n, charge = period(number), valence_electrons(number)
    configuration = np.array([min(charge, 2), max(charge - 2, 0), 0])[: len(shells)]
    ionisation = np.array([values["E" + shell] for shell in shells]) / hartree
    slater_condon = {name: values.get(name, 0.0) / hartree for name in SLATER_CONDON}
    gamma = values["Gss"] / hartree
    repulsion = _average_repulsion(gamma, gamma, gamma, slater_condon)
    return AtomType(
        shells=[Shell(n, (values["Z" + shell],)) for shell in shells],
        occupations=configuration.tolist(),
        ionisation=ionisation.tolist(),
        core_integrals=_core_integrals(ionisation, configuration, repulsion).tolist(),
        resonance=[-values["B" + shell] / hartree for shell in shells],
        gamma=gamma,
        klondike=values["Pk"],
        multipoles=multipole_integrals(slater_condon, len(shells) ** 2),
    )


def _average_repulsion(f0_ss: float, f0_sd: float, f0_dd: float, p: Mapping[str, float]) -> Array:
    """Slater's mean energy of an electron pair, for each two of the shells s, p and d."""
    sp = f0_ss - p["G1sp"] / 6
    pp = f0_ss - 2 * p["F2pp"] / 25
    sd = f0_sd - p["G2sd"] / 10
    pd = f0_sd - p["G1pd"] / 15 - 3 * p["G3pd"] / 70
    dd = f0_dd - 2 * (p["F2dd"] + p["F4dd"]) / 63
    return np.array([[f0_ss, sp, sd], [sp, pp, pd], [sd, pd, dd]])


def _core_integrals(ionisation: Array, configuration: Array, repulsion: Array) -> Array:
    """U_l = -I_l - (repulsion of one l electron by all the others).

    If shell l is empty, its electron is promoted from the last occupied s or p shell.
    """
    size = len(configuration)
    outermost = 1 if size > 1 and configuration[1] else 0
    leaves = np.where(configuration > 0, np.arange(size), outermost)
    others = configuration - np.eye(size)[leaves]
    return -ionisation - (others * repulsion[:size, :size]).sum(axis=1)
