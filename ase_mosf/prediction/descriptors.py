"""What the learned correction knows of a dye in a solvent: its states, and where they lie."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..engine.core.arrays import Array, Indices
from ..engine.parameters import load
from ..geometry.graph import MolecularGraph
from ..job import Job
from ..options.solvents import permittivities
from ..results.excitations import lowest_bright_band
from ..units import DEBYE
from .fingerprints import Environments, environments

#: The states within this (eV) of a band's own add to its strength.
ONE_PEAK = 0.25


class Change(NamedTuple):
    """What an excitation does to each atom other than hydrogen, and to each bond between them."""

    holes: Array
    particles: Array
    #: Of a bond's resonance energy, in eV.
    bonds: Array


@dataclass(frozen=True, eq=False)
class Description:
    environments: Environments
    #: Single numbers by name. Energies are in eV.
    numbers: dict[str, float]
    #: Of the state behind the absorption maximum, and of the lowest one, which emits.
    band: Change
    lowest: Change


def describe(job: Job, skeleton: MolecularGraph, band: int) -> Description:
    """`band` is the state behind the absorption maximum."""
    around, manifold, hartree = environments(skeleton), job.manifold(), job.units.hartree
    energies = manifold.states.energies * hartree
    strengths = manifold.states.oscillator_strengths(manifold.dipoles)
    homo, lumo = job.orbital_energies[job.ground.occupied - 1 : job.ground.occupied + 1]
    numbers = {
        "energy": energies[band],
        "below": energies[band] - energies[0],
        "next": energies[min(1, len(energies) - 1)] - energies[0],
        "peak strength": np.log(
            strengths[np.abs(energies - energies[band]) < ONE_PEAK].sum() + 0.01
        ),
        "homo": homo,
        "binding": lumo - homo - energies[0],
        "charge": job.molecule.charge,
        "size": np.log(1 + skeleton.is_pi.sum()),
        "dipole": np.sqrt(np.linalg.norm(job.dipole) * DEBYE) * (job.molecule.charge == 0),
    }
    for softness in (0.12, 0.3, 0.8):  # which band will be reported is the largest doubt
        weights = (strengths + 1e-4) * np.exp((energies[0] - energies) / softness)
        numbers[f"mean {softness}"] = weights @ energies / weights.sum() - energies[band]
    changes = {state: _of_state(job, skeleton, around, state) for state in {band, 0}}
    for name, state in (("band", band), ("lowest", 0)):
        numbers |= {f"{name} {key}": value for key, value in changes[state][1].items()}
        numbers[f"{name} strength"] = np.log(strengths[state] + 0.01)
    numbers |= of_solvent(job.options.solvent)
    plain = {name: float(value) for name, value in numbers.items()}
    return Description(around, plain, band=changes[band][0], lowest=changes[0][0])


def band_of(job: Job) -> int | None:
    """The state behind the absorption maximum; None if none absorbs."""
    manifold = job.manifold()
    found = lowest_bright_band(
        manifold.states.energies * job.units.hartree,
        manifold.states.oscillator_strengths(manifold.dipoles),
        job.method.band_preference,
    )
    return found[0] if found else None


def of_solvent(solvent: Any) -> dict[str, float]:
    """Its slow and its fast polarity, and Abraham's scales if it has a name."""
    epsilon, index = (1.0, 1.0) if solvent is None else permittivities(solvent)
    table = load("hydrogen_bonding")
    name = table["relatives"].get(solvent, solvent) if isinstance(solvent, str) else None
    acidity, basicity = table["solvents"].get(name, (0.0, 0.0))
    fast = (index**2 - 1) / (index**2 + 2)
    slow = (epsilon - 1) / (epsilon + 2) - fast
    return {"slow": slow, "fast": fast, "acidity": acidity, "basicity": basicity}


def _of_state(
    job: Job, skeleton: MolecularGraph, around: Environments, state: int
) -> tuple[Change, dict[str, float]]:
    manifold, hamiltonian, hartree = job.manifold(), job.hamiltonian, job.units.hartree
    states, basis, excited = manifold.states, hamiltonian.basis, manifold.transition(state)
    hole, particle = excited.hole_density(), excited.particle_density()
    lost, gained = basis.per_atom(hole.diagonal()), basis.per_atom(particle.diagonal())
    resonance = (particle - hole) * hamiltonian.core
    first, second = around.bonds.T
    bonds = 2 * hartree * basis.between_atoms(resonance)[first, second]

    difference, transition = (
        states.difference_densities[[state]],
        states.transition_densities[[state]],
    )
    moved = np.linalg.norm(states.moment_changes(manifold.dipoles)[state])
    charges, flow = job.ground.charges, gained - lost
    acceptors = np.where(np.isin(skeleton.types, ["O1", "N1", "N2", "O2"]), charges.clip(max=0), 0)
    donors = _bearing_hydrogen(skeleton, ("N", "O"))
    twists = _twists(skeleton, job.positions, around.bonds)
    numbers = {
        "dipole change": np.sqrt(moved),
        "solvent shift": hartree * (states.energies - states.frozen_energies)[state],
        "charge energy": np.sqrt(
            hartree * abs(np.vdot(difference, hamiltonian.coulomb(difference)))
        ),
        "exchange": hartree * np.vdot(transition, hamiltonian.coulomb(transition)),
        "overlap": np.sqrt(lost * gained).sum(),
        "extent": -np.log(((lost + gained) ** 2).sum()),
        "lone pair": hole.diagonal()[basis.angular == 0].sum() ** 0.5,
        "reorganisation": np.linalg.norm(bonds),
        "flattening": bonds @ twists,
        "twist": np.sqrt((lost + gained)[around.bonds].sum(axis=1) @ twists),
        "to acceptors": -acceptors @ flow,
        "from donors": donors @ flow,
        "proton transfer": _across_hydrogen_bonds(skeleton, job.positions, flow),
    }
    return Change(lost[around.atoms], gained[around.atoms], bonds), numbers


def _bearing_hydrogen(skeleton: MolecularGraph, symbols: tuple[str, ...]) -> Array:
    return np.isin(skeleton.symbols, symbols) * (skeleton.degrees - skeleton.heavy_degrees)


def _twists(skeleton: MolecularGraph, positions: Array, bonds: Indices) -> Array:
    """sin^2 of the angle between the two p orbitals of each bond; zero if it has none."""
    normals = np.zeros_like(positions)
    bent = np.flatnonzero(skeleton.is_pi & (skeleton.degrees > 1) & ~skeleton.is_linear)
    corners = np.array([skeleton.neighbours[atom][:2] for atom in bent], int).reshape(-1, 2)
    normals[bent] = np.cross(*(positions[corners.T] - positions[bent]))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-9
    return (np.cross(*normals[bonds.T]) ** 2).sum(axis=1)


def _across_hydrogen_bonds(skeleton: MolecularGraph, positions: Array, flow: Array) -> float:
    """The most charge that goes from a donor to its acceptor, where the proton may follow it."""
    donors = np.flatnonzero(_bearing_hydrogen(skeleton, ("N", "O")))
    acceptors = np.flatnonzero(np.isin(skeleton.types, ["O1", "N2"]))
    distances = np.linalg.norm(positions[donors, None] - positions[acceptors], axis=2)
    bridged = (distances < 2.9) & (skeleton.steps[np.ix_(donors, acceptors)] > 2)
    return float(((flow[acceptors] - flow[donors, None] + 0.05) * bridged).max(initial=0))
