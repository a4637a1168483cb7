"""The repulsion integrals gamma_mu,nu = (mu mu|nu nu) of CNDO and INDO.

For rotational invariance each orbital's density counts as a spherical cloud, so that

    gamma_mu,nu = F0 of their shells                  on one atom,
    gamma_mu,nu = G(R_AB, gamma_mu,mu, gamma_nu,nu)   on atoms A and B,

where G is a two-centre formula such as Nishimoto and Mataga's. All orbitals of an atom share one
cloud, except those of a separate shell, and G is evaluated once for each two clouds.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ...core.arrays import Array
from ...core.basis import Basis
from ...integrals.two_centre import Clouds
from ...parameters import Units
from .atoms import AtomType
from .settings import ZdoSettings

#: G, from the matrix of distances between some clouds to that of their repulsions.
Formula = Callable[[Array, Clouds], Array]


class RepulsionIntegrals:
    """The clouds of a molecule: one for each atom, then one for each separate shell."""

    def __init__(
        self, types: Sequence[AtomType], basis: Basis, units: Units, settings: ZdoSettings
    ) -> None:
        atoms = [types[kind] for kind in basis.kinds.tolist()]
        gammas = [atom.gamma for atom in atoms]
        atom_of_cloud = list(range(len(atoms)))
        gammas_with_others = []
        cloud_of_orbital = basis.atom.tolist()
        for index, atom in enumerate(atoms):
            if shell := atom.separate_shell:
                first, l = int(basis.first[index]), shell.angular_momentum
                for orbital in range(first + l**2, first + (l + 1) ** 2):
                    cloud_of_orbital[orbital] = len(gammas)
                gammas.append(shell.gamma)
                gammas_with_others.append(shell.gamma_with_others)
                atom_of_cloud.append(index)

        self._atom_of_cloud = np.array(atom_of_cloud)
        self._cloud_of_orbital = np.array(cloud_of_orbital)
        self._separate_clouds = np.arange(len(atoms), len(gammas))
        self._gammas_with_others = np.array(gammas_with_others)
        kinds = basis.kinds[self._atom_of_cloud]
        self.clouds = Clouds(
            gamma=np.array(gammas),
            n=np.array([kind.shells[0].n for kind in types])[kinds],
            s_exponent=np.array([kind.s_exponent for kind in types])[kinds],
            p_exponent=np.array([kind.p_exponent for kind in types])[kinds],
            klondike=np.array([kind.klondike for kind in types])[kinds],
            units=units,
            weiss_factor=settings.weiss_factor,
            mataga_factor=settings.mataga_factor,
        )

    def matrix(self, formula: Formula, distances: Array) -> Array:
        """gamma_mu,nu, (N, N), for these distances between the atoms, which may be complex."""
        atom, cloud = self._atom_of_cloud, self._cloud_of_orbital
        gamma = formula(distances[atom][:, atom], self.clouds)
        np.fill_diagonal(gamma, self.clouds.gamma)
        separate = self._separate_clouds
        others = atom[separate]  # an atom's first cloud has the atom's own index
        gamma[others, separate] = gamma[separate, others] = self._gammas_with_others
        return gamma.take(cloud, axis=0).take(cloud, axis=1)
