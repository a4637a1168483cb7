"""The calculator's results beyond ASE's standard properties: orbitals, spectra and tensors."""

from typing import Any, cast

import numpy as np
from ase import Atoms
from numpy.typing import ArrayLike

from ..engine.core import errors
from ..engine.core.arrays import Array
from ..job import Job, photophysics
from ..job.orbitals import transition
from ..options.properties import TensorRequest
from ..results.dispersion import Dispersion, scan
from ..results.excitations import Band, Excitations
from ..results.excitons import Excitons
from ..results.photophysics import ExcitedAbsorption, SpinOrbitCoupling, TwoPhotonAbsorption
from ..results.tensors import (
    FirstHyperpolarizability,
    Polarizability,
    SecondHyperpolarizability,
    Tensor,
)
from .job_keeper import JobKeeper


class Getters(JobKeeper):
    """Each getter asks the current job of one molecule."""

    def get_eigenvalues(self, kpt: int = 0, spin: int = 0, *, atoms: Atoms | None = None) -> Array:
        """Orbital energies in eV. In an open shell, spin 0 is alpha and 1 is beta."""
        with self._working_on(atoms) as job:
            return job.levels(_channel(job, kpt, spin)).energies

    def get_orbital_coefficients(self, spin: int = 0, *, atoms: Atoms | None = None) -> Array:
        """A column for each orbital; rows run over the atoms, and their s, p and d functions."""
        with self._working_on(atoms) as job:
            return job.ground.channels[_channel(job, 0, spin)].vectors.copy()

    def get_occupation_numbers(
        self, kpt: int = 0, spin: int = 0, *, atoms: Atoms | None = None
    ) -> Array:
        """Electrons in each orbital."""
        with self._working_on(atoms) as job:
            return job.levels(_channel(job, kpt, spin)).occupations

    def get_spin_polarized(self) -> bool:
        """Whether the two spins have orbitals of their own."""
        with self._working_on(None) as job:
            return len(job.calculation.field.occupied) > 1

    def get_number_of_spins(self) -> int:
        return 2 if self.get_spin_polarized() else 1

    def get_spin_squared(self, atoms: Atoms | None = None) -> float:
        """<S^2>. Its excess over S (S + 1) is the spin contamination of an open shell."""
        with self._working_on(atoms) as job:
            return job.state.spin_squared

    def get_parameter_sources(self, atoms: Atoms | None = None) -> dict[str, str]:
        """Where the parameters of each element come from."""
        with self._working_on(atoms) as job:
            return dict(job.hamiltonian.sources)

    def get_cavity_radius(self, atoms: Atoms | None = None) -> float:
        """The radius of the solvent's cavity, or of a sphere of its volume, in Angstrom."""
        with self._working_on(atoms) as job:
            return job.cavity_radius

    def get_solvation_energy(self, atoms: Atoms | None = None) -> float:
        """The energy minus that of the same geometry and `root` without the solvent, in eV."""
        with self._working_on(atoms) as job:
            return job.solvation_energy

    def get_excitations(self, atoms: Atoms | None = None) -> Excitations:
        """The lowest `nstates` excited states."""
        with self._working_on(atoms) as job:
            return job.excitations()

    def get_emission(self, atoms: Atoms | None = None) -> Band:
        """The vertical transition from `root` to the ground state, at this geometry.

        With solvent_model="pcm" and CIS, the solvent has relaxed around the root.
        """
        with self._working_on(atoms) as job:
            return job.emission()

    def get_excitons(self, atoms: Atoms | None = None) -> Excitons:
        """How strongly, and how far apart, electron and hole are bound in each excited state."""
        with self._working_on(atoms) as job:
            return job.excitons()

    def get_spin_orbit(self, atoms: Atoms | None = None) -> SpinOrbitCoupling:
        """The couplings of the ground state and `nstates` singlets to as many triplets, in 1/cm.

        With them come the singlet-triplet gap and the radiative lifetime of phosphorescence.
        """
        with self._working_on(atoms) as job:
            return photophysics.spin_orbit(job)

    def get_two_photon(self, atoms: Atoms | None = None) -> TwoPhotonAbsorption:
        """Each singlet's two-photon tensor, strength and cross section."""
        with self._working_on(atoms) as job:
            return photophysics.two_photon(job)

    def get_excited_absorption(
        self, state: int = 0, *, atoms: Atoms | None = None
    ) -> ExcitedAbsorption:
        """From one of the excited states, counted from 0, to the higher ones among `nstates`."""
        with self._working_on(atoms) as job:
            return photophysics.excited_absorption(job, state)

    def get_point_group(self, atoms: Atoms | None = None) -> str:
        """The Schoenflies symbol of the atoms, together with any field and point charges."""
        with self._working_on(atoms) as job:
            return job.point_group.name

    def get_orbital_symmetries(
        self, spin: int = 0, *, atoms: Atoms | None = None
    ) -> tuple[str, ...]:
        """Mulliken's label of each orbital, or "?" for a mixture."""
        with self._working_on(atoms) as job:
            return job.orbital_symmetries(_channel(job, 0, spin))

    def get_nto_weights(self, state: int, *, atoms: Atoms | None = None) -> Array:
        """The weights of a state's natural transition orbitals, descending. They add up to 1."""
        with self._working_on(atoms) as job:
            return transition(job, state).natural_orbitals().weights

    def get_polarizability(
        self, omega: float = 0.0, *, damping: float | None = None, atoms: Atoms | None = None
    ) -> Polarizability:
        """alpha(-omega; omega) for a photon energy in eV.

        At or past the first resonance it needs `damping`, the half width of the excited states
        in eV, and is complex.
        """
        return cast(Polarizability, self._tensor("polarizability", None, omega, damping, atoms))

    def get_first_hyperpolarizability(
        self,
        process: str = "static",
        omega: float | None = None,
        *,
        damping: float | None = None,
        atoms: Atoms | None = None,
    ) -> FirstHyperpolarizability:
        """beta for "static", "shg", "eope" or "or", at a photon energy `omega` in eV.

        At or past the first resonance it needs `damping`, the half width of the excited states
        in eV, and is complex.
        """
        tensor = self._tensor("first_hyperpolarizability", process, omega, damping, atoms)
        return cast(FirstHyperpolarizability, tensor)

    def get_second_hyperpolarizability(
        self,
        process: str = "static",
        omega: float | None = None,
        *,
        damping: float | None = None,
        atoms: Atoms | None = None,
    ) -> SecondHyperpolarizability:
        """gamma for "static", "kerr", "dc-shg", "thg", "dfwm" or "dc-or"."""
        tensor = self._tensor("second_hyperpolarizability", process, omega, damping, atoms)
        return cast(SecondHyperpolarizability, tensor)

    def get_dispersion(
        self,
        process: str,
        omegas: ArrayLike,
        *,
        damping: float | None = None,
        atoms: Atoms | None = None,
    ) -> Dispersion:
        """A tensor at each of some photon energies in eV.

        `process` is "polarizability", or a process of beta or gamma such as "shg" or "thg".
        Without `damping`, the whole scan is refused if it reaches the first resonance.
        """
        with self._working_on(atoms) as job:
            return scan(job.tensor, process, omegas, damping)

    def _tensor(
        self, name: str, process: Any, omega: Any, damping: Any, atoms: Atoms | None
    ) -> Tensor:
        with self._working_on(atoms) as job:
            return job.tensor(TensorRequest.parse(name, process, omega, damping))


def _channel(job: Job, kpt: Any, spin: Any) -> int:
    spins = range(len(job.calculation.field.occupied))
    if not (isinstance(kpt, int | np.integer) and kpt == 0 and spin in spins):
        raise errors.InputError(
            f"This molecule has only kpt=0 and spin={' or '.join(map(str, spins))}. Pass atoms by "
            "keyword: atoms=."
        )
    return int(spin)
