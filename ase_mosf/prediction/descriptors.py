"""Named descriptors of a dye's ground state, its excited states and its solvent.

A name has two parts, as in "absorbing.energy". The first is "ground", "solvent" or one of `STATES`,
and the second is a key of the matching table below. Energies are in eV. Model files list these
names, so the meaning of a name must never change.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..engine.core.arrays import Array, Indices
from ..geometry.graph import MolecularGraph
from ..job import Job
from ..options.solvent_names import medium_of, permittivities
from ..results.excitations import lowest_bright_band
from ..units import DEBYE
from .fingerprints import Fingerprint, fingerprint_of

#: States that lie closer than this (eV) merge into one peak.
PEAK_RESOLUTION = 0.25
#: The state that gives the absorption maximum; and the lowest excited state, which emits.
STATES = ("absorbing", "lowest")


class StateFootprint(NamedTuple):
    """Where an excitation acts, over the atoms and the bonds of a `Fingerprint`."""

    hole_populations: Array
    particle_populations: Array
    #: The change of each bond's resonance energy, in eV.
    bond_changes: Array


@dataclass(frozen=True, eq=False)
class DyeFeatures:
    """All that a model knows of one dye in one solvent."""

    fingerprint: Fingerprint
    descriptors: dict[str, float]
    #: A footprint for each of `STATES`.
    footprints: dict[str, StateFootprint]


class _DescribedState:
    """One excited state of a job, with the intermediates that its descriptors share."""

    def __init__(
        self, job: Job, graph: MolecularGraph, fingerprint: Fingerprint, state: int
    ) -> None:
        manifold, hamiltonian, hartree = job.manifold(), job.hamiltonian, job.units.hartree
        states, basis, excited = manifold.states, hamiltonian.basis, manifold.transition(state)
        self.job, self.graph, self.bonds = job, graph, fingerprint.bonds
        self.energies = states.energies * hartree
        self.strengths = states.oscillator_strengths(manifold.dipoles)
        self.energy, self.strength = self.energies[state], self.strengths[state]
        self.dipole_change = np.linalg.norm(states.moment_changes(manifold.dipoles)[state])
        self.solvent_shift = hartree * (states.energies - states.frozen_energies)[state]
        self.difference_density = states.difference_densities[[state]]
        self.transition_density = states.transition_densities[[state]]
        self.twists = _twists(graph, job.positions, self.bonds)

        hole, particle = excited.hole_density(), excited.particle_density()
        lost, gained = basis.per_atom(hole.diagonal()), basis.per_atom(particle.diagonal())
        resonance = (particle - hole) * hamiltonian.core
        self.hole_in_s_orbitals = hole.diagonal()[basis.angular == 0].sum()
        #: The populations of the hole and the particle on each atom, and their difference.
        self.hole, self.particle, self.electron_gain = lost, gained, gained - lost
        first, second = self.bonds.T
        self.bond_changes = 2 * hartree * basis.between_atoms(resonance)[first, second]
        self.footprint = StateFootprint(
            lost[fingerprint.atoms], gained[fingerprint.atoms], self.bond_changes
        )


def _frontier_energies(job: Job) -> Array:
    """Return the energies of the HOMO and the LUMO."""
    return job.orbital_energies[job.ground.occupied - 1 : job.ground.occupied + 1]


def _self_repulsion(job: Job, density: Array) -> float:
    """Return the Coulomb integral (density|density)."""
    return job.units.hartree * np.vdot(density, job.hamiltonian.coulomb(density))


def _log_peak_strength(state: _DescribedState) -> float:
    in_peak = np.abs(state.energies - state.energy) < PEAK_RESOLUTION
    return np.log(state.strengths[in_peak].sum() + 0.01)


def _centroid_offset(state: _DescribedState, decay: float) -> float:
    """Return the mean of E - E(state) over all states, weighted by f exp(-E / decay).

    It is large if another band may be the one that a chemist reports.
    """
    weights = (state.strengths + 1e-4) * np.exp((state.energies[0] - state.energies) / decay)
    return weights @ state.energies / weights.sum() - state.energy


def _twists(graph: MolecularGraph, positions: Array, bonds: Indices) -> Array:
    """Return sin^2 of the angle between the p orbitals of each bond; zero if an atom has none."""
    normals = np.zeros_like(positions)
    bent = np.flatnonzero(graph.is_pi & (graph.degrees > 1) & ~graph.is_linear)
    corners = np.array([graph.neighbours[atom][:2] for atom in bent], int).reshape(-1, 2)
    normals[bent] = np.cross(*(positions[corners.T] - positions[bent]))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-9
    return (np.cross(*normals[bonds.T]) ** 2).sum(axis=1)


def _donor_hydrogens(graph: MolecularGraph) -> Array:
    """Return the number of hydrogens on each N and O atom, and zero for other atoms."""
    return np.isin(graph.symbols, ("N", "O")) * (graph.degrees - graph.heavy_degrees)


def _gain_of_acceptors(state: _DescribedState) -> float:
    """Return the electrons that hydrogen-bond acceptors gain, weighted by their negative charge."""
    is_acceptor = np.isin(state.graph.types, ["O1", "N1", "N2", "O2"])
    return -np.where(is_acceptor, state.job.ground.charges.clip(max=0), 0) @ state.electron_gain


def _proton_transfer(state: _DescribedState) -> float:
    """Return the largest charge transfer along an internal hydrogen bond; a proton may follow."""
    graph, positions, gain = state.graph, state.job.positions, state.electron_gain
    donors = np.flatnonzero(_donor_hydrogens(graph))
    acceptors = np.flatnonzero(np.isin(graph.types, ["O1", "N2"]))
    distances = np.linalg.norm(positions[donors, None] - positions[acceptors], axis=2)
    bridged = (distances < 2.9) & (graph.steps[np.ix_(donors, acceptors)] > 2)
    return ((gain[acceptors] - gain[donors, None] + 0.05) * bridged).max(initial=0)


def _polarities(solvent: Any) -> tuple[float, float]:
    """Return the slow (orientational) and the fast (electronic) part of (eps - 1) / (eps + 2)."""
    epsilon, index = (1.0, 1.0) if solvent is None else permittivities(solvent)
    fast = (index**2 - 1) / (index**2 + 2)
    return (epsilon - 1) / (epsilon + 2) - fast, fast


def _abraham_scales(solvent: Any) -> tuple[float, float]:
    """Return Abraham's hydrogen-bond acidity and basicity; zero for a solvent without a name."""
    return medium_of(solvent).hydrogen_bonding if isinstance(solvent, str) else (0.0, 0.0)


