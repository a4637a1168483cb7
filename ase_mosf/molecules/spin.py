"""Unpaired electrons. RDKit's count follows the octet rule, which says nothing about a metal."""

from typing import Any

import numpy as np
from ase.data import covalent_radii

from ..engine.core.arrays import Array
from ..geometry.coordination import is_coordination_centre
from ..geometry.patterns import is_dative, is_metal
from .complexes import TRANSITION


def unpaired_electrons(atom: Any, positions: Array) -> int:
    """Count an atom's unpaired electrons. A transition metal's follow its d count and donors."""
    if atom.GetSymbol() not in TRANSITION:
        if is_metal(atom) or is_coordination_centre(atom):
            return (atom.GetAtomicNum() - _oxidation_state(atom)) % 2
        return atom.GetNumRadicalElectrons()
    electrons = d_electrons(atom)
    if not 0 <= electrons <= 10:
        return electrons % 2
    numbers = np.array([other.GetAtomicNum() for other in atom.GetOwningMol().GetAtoms()])
    arms = positions - positions[atom.GetIdx()]
    lengths = np.linalg.norm(arms, axis=1)
    near = (lengths > 0) & (lengths < covalent_radii[numbers] + 1.75) & (numbers > 1)
    directions = arms[near] / lengths[near, None]
    trans_pairs = np.triu(directions @ directions.T < np.cos(np.radians(145))).sum()

    if len(directions) == 4 and trans_pairs == 2 and electrons >= 6:  # square planar
        is_ferrous = atom.GetSymbol() == "Fe" and electrons == 6
        return 2 if is_ferrous else electrons % 2
    strong_field = np.isin(numbers[near], (6, 7, 15)).all()
    pairs_up = atom.GetSymbol() == "Co" or (atom.GetSymbol() == "Fe" and strong_field)
    if len(directions) >= 6 and electrons in (5, 6) and pairs_up:
        return electrons % 2
    return min(electrons, 10 - electrons)


def d_electrons(atom: Any) -> int:
    """Count a transition metal's d electrons, once its ligands have taken those of their bonds."""
    return TRANSITION[atom.GetSymbol()] - _oxidation_state(atom)


def _oxidation_state(atom: Any) -> int:
    covalent = sum(bond.GetBondTypeAsDouble() for bond in atom.GetBonds() if not is_dative(bond))
    return atom.GetFormalCharge() + int(covalent) + atom.GetTotalNumHs()
