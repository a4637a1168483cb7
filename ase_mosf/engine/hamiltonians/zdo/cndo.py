"""Atoms of CNDO/2, CNDO/S, CNDO/S2 and CNDO/S3."""

from collections.abc import Mapping

from ...integrals.two_centre import analytic_one_centre
from .atoms import AtomType
from .valence import Valence


def required(valence: Valence) -> list[str]:
    """The parameters that an atom with these shells needs."""
    return [quantity + shell for quantity in "EBZ" for shell in valence.shells] + ["Gss"]


def atom_type(
    valence: Valence, values: Mapping[str, float], hartree: float, *, averaged: bool
) -> AtomType:
    """U = -(I + A)/2 - (Z - 1/2) gamma if the energies are `averaged`, else -I - (Z - 1) gamma.

    Without a value for gamma it is the self-repulsion of the s orbital, as in CNDO/2.
    """
    shells, n, charge = valence.shells, valence.principal[0], valence.core_charge
    gamma = values["Gss"] / hartree if "Gss" in values else analytic_one_centre(n, values["Zs"])
    energies = [values["E" + shell] / hartree for shell in shells]
    others = charge - (0.5 if averaged else 1.0)
    return AtomType(
        shells=valence.slater_shells(values),
        # All shells repel alike, so it does not matter which of them holds the electrons.
        occupations=[charge, 0, 0][: len(shells)],
        ionisation=energies,
        core_integrals=[-energy - others * gamma for energy in energies],
        resonance=[-values["B" + shell] / hartree for shell in shells],
        gamma=gamma,
        klondike=values["Pk"],
    )