GROUND_STATE_DESCRIPTORS: dict[str, Callable[[Job, MolecularGraph], Any]] = {
    "homo_energy": lambda job, _: _frontier_energies(job)[0],
    "charge": lambda job, _: job.molecule.charge,
    "log_pi_atoms": lambda _, graph: np.log(1 + graph.is_pi.sum()),
    "sqrt_dipole": lambda job, _: (  # an ion's dipole depends on the origin
        0.0 if job.molecule.charge else np.sqrt(np.linalg.norm(job.dipole) * DEBYE)
    ),
}
EXCITED_STATE_DESCRIPTORS: dict[str, Callable[[_DescribedState], Any]] = {
    "energy": lambda s: s.energy,
    "energy_above_lowest": lambda s: s.energy - s.energies[0],
    "gap_to_second_state": lambda s: s.energies[:2][-1] - s.energy,
    "exciton_binding": lambda s: np.diff(_frontier_energies(s.job))[0] - s.energy,
    "log_strength": lambda s: np.log(s.strength + 0.01),
    "log_peak_strength": _log_peak_strength,
    "centroid_offset_narrow": partial(_centroid_offset, decay=0.12),
    "centroid_offset_medium": partial(_centroid_offset, decay=0.3),
    "centroid_offset_wide": partial(_centroid_offset, decay=0.8),
    "sqrt_dipole_change": lambda s: np.sqrt(s.dipole_change),
    "solvent_shift": lambda s: s.solvent_shift,
    "sqrt_charging_energy": lambda s: np.sqrt(abs(_self_repulsion(s.job, s.difference_density))),
    "exchange_energy": lambda s: _self_repulsion(s.job, s.transition_density),
    "hole_particle_overlap": lambda s: np.sqrt(s.hole * s.particle).sum(),
    "log_participation": lambda s: -np.log(((s.hole + s.particle) ** 2).sum()),
    "lone_pair_character": lambda s: s.hole_in_s_orbitals**0.5,
    "bond_reorganisation": lambda s: np.linalg.norm(s.bond_changes),
    "twisted_bond_change": lambda s: s.bond_changes @ s.twists,
    "twist": lambda s: np.sqrt((s.hole + s.particle)[s.bonds].sum(axis=1) @ s.twists),
    "gain_of_acceptors": _gain_of_acceptors,
    "gain_of_donors": lambda s: _donor_hydrogens(s.graph) @ s.electron_gain,
    "proton_transfer": _proton_transfer,
}
SOLVENT_DESCRIPTORS: dict[str, Callable[[Any], float]] = {
    "slow_polarity": lambda solvent: _polarities(solvent)[0],
    "fast_polarity": lambda solvent: _polarities(solvent)[1],
    "acidity": lambda solvent: _abraham_scales(solvent)[0],
    "basicity": lambda solvent: _abraham_scales(solvent)[1],
}
DESCRIPTOR_NAMES = (
    *(f"ground.{key}" for key in GROUND_STATE_DESCRIPTORS),
    *(f"{state}.{key}" for state in STATES for key in EXCITED_STATE_DESCRIPTORS),
    *(f"solvent.{key}" for key in SOLVENT_DESCRIPTORS),
)


def features_of(
    job: Job, graph: MolecularGraph, absorbing: int, names: Sequence[str]
) -> DyeFeatures:
    """Compute the named descriptors, in their order. `absorbing` is the `absorbing_state`."""
    fingerprint = fingerprint_of(graph)
    by_index = {k: _DescribedState(job, graph, fingerprint, k) for k in {absorbing, 0}}
    states = {"absorbing": by_index[absorbing], "lowest": by_index[0]}

    def descriptor(name: str) -> float:
        group, key = name.split(".")
        if group == "ground":
            return GROUND_STATE_DESCRIPTORS[key](job, graph)
        if group == "solvent":
            return SOLVENT_DESCRIPTORS[key](job.options.solvent)
        return EXCITED_STATE_DESCRIPTORS[key](states[group])

    return DyeFeatures(
        fingerprint,
        descriptors={name: float(descriptor(name)) for name in names},
        footprints={name: state.footprint for name, state in states.items()},
    )


def solvent_columns(names: Sequence[str]) -> list[int]:
    """Return the indices of the descriptors that describe the solvent alone."""
    return [index for index, name in enumerate(names) if name.startswith("solvent.")]


def absorbing_state(job: Job) -> int | None:
    """Return the index of the state that gives the absorption maximum; None if no state absorbs."""
    manifold = job.manifold()
    band = lowest_bright_band(
        manifold.states.energies * job.units.hartree,
        manifold.states.oscillator_strengths(manifold.dipoles),
        job.method.band_preference,
    )
    return band[0] if band else None
