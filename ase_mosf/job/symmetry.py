"""The point group of a job: of its atoms, together with any field and point charges."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..engine.core.arrays import Array
from ..engine.core.basis import Basis
from ..engine.core.molecule import Molecule
from ..engine.manifold import Manifold
from ..engine.symmetry.groups import PointGroup, point_group, spherical
from ..engine.symmetry.labels import state_labels
from ..options import Options

#: In Angstrom, between equivalent atoms: each may be about half as far from its symmetric place.
TOLERANCE = 0.02


@dataclass(eq=False)
class Symmetry:
    """A job's point group, found only on demand, since small jobs would feel the cost."""

    molecule: Molecule
    origin: Array
    options: Options
    bohr: float

    @cached_property
    def group(self) -> PointGroup:
        """The images of its operations begin with those of the atoms."""
        options, origin = self.options, self.origin * self.bohr
        own = options.atomic_parameters or {}
        points = list(self.molecule.positions * self.bohr - origin)
        with_p = set(options.hydrogen_p) if isinstance(options.hydrogen_p, list) else set()
        kinds = [
            f"{z} {sorted(own.get(str(k), {}).items())} {k in with_p}"
            for k, z in enumerate(self.molecule.numbers)
        ]
        for noun, given in (("charge", options.point_charges), ("sparkle", options.sparkles)):
            if given:
                points += list(np.reshape(given["positions"], (-1, 3)) - origin)
                kinds += [f"{noun} {charge:.6f}" for charge in given["charges"]]
        if strength := np.linalg.norm(options.electric_field or 0.0):
            points.append(5 * np.array(options.electric_field) / strength)
            kinds.append("field")
        if sites := options.site_potentials:  # a point beside each atom stands for its field
            count = len(self.molecule)
            points += list(points[:count] + 5 * np.array(sites["fields"]))
            kinds += [f"{potential:z.3f} V" for potential in sites["potentials"]]
        if len(points) == 1:
            return spherical()
        return point_group(np.array(points), np.unique(kinds, return_inverse=True)[1], TOLERANCE)

    def labeller(self, manifold: Manifold) -> Callable[[], tuple[str, ...]]:
        """A function for the labels of some states, which does not keep their manifold alive."""
        labels = manifold.deferred_labels()
        return lambda: labels(self.group)

    def of_states(
        self, basis: Basis, holes: Array, particles: Array, amplitudes: Array
    ) -> tuple[str, ...]:
        """The labels of a closed shell's states. Pickles of release 0.1 call this by name."""
        spins = np.zeros(holes.shape[1], int), np.zeros(particles.shape[1], int)
        return state_labels(self.group, basis, (holes, particles), spins, amplitudes, [])
