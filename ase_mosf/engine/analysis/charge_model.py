"""Charge Model 2. Li, Zhu, Cramer and Truhlar, J. Phys. Chem. A 102, 1820 (1998)."""

import numpy as np

from ..core.arrays import Array, Indices
from ..core.elements import NUMBERS, SYMBOLS
from ..core.errors import InputError
from ..excited.root import Root
from ..parameters import load
from ..scf.ground_state import GroundState


def check_cm2(numbers: Indices) -> None:
    """Refuse an element that the model was not fitted for."""
    known = load("cm2")["elements"]
    if missing := [SYMBOLS[z] for z in np.unique(numbers) if SYMBOLS[z] not in known]:
        raise InputError(
            f"CM2 has no parameters for {missing[0]}, only for {', '.join(known)}. Remove "
            "charge_model."
        )


def cm2_charges(state: GroundState | Root, family: str) -> Array:
    """q_A + sum_B B_AB (d_AB + c_AB B_AB), with bond orders B_AB = sum P_mu,nu^2."""
    ground = state.ground if isinstance(state, Root) else state
    density = ground.density_matrices.total
    if isinstance(state, Root):
        density = density + ground.orbitals @ state.energy_terms().difference @ ground.orbitals.T
    basis, numbers = ground.hamiltonian.basis, ground.hamiltonian.molecule.numbers
    orders = basis.between_atoms(density**2)
    c_table, d_table = np.zeros((2, len(SYMBOLS), len(SYMBOLS)))
    for pair, (c_ab, d_ab) in load("cm2")[family].items():
        a, b = (NUMBERS[symbol] for symbol in pair.split("-"))
        c_table[a, b], c_table[b, a] = c_ab, -c_ab
        d_table[a, b], d_table[b, a] = d_ab, -d_ab
    c, d = c_table[numbers[:, None], numbers], d_table[numbers[:, None], numbers]
    return state.charges + (orders * (d + c * orders)).sum(axis=1)
