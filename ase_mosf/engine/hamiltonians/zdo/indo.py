"""Atoms of INDO/S. Ridley and Zerner, Theor. Chim. Acta 32, 111 (1973)."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from ...core.arrays import Array
from ...core.basis import Shell
from ...integrals.one_centre import SLATER_CONDON, multipole_integrals
from .atoms import AtomType, SeparateShell
from .valence import Valence


@cache
def required(valence: Valence) -> tuple[str, ...]:
    """The parameters that an atom with these shells needs."""
    shells = valence.shells
    names = [quantity + shell for quantity in "EBZ" for shell in shells] + ["Gss"]
    names += [name for name in SLATER_CONDON if set(name[2:]) <= set(shells)]
    if valence.is_transition_metal:
        names += ["Es2", "Ep2", "Ed2", "CSq1", "Zd2", "CC1", "CC2", "Gsd", "Gdd"]
    return tuple(names)


def atom_type(valence: Valence, values: Mapping[str, float], hartree: float) -> AtomType:
    """Core integrals follow from ionising the atom's reference configuration.

    That is s2 p(Z-2) or s1; for a metal, a weighted mean of d(Z-2) s2 and d(Z-1) s1. Zerner et
    al., JACS 102, 589 (1980).
    """
    shells, charge, functions = valence.shells, valence.core_charge, valence.slater_shells(values)
    gamma, d_shell = values["Gss"] / hartree, None
    if valence.is_transition_metal:
        configurations = np.array([[2, 0, charge - 2], [1, 0, charge - 1]])
        weights, suffixes = np.array([values["CSq1"], 1 - values["CSq1"]]), ["", "2"]
        functions[2] = Shell(
            n=valence.principal[2],
            exponents=(values["Zd"], values["Zd2"]),
            coefficients=(values["CC1"], values["CC2"]),
        )
        d_shell = SeparateShell(
            angular_momentum=2,
            gamma=values["Gdd"] / hartree,
            gamma_with_others=values["Gsd"] / hartree,
        )
    else:
        configurations = np.array([[min(charge, 2), max(charge - 2, 0), 0][: len(shells)]])
        weights, suffixes = np.ones(1), [""]
    ionisation = (
        np.array([[values[f"E{shell}{k}"] for shell in shells] for k in suffixes]) / hartree
    )
    slater_condon = {name: values.get(name, 0.0) / hartree for name in SLATER_CONDON}
    repulsion = _average_repulsion(gamma, d_shell, slater_condon)
    screening = [_screening(configuration, repulsion) for configuration in configurations]
    return AtomType(
        shells=functions,
        occupations=(weights @ configurations).tolist(),
        ionisation=(weights @ ionisation).tolist(),
        core_integrals=(-weights @ (ionisation + screening)).tolist(),
        resonance=[-values["B" + shell] / hartree for shell in shells],
        gamma=gamma,
        separate_shell=d_shell,
        klondike=values["Pk"],
        multipoles=multipole_integrals(slater_condon, len(shells) ** 2),
    )


def _average_repulsion(
    f0_ss: float, d_shell: SeparateShell | None, p: Mapping[str, float]
) -> Array:
    """Slater's mean energy of an electron pair, for each two of the shells s, p and d."""
    f0_sd = d_shell.gamma_with_others if d_shell else f0_ss
    f0_dd = d_shell.gamma if d_shell else f0_ss
    sp = f0_ss - p["G1sp"] / 6
    pp = f0_ss - 2 * p["F2pp"] / 25
    sd = f0_sd - p["G2sd"] / 10
    pd = f0_sd - p["G1pd"] / 15 - 3 * p["G3pd"] / 70
    dd = f0_dd - 2 * (p["F2dd"] + p["F4dd"]) / 63
    return np.array([[f0_ss, sp, sd], [sp, pp, pd], [sd, pd, dd]])


def _screening(configuration: Array, repulsion: Array) -> Array:
    """The repulsion of one electron of each shell by all the others: U_l = -I_l - this.

    If shell l is empty, its electron is promoted from the last occupied s or p shell.
    """
    size = len(configuration)
    outermost = 1 if size > 1 and configuration[1] else 0
    leaves = np.where(configuration > 0, np.arange(size), outermost)
    others = configuration - np.eye(size)[leaves]
    return (others * repulsion[:size, :size]).sum(axis=1)
