"""The quantities of an NDDO atom that follow from its parameters.

Dewar and Thiel, Theor. Chim. Acta 46, 89 (1977).
"""

from collections.abc import Callable
from math import exp, hypot, log, sqrt

import scipy

from ...core.errors import InputError
from .atoms import HP, Row

INPUTS = ("Uss", "Upp", "Zs", "Zp", "Gss", "Gsp", "Gpp", "Gp2", "Hsp")


def rederived(label: str, old: Row, new: Row, hartree: float) -> Row:
    """The new row, with every quantity that depends on a changed parameter recomputed."""
    changed = {name for name in INPUTS if new.get(name) != old.get(name)}
    if not changed:
        return new
    if "nd" in new:
        raise InputError(
            f"reaction_parameters cannot change {min(changed).upper()} of {label}, which has d "
            "orbitals. Only its resonance and core-core parameters can be changed."
        )
    row = dict(new)
    # As a change, since some methods fit Eisol and do not take it from the formula.
    row["Eisol"] += atom_energy(new) - atom_energy(old)
    if "Gss" in changed:
        row["rho_ss"] = hartree / (2 * row["Gss"])
    if "np" not in row:
        return row
    n, zs, zp = 2 if label == HP else min(row["ns"], row["np"]), row["Zs"], row["Zp"]
    if changed & {"Zs", "Zp", "Hsp"}:
        if label == HP:  # <1s| z |2p>
            d = 32 * (zs * zp) ** 1.5 * zp / (zs + zp) ** 5
        else:
            d = (2 * n + 1) * (4 * zs * zp) ** (n + 0.5) / (sqrt(3) * (zs + zp) ** (2 * n + 2))
        hsp = max(row.get("Hsp", 0.0), 1e-7) / hartree
        row["Dsp"], row["rho_sp"] = d, _radius(lambda r: (1 / r - 1 / hypot(r, d)) / 4, hsp)
    if changed & {"Zp", "Gpp", "Gp2"}:
        q = sqrt((4 * n * n + 6 * n + 2) / 20) / zp
        hpp = max((row["Gpp"] - row["Gp2"]) / 2, 0.1) / hartree
        row["Dpp"] = q
        row["rho_pp"] = _radius(
            lambda r: (1 / r - 2 / hypot(r, q) + 1 / hypot(r, sqrt(2) * q)) / 8, hpp
        )
    return row


def atom_energy(row: Row) -> float:
    """The ground state of the free atom, in eV. A noble gas's s shell is the next, empty one."""
    s = min(row["core"], 2) if row["ns"] <= row.get("np", row["ns"]) else 0
    p = row["core"] - s
    uss, upp, gss, gsp, gpp, gp2, hsp = (
        row.get(name, 0.0) for name in ("Uss", "Upp", "Gss", "Gsp", "Gpp", "Gp2", "Hsp")
    )
    unpaired = min(p, 6 - p)
    hund = unpaired * (unpaired - 1) / 4
    repulsion = max(s - 1, 0) * gss + s * p * (gsp - hsp / 2) + p * (p - 1) / 2 * gp2
    return float(s * uss + p * upp + repulsion + hund * (gp2 - gpp))


def _radius(self_repulsion: Callable[[float], float], integral: float) -> float:
    """The softening radius with which a multipole's self-repulsion is the one-centre integral."""
    root = scipy.optimize.brentq(lambda x: self_repulsion(exp(x)) - integral, log(1e-12), log(1e6))
    return exp(root)
