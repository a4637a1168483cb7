"""Absorption maxima of dyes."""

import numpy as np

import data
import derivatives
from ase_mosf.engine.environment.onsager import Onsager
from ase_mosf.results.excitations import lowest_bright_band


def band(job):
    """The index of the state behind the absorption maximum."""
    states = job.excitations()
    return (lowest_bright_band(states.energies, states.oscillator_strengths) or [0])[0]


def vertical_energies(dye, method):
    """In each solvent, as the package computes them."""
    energies, last = [], None
    for solvent, _ in dye.measured:
        job = data.job(dye.atoms, dye.charge, method, near=last, solvent=solvent)
        energies.append(job.excitations().energies[band(job)])
        last = job.ground
    return energies


def residuals(dye, theta):
    """One calculation in the first solvent; the others differ from it to first order in g."""
    jobs = [data.job(dye.atoms, dye.charge, theta, solvent=solvent) for solvent, _ in dye.measured]
    k, manifold, ground = band(jobs[0]), jobs[0].manifold(), jobs[0].ground
    dipole, change = ground.dipole, manifold.states.moment_changes(manifold.dipoles)[k]

    def shift(solvent: Onsager):
        return -(solvent.reaction(False) * dipole + solvent.reaction(True) * change / 2) @ change

    shifts = np.array([shift(job.calculation.field.solvent) for job in jobs])
    vertical = (manifold.states.energies[k] + shifts - shifts[0]) * jobs[0].units.hartree
    measure = derivatives.energies_measure(manifold, manifold.states.amplitudes[[k]])
    row = derivatives.jacobian(ground, theta, measure)
    row[:, -1] = -1.0
    count = len(jobs)
    errors = vertical - theta[-1] - [energy for _, energy in dye.measured]
    return data.Residuals(
        ["dye"] * count, errors, np.full(count, count**-0.5), row.repeat(count, axis=0)
    )
