"""Atoms of the NDDO methods, from the rows of their parameter files.

ns, np, nd         principal quantum numbers; an atom has the shells that are listed
core               core charge
Uss, Upp, Udd      core integrals, eV
Zs, Zp, Zd         Slater exponents, 1/bohr
betas, betap, ...  resonance parameters, eV
Gss ... Hsp        one-centre integrals among s and p, eV
F0sd ... F4dd      Slater-Condon parameters, eV; Zsn, Zpn and Zdn give the remaining R^k
Dsp ... Ddd        lengths of the multipoles, and rho_... their softening radii, bohr
alpha, gaussians   of the core repulsion; Angstrom and eV
P1, P2, D1, D2     heights (eV) and centres (Angstrom) of PDDG's Gaussians
Eisol, heat        the free atom's energy in this model (eV), and its heat of formation (kcal/mol)
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.basis import Shell
from ...core.elements import NUMBERS
from ...integrals.dipole import atomic_dipoles
from ...integrals.multipoles import KINDS
from ...integrals.one_centre import RADIAL, multipole_integrals, radial_integral

Row = Mapping[str, Any]

#: The label of hydrogen with p orbitals. All other rows go by their element's symbol.
HP = "Hp"
#: The name that a parameter of the pair A-B has in the pair B-A.
MIRRORED = {"c1": "c2", "beta_sp": "beta_ps", "k_sp": "k_ps"}
MIRRORED |= {second: first for first, second in MIRRORED.items()}


def atomic_number(label: str) -> int:
    """The atomic number of a row's label. Sparkles have MOPAC's numbers, which PM6's wall uses."""
    return {HP: 1, "+": 104, "-": 106}.get(label) or NUMBERS[label]


def pair_value(table: Row, name: str, a: str, b: str, default: float | None = None) -> float | None:
    """A parameter of two atoms from the section by_pair, which may list them either way round."""
    pairs: Mapping[str, Mapping[str, float]] = table.get("by_pair", {})
    mirrored = pairs.get(f"{b}-{a}", {}).get(MIRRORED.get(name, name), default)
    return pairs.get(f"{a}-{b}", {}).get(name, mirrored)


@dataclass(frozen=True, eq=False)
class NddoAtom:
    """One element, in atomic units. Sequences run over its shells."""

    shells: Sequence[Shell]
    core_charge: int
    #: Electrons in each orbital of a shell, for the first guess.
    populations: Sequence[float]
    core_integrals: Sequence[float]
    resonance: Sequence[float]
    #: (mu nu|lambda sigma) on the atom, (n, n, n, n).
    repulsion: Array
    #: <mu| r |nu> about the nucleus, (3, n, n).
    dipoles: Array
    #: Of each of the multipoles' KINDS.
    lengths: Sequence[float]
    radii: Sequence[float]


def nddo_atom(row: Row, hartree: float) -> NddoAtom:
    """The atom that a row describes."""
    names = [shell for shell in "spd" if "n" + shell in row]
    shells = [Shell(row["n" + shell], (row["Z" + shell],)) for shell in names]
    size, charge = len(shells) ** 2, row["core"]
    dipoles = atomic_dipoles(shells)
    if size > 1:
        dipoles[:, 0, 1:4] = dipoles[:, 1:4, 0] = row["Dsp"] * np.eye(3)
    populations = [charge / min(size, 4)] * 2 + [0.0]
    if row["ns"] == charge == 1:  # hydrogen's p orbitals are nearly empty
        populations = [1.0, 0.0]
    if "d" in names and row["nd"] < row["ns"]:  # a transition metal
        populations = [1.0, 0.0, (charge - 1) / 5]
    return NddoAtom(
        shells,
        charge,
        populations[: len(shells)],
        core_integrals=[row.get(f"U{shell}{shell}", 0.0) / hartree for shell in names],
        resonance=[row.get("beta" + shell, 0.0) / hartree for shell in names],
        repulsion=multipole_integrals(radial_integrals(row, hartree), size),
        dipoles=dipoles,
        lengths=[row.get("D" + kind, 0.0) for kind in KINDS],
        radii=[row.get("rho_" + kind, row["rho_ss"]) for kind in KINDS],
    )


def radial_integrals(row: Row, hartree: float) -> dict[str, float]:
    """A row's one-centre integrals as Slater-Condon parameters, in hartree."""
    gss, gsp, gpp, gp2, hsp = (row.get(name, 0.0) for name in ("Gss", "Gsp", "Gpp", "Gp2", "Hsp"))
    in_ev = {name: row[name] for name in RADIAL if name in row} | {
        "F0ss": gss,
        "F0sp": gsp,
        "F0pp": (gpp + 2 * gp2) / 3,
        "F2pp": 25 * (gpp - gp2) / 6,
        "G1sp": 3 * hsp,
    }
    integrals = {name: value / hartree for name, value in in_ev.items()}
    if "nd" in row:
        shells = [(row["n" + shell], row[f"Z{shell}n"]) for shell in "spd"]
        for name in ("R1sppd", "R2sdpp", "R2sddd"):
            order, first, second = RADIAL[name]
            integrals[name] = radial_integral(order, *(shells[l] for l in first + second))
    return integrals
