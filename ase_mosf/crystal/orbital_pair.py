"""What follows from one occupied and one empty orbital of a closed shell."""

from dataclasses import dataclass

import numpy as np

from ..engine.core.arrays import Array
from ..engine.excited.active_space import ActiveSpace
from ..engine.excited.singles import Singles
from ..engine.scf.ground_state import GroundState
from ..engine.scf.orbitals import densities_of


@dataclass(frozen=True, eq=False)
class OrbitalPair:
    ground: GroundState
    occupied: int
    empty: int

    def mixed(self, angle: float) -> tuple[float, Array]:
        """The rise in energy and the charges if cos(angle) occupied + sin(angle) empty is full."""
        ground = self.ground
        filled = ground.channels[0].filled.copy()
        filled[:, self.occupied] = ground.orbitals[:, [self.occupied, self.empty]] @ [
            np.cos(angle),
            np.sin(angle),
        ]
        energy = ground.field.fock(densities_of([filled]))[1] - ground.iterations[-1].energy
        return energy, ground.hamiltonian.charges(
            2 * ground.hamiltonian.basis.pairs_of_square(filled)
        )

    def single_excitation(self, spin: type[Singles]) -> float:
        """e_u - e_s - J + 2K, for a triplet without the last term."""
        space = ActiveSpace(np.array([self.occupied]), np.array([self.empty]))
        return float(spin(self.ground, space).matrix[0, 0])
