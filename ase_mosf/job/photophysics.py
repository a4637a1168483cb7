"""More from a job's states: emission, excitons, spin-orbit coupling and further absorptions."""

from typing import Any

import numpy as np

from ..engine.analysis import excitons as engine_excitons
from ..engine.analysis import spin_orbit as engine_spin_orbit
from ..engine.analysis import transitions
from ..engine.core.errors import InputError
from ..engine.core.validators import INDEX
from ..engine.excited.root import Root
from ..engine.excited.space import level_averages, oscillator_strength
from ..engine.manifold import Manifold
from ..engine.solvers.davidson import DEGENERATE
from ..results.excitations import Band
from ..results.excitons import Excitons
from ..results.photophysics import (
    ExcitedAbsorption,
    SpinOrbitCoupling,
    TwoPhotonAbsorption,
    radiative_rates,
)
from ..units import HC
from . import citations
from .job import Job
from .running import running

#: A bright state within so many eV of a photon is a near resonance; within the least, a pole.
NEAR_RESONANCE, POLE = 0.3, 1e-4


def check(job: Job, name: str) -> None:
    """Raise now if the property of this name is out of reach."""
    if name in ("two_photon", "rotatory_strengths") and job.options.spin == "triplet":
        raise InputError(
            f'Light reaches no triplet, so {name} needs singlets: remove spin="triplet".'
        )
    if name != "rotatory_strengths" and job.options.chosen_theory == "rpa":
        raise InputError(
            f"{name} needs transitions between excited states, which the RPA lacks here. "
            'Use theory="cis".'
        )
    job.check_excitations()
    if name == "spin_orbit":
        job.need_closed_shell("Spin-orbit couplings")
        engine_spin_orbit.operator(job.hamiltonian)


def emission(job: Job) -> Band:
    """The vertical transition from the options' root down to the ground state."""
    root = job.state if job.calculation.root and not job.calculation.cas else None
    if not isinstance(root, Root) or root.emission is None:
        raise InputError("Emission starts from a root of CIS or RPA. Set root=1, without ci.")
    energy, density = root.emission
    if energy <= 0:
        raise InputError(
            "This root lies below the ground state at this geometry, so it does not emit."
        )
    moment = job.calculation.manifold().dipoles @ density
    in_ev = float(energy) * job.units.hartree
    return Band(in_ev, HC / in_ev, float(oscillator_strength(energy, moment)))


def excitons(job: Job, spin: str | None = None) -> Excitons:
    job.need_closed_shell("Excitons")
    manifold, hartree, bohr = job.manifold(spin), job.units.hartree, job.units.bohr
    singles, states = manifold.singles, manifold.states
    homo, lumo = job.orbital_energies[job.ground.occupied - 1 : job.ground.occupied + 1]
    with running(job.hamiltonian.basis.size):
        return Excitons(
            coulomb_exchange_energies=engine_excitons.coulomb_exchange(singles, states) * hartree,
            binding_energies=lumo - homo - states.energies * hartree,
            ionisation_energies=-homo - states.energies * hartree,
            distances=engine_excitons.distances(singles, states) * bohr,
            sizes=engine_excitons.separations(singles, states) * bohr,
            citations=citations.of_states(job.options, job.method),
        )


def spin_orbit(job: Job) -> SpinOrbitCoupling:
    check(job, "spin_orbit")
    singlets, triplets = (_stable(job, spin) for spin in ("singlet", "triplet"))
    of_singlets, of_triplets = singlets.whole_levels, triplets.whole_levels
    with running(job.hamiltonian.basis.size):
        coupling = engine_spin_orbit.SpinOrbit(
            (singlets.singles, of_singlets), (triplets.singles, of_triplets)
        )
        squares = (coupling.elements() ** 2).sum(axis=2)
        moments = coupling.phosphorescence(singlets.dipoles)
    # Degenerate states mix arbitrarily, so each gets the mean of its level.
    squares = level_averages(of_triplets.energies, squares.T).T
    squares[1:] = level_averages(of_singlets.energies, squares[1:])
    count = len(singlets.states.energies)
    return SpinOrbitCoupling(
        couplings=np.sqrt(squares[: 1 + count, :count]) * engine_spin_orbit.WAVENUMBERS,
        singlet_energies=singlets.states.energies * job.units.hartree,
        triplet_energies=triplets.states.energies * job.units.hartree,
        _rates=radiative_rates(triplets.states.energies[0], moments),
        citations=citations.of_states(job.options, job.method, "spin_orbit"),
    )


def two_photon(job: Job) -> TwoPhotonAbsorption:
    check(job, "two_photon")
    manifold = _stable(job, "singlet")
    energies = manifold.states.energies * job.units.hartree
    detunings = np.abs(energies[:, None] / 2 - energies)
    if detunings.min() < POLE:
        pole = energies[detunings.min(axis=1).argmin()]
        raise InputError(
            f"A state lies at half the energy of that at {pole:.3f} eV, "
            "whose two-photon strength is therefore infinite. Lower nstates."
        )
    bright = manifold.states.oscillator_strengths(manifold.dipoles) > 1e-3
    if (near := ((detunings < NEAR_RESONANCE) & bright).any(axis=1)).any():
        named = ", ".join(f"{energy:.2f}" for energy in energies[near][:5])
        job.warn(
            f"One photon is within {NEAR_RESONANCE} eV of resonance for the states at {named} eV"
            f"{' and more' if near.sum() > 5 else ''}. Their two-photon strengths are unreliable."
        )
    states, count = manifold.whole_levels, len(energies)
    with running(job.hamiltonian.basis.size):
        tensors = transitions.two_photon_tensors(manifold.singles, states, manifold.dipoles)
    strengths = level_averages(states.energies, transitions.two_photon_strengths(tensors)[:, None])
    cited = citations.of_states(job.options, job.method, "two_photon")
    return TwoPhotonAbsorption(energies, tensors[:count], strengths[:count, 0], citations=cited)


def excited_absorption(job: Job, state: Any) -> ExcitedAbsorption:
    start = INDEX.parse("state", state)
    check(job, "excited_absorption")
    manifold = job.manifold()
    energies = manifold.states.energies
    higher = np.flatnonzero(energies > energies[min(start, len(energies) - 1)] + DEGENERATE)
    if not len(higher):
        raise InputError(
            f"None of the {len(energies)} states lies above state {start}, counting from 0. "
            "Raise nstates."
        )
    with running(job.hamiltonian.basis.size):
        moments = transitions.moments_from(
            manifold.singles, manifold.states, manifold.dipoles, start
        )[higher]
    gaps = energies[higher] - energies[start]
    return ExcitedAbsorption(
        start=start,
        states=higher,
        energies=gaps * job.units.hartree,
        oscillator_strengths=oscillator_strength(gaps, moments),
        transition_dipoles=moments * job.units.bohr,
        citations=citations.of_states(job.options, job.method),
    )


def _stable(job: Job, spin: str) -> Manifold:
    manifold = job.manifold(spin)
    if manifold.states.energies[0] <= 0:
        raise InputError(
            "An excited state lies below the SCF reference, so sums over states mean nothing."
        )
    return manifold
