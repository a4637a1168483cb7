"""The cheapest Lewis structure on a given frame of single bonds, by an integer program.

Each atom takes one of its states, which fixes its formal charge and its number of pi bonds. The
pi bonds of the bonds around it must add up to that number. Callers set the costs.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from ..engine.core.arrays import Array, Indices


class AtomState(NamedTuple):
    """One way for an atom to take part in a Lewis structure."""

    atom: int
    pi_bonds: int
    charge: int
    cost: float


class LewisStructure(NamedTuple):
    cost: float
    #: The formal charges that are not zero, by atom.
    charges: dict[int, int]
    #: The number of pi bonds that each bond has.
    pi_bonds: Indices


def cheapest_structure(
    states: Sequence[AtomState],
    bonds: Indices,
    bond_costs: Array,
    *,
    seconds: float,
    most_pi_bonds: int = 2,
    charge: int | None = None,
) -> LewisStructure | None:
    """Return the cheapest structure, or None if there is none. `bond_costs` are for one pi bond.

    `charge` is the total that it must have. Raises TimeoutError after `seconds`.
    """
    size = 1 + max(state.atom for state in states)
    # The unknowns are whether each state is taken, and then each bond's number of pi bonds. The
    # rows say that each atom has one state, that its pi bonds add up, and that the charges do.
    cells = []
    for k, state in enumerate(states):
        cells += [(state.atom, k, 1), (size + state.atom, k, -state.pi_bonds)]
        if charge is not None:
            cells.append((2 * size, k, state.charge))
    for k, (first, second) in enumerate(bonds.tolist(), len(states)):
        cells += [(size + first, k, 1), (size + second, k, 1)]
    rows, columns, values = np.array(cells, dtype=np.int32).T
    costs = [*(state.cost for state in states), *bond_costs]
    matrix = scipy.sparse.csc_matrix((values, (rows, columns)), shape=(2 * size + 1, len(costs)))
    sums = np.zeros(2 * size + 1)
    sums[[state.atom for state in states]] = 1
    sums[-1] = charge or 0
    result = scipy.optimize.milp(
        costs,
        constraints=scipy.optimize.LinearConstraint(matrix, sums, sums),
        integrality=np.ones(len(costs)),
        bounds=scipy.optimize.Bounds(0, most_pi_bonds),
        options={"time_limit": seconds},
    )
    if result.status == 2:  # infeasible
        return None
    if not result.success:
        raise TimeoutError
    counts = np.rint(result.x).astype(int)
    taken = (state for state, count in zip(states, counts, strict=False) if count)
    charges = {state.atom: state.charge for state in taken if state.charge}
    return LewisStructure(result.fun, charges, counts[len(states) :])
