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
        """Orbital energies in eV, ascending, (orbitals,). `spin` is 0 for alpha and 1 for beta.

        >>> calc.get_eigenvalues().shape
        (10,)

        Raises InputError for a `kpt` or a `spin` that the molecule lacks, and ConvergenceError if
        an iteration fails.
        """
        with self._working_on(atoms) as job:
            return job.levels(_channel(job, kpt, spin)).energies

    def get_orbital_coefficients(self, spin: int = 0, *, atoms: Atoms | None = None) -> Array:
        """The coefficients, (functions, orbitals). Rows run over atoms, then s, p and d functions.

        >>> homo = calc.get_orbital_coefficients()[:, 5]

        Raises InputError for a `spin` that the molecule lacks, and ConvergenceError if an iteration
        fails.
        """
        with self._working_on(atoms) as job:
            return job.ground.channels[_channel(job, 0, spin)].vectors.copy()

    def get_occupation_numbers(
        self, kpt: int = 0, spin: int = 0, *, atoms: Atoms | None = None
    ) -> Array:
        """Electrons in each orbital, (orbitals,).

        >>> print(calc.get_occupation_numbers())
        [2. 2. 2. 2. 2. 2. 0. 0. 0. 0.]

        Raises InputError for a `kpt` or a `spin` that the molecule lacks, and ConvergenceError if
        an iteration fails.
        """
        with self._working_on(atoms) as job:
            return job.levels(_channel(job, kpt, spin)).occupations

    def get_spin_polarized(self) -> bool:
        """Whether the two spins have orbitals of their own.

        >>> calc.get_spin_polarized()
        False

        Raises InputError without atoms, or for a molecule that the method cannot compute.
        """
        with self._working_on(None) as job:
            return len(job.calculation.field.occupied) > 1

    def get_number_of_spins(self) -> int:
        """2 if the two spins have orbitals of their own, and else 1.

        >>> calc.get_number_of_spins()
        1

        Raises InputError without atoms, or for a molecule that the method cannot compute.
        """
        return 2 if self.get_spin_polarized() else 1

    def get_spin_squared(self, atoms: Atoms | None = None) -> float:
        """<S^2>. Its excess over S (S + 1) is the spin contamination of an open shell.

        >>> round(MOSF(multiplicity=2).get_spin_squared(molecule("CH3")), 1)
        0.8

        Raises InputError for a molecule that the method cannot compute, and ConvergenceError if the
        SCF fails.
        """
        with self._working_on(atoms) as job:
            return job.state.spin_squared

    def get_parameter_sources(self, atoms: Atoms | None = None) -> dict[str, str]:
        """Where the parameters of each element come from, by its symbol.

        >>> MOSF(method="PM6").get_parameter_sources(atoms)["O"]
        'OpenMOPAC'

        Raises InputError for an element that the method lacks.
        """
        with self._working_on(atoms) as job:
            return dict(job.hamiltonian.sources)

    def get_cavity_radius(self, atoms: Atoms | None = None) -> float:
        """The radius of the solvent's cavity, or of a sphere of its volume, in Angstrom.

        >>> round(MOSF(solvent="water").get_cavity_radius(atoms))
        2

        Raises InputError without a solvent.
        """
        with self._working_on(atoms) as job:
            return job.cavity_radius

    def get_solvation_energy(self, atoms: Atoms | None = None) -> float:
        """The energy minus that of the same geometry and `root` without the solvent, in eV.

        >>> MOSF(solvent="water").get_solvation_energy(atoms) < 0
        True

        Raises InputError without a solvent, and ConvergenceError if an iteration fails.
        """
        with self._working_on(atoms) as job:
            return job.solvation_energy

    def get_excitations(self, atoms: Atoms | None = None) -> Excitations:
        """The lowest `nstates` excited states, with energies in eV.

        >>> states = calc.get_excitations()
        >>> states.energies.shape, states.symmetries[0]
        ((10,), 'A2')

        Raises InputError with `ci`, if the states would not fit into the memory, or if the RPA is
        unstable, and ConvergenceError if an iteration fails.
        """
        with self._working_on(atoms) as job:
            return job.excitations()

    def get_emission(self, atoms: Atoms | None = None) -> Band:
        """The vertical transition from `root` to the ground state at this geometry, in eV and nm.

        With solvent_model="pcm" and CIS, the solvent has relaxed around the root.

        >>> wavelength = MOSF(root=1, solvent="water").get_emission(atoms).wavelength

        Raises InputError without a `root` of CIS or the RPA, or if it lies below the ground state,
        and ConvergenceError if an iteration fails.
        """
        with self._working_on(atoms) as job:
            return photophysics.emission(job)

    def get_excitons(self, atoms: Atoms | None = None) -> Excitons:
        """How strongly (eV) and how far apart (Angstrom) each state binds its electron and hole.

        >>> calc.get_excitons().binding_energies.shape
        (10,)

        Raises InputError for an open shell, and ConvergenceError if an iteration fails.
        """
        with self._working_on(atoms) as job:
            return photophysics.excitons(job)

    def get_spin_orbit(self, atoms: Atoms | None = None) -> SpinOrbitCoupling:
        """The couplings of the ground state and `nstates` singlets to as many triplets, in 1/cm.

        With them come the singlet-triplet gap and the radiative lifetime of phosphorescence.

        >>> calc.get_spin_orbit().couplings.shape
        (11, 10)

        Raises InputError for an open shell, a transition metal or the RPA, and ConvergenceError if
        an iteration fails.
        """
        with self._working_on(atoms) as job:
            return photophysics.spin_orbit(job)

    def get_two_photon(self, atoms: Atoms | None = None) -> TwoPhotonAbsorption:
        """Each singlet's two-photon tensor and strength in atomic units, and cross section in GM.

        >>> MOSF(nstates=2).get_two_photon(atoms).tensors.shape
        (2, 3, 3)

        Raises InputError for triplets, the RPA, or a state at half the energy of another, and
        ConvergenceError if an iteration fails.
        """
        with self._working_on(atoms) as job:
            return photophysics.two_photon(job)

    def get_excited_absorption(
        self, state: int = 0, *, atoms: Atoms | None = None
    ) -> ExcitedAbsorption:
        """The absorption from one excited state, counted from 0, to higher ones among `nstates`.

        >>> calc.get_excited_absorption(0).energies.shape  # in eV
        (9,)

        Raises InputError for the RPA, or if no state lies higher, and ConvergenceError if an
        iteration fails.
        """
        with self._working_on(atoms) as job:
            return photophysics.excited_absorption(job, state)

    def get_point_group(self, atoms: Atoms | None = None) -> str:
        """The Schoenflies symbol of the atoms, together with any field and point charges.

        >>> calc.get_point_group()
        'C2v'

        Raises InputError for a molecule that the method cannot compute.
        """
        with self._working_on(atoms) as job:
            return job.point_group.name

    def get_orbital_symmetries(
        self, spin: int = 0, *, atoms: Atoms | None = None
    ) -> tuple[str, ...]:
        """Mulliken's label of each orbital, or "?" for a mixture.

        >>> calc.get_orbital_symmetries()[5:7]
        ('b2', 'b1')

        Raises InputError for a `spin` that the molecule lacks, and ConvergenceError if an iteration
        fails.
        """
        with self._working_on(atoms) as job:
            return job.orbital_symmetries(_channel(job, 0, spin))

    def get_nto_weights(self, state: int, *, atoms: Atoms | None = None) -> Array:
        """The weights of a state's natural transition orbitals, descending. They add up to 1.

        >>> print(calc.get_nto_weights(0).round(1))  # for each pair of a hole and a particle
        [1. 0. 0. 0.]

        Raises InputError for an open shell, or a state beyond `nstates`, and ConvergenceError if an
        iteration fails.
        """
        with self._working_on(atoms) as job:
            return transition(job, state).natural_orbitals().weights

    def get_polarizability(
        self, omega: float = 0.0, *, damping: float | None = None, atoms: Atoms | None = None
    ) -> Polarizability:
        """alpha(-omega; omega) in atomic units, (3, 3), for a photon energy in eV.

        With `damping`, the half width of the excited states in eV, it is complex.

        >>> in_cubic_angstrom = calc.get_polarizability(omega=1.0).to("esu").average

        Raises InputError at or past the first resonance without `damping`, or with a `root` or
        triplets, and ConvergenceError if an iteration fails.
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
        """beta in atomic units, (3, 3, 3), for "static", "shg", "eope" or "or".

        `omega` is the photon energy in eV. With `damping`, the half width of the excited states in
        eV, it is complex.

        >>> calc.get_first_hyperpolarizability("shg", omega=1.165).frequencies
        (-2.33, 1.165, 1.165)

        Raises InputError at or past the first resonance without `damping`, or with a `root` or
        triplets, and ConvergenceError if an iteration fails.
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
        """gamma in atomic units, (3, 3, 3, 3). Take it from the RPA: CIS often has the wrong sign.

        The `process` is "static", "kerr", "dc-shg", "thg", "dfwm" or "dc-or", and `omega` the
        photon energy in eV. With `damping`, the half width of the excited states in eV, it is
        complex.

        >>> gamma = calc.get_second_hyperpolarizability("thg", omega=0.65).average

        Raises InputError at or past the first resonance without `damping`, or with a `root` or
        triplets, and ConvergenceError if an iteration fails.
        """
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
        """A tensor in atomic units at each of some photon energies in eV.

        `process` is "polarizability", or a process of beta or gamma such as "shg" or "thg".

        >>> calc.get_dispersion("shg", [0.5, 1.0]).values.shape
        (2, 3, 3, 3)

        Raises InputError if the scan reaches the first resonance without `damping` (a half width in
        eV), and ConvergenceError if an iteration fails.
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
