"""Ionisation energies, dipoles, alpha and beta, against coupled cluster, Hartree-Fock and DFT."""

import json
from pathlib import Path

import numpy as np
from ase import Atoms
from ase.collections import g2

from ase_mosf.options.properties import TensorRequest
from ase_mosf.units import BOHR, DEBYE, HARTREE

from .cases import Case, Comparison, with_slopes
from .derivatives import Derivatives
from .parameters import ELEMENTS

OWN_REFERENCES = Path(__file__).parent.parent / "references" / "lc_wpbe.json"
#: Higher ionisations are no longer those of one orbital. Nor are any of C2 and BN.
HIGHEST_IONISATION, MULTIREFERENCE = 19.4, ("c2", "bn")
#: The functional's ionisation energies are right for a diatomic, and 0.5 eV too high for benzene
#: and naphthalene. So this much is taken off for each further heavy atom, up to five.
DFT_EXCESS = 0.1
#: Correlation raises beta above Hartree-Fock's. The fit aims this much higher, as a logarithm.
CORRELATION = 0.15
#: A smaller anisotropy, relative to the mean, is not scored.
ANISOTROPIC = 0.2


def cases(folder):
    def load(path):
        for record in json.loads(path.read_text()):
            if "symbols" in record:
                atoms = Atoms(record["symbols"], record["positions_angstrom"])
            else:
                atoms = g2[record["name"]]
            if set(atoms.symbols) <= set(ELEMENTS):
                yield record, (record.get("name") or record["id"], atoms, record.get("charge", 0))

    for record, molecule in load(folder / "quest_ionisation.json"):
        if record["name"] not in MULTIREFERENCE:
            energies = [e for e in record["ip_sci_avtz_ev"] if e < HIGHEST_IONISATION]
            yield Case(*molecule, ("ionisation", energies), ionisation)
    for record, molecule in load(folder / "dipole_coupled_cluster.json"):
        yield Case(*molecule, ("dipole", [x or 0.0 for x in record["dipole_au"]]), dipole)
    for record, molecule in load(folder / "alpha_coupled_cluster.json"):
        yield Case(*molecule, ("", record["alpha_diagonal_au"]), alpha)
    for record, molecule in load(folder / "beta_polyenes.json"):
        yield Case(*molecule, np.array(record["beta_tensor_au"]), beta)
    for record, molecule in load(OWN_REFERENCES):
        _, atoms, charge = molecule
        levels = np.array(record["ionisation_ev"]) - DFT_EXCESS * min(sum(atoms.numbers > 1) - 1, 5)
        distinct = levels[np.diff(levels, prepend=0) > 0.01]
        yield Case(
            *molecule, ("DFT ionisation", distinct[distinct < HIGHEST_IONISATION]), ionisation
        )
        if not charge:
            yield Case(*molecule, ("DFT dipole", record["dipole_au"]), dipole)
        if "alpha_diagonal_au" in record:
            yield Case(*molecule, ("DFT ", record["alpha_diagonal_au"]), alpha)


def ionisation(case, method, derivatives):
    """Compare ionisation energies by Koopmans's theorem, in eV. A degenerate level counts once."""
    (kind, energies), job = case.reference, case.job(method)
    levels = -job.orbital_energies[: job.ground.occupied]
    chosen = np.flatnonzero(-np.diff(levels, append=-np.inf) > 0.01)[::-1][: len(energies)]
    weights = [1.0, 0.4, 0.4, 0.4]  # the first matters most
    rows = [
        Comparison(kind, *values) for values in zip(levels[chosen], energies, weights, strict=False)
    ]
    return (
        with_slopes(rows, -HARTREE * Derivatives(job.ground).levels(chosen))
        if derivatives
        else rows
    )


def dipole(case, method, derivatives):
    """Compare dipoles in debye. The error is the length of the difference of the vectors."""
    (kind, reference), job = case.reference, case.job(method)
    difference = (job.ground.dipole - reference) * BOHR * DEBYE
    length, size = np.linalg.norm(difference), np.linalg.norm(reference) * BOHR * DEBYE
    if size < 0.01:
        return []
    rows = [Comparison(kind, size + length, size, weight=0.0)]
    if not derivatives:
        return rows
    rows += [Comparison(f"{kind} component", error, 0.0) for error in difference]
    return with_slopes(rows, Derivatives(job.ground).dipole()[[0, 0, 1, 2]] * BOHR * DEBYE)


def alpha(case, method, derivatives, step=2e-3):
    """Compare alpha's mean and diagonal, relative to the reference's mean, and its anisotropy."""
    (source, given), job = case.reference, case.job(method, theory="rpa")
    if derivatives:
        own = Derivatives(job.ground)
        zero = own.adjoint(job.ground.density_matrices)
        diagonal, slopes = np.zeros(3), []
        for axis, field in enumerate(step * np.eye(3)):
            (plus, up), (minus, down) = own.in_field(field), own.in_field(-field)
            diagonal[axis] = (plus - minus)[axis] / (
                2 * step
            ) + job.hamiltonian.atomic_polarizability
            slopes.append(own.adjoint.atomic_polarizability() - (up + down - 2 * zero) / step**2)
    else:
        diagonal = job.tensor(TensorRequest.parse("polarizability")).values.diagonal()
    # The reference omits elements that are equal by symmetry. The computed ones show which.
    known = [axis for axis in range(3) if given[axis]]
    twins = [min(known, key=lambda k: abs(diagonal[k] - value)) for value in diagonal]
    reference = np.array([given[axis] or given[twin] for axis, twin in enumerate(twins)])
    mean = reference.mean()
    rows = [Comparison(f"{source}alpha", diagonal.mean() / mean, 1.0)]
    rows += [
        Comparison("alpha axis", (value - diagonal.mean()) / mean, exact / mean - 1)
        for value, exact in zip(diagonal, reference, strict=True)
    ]
    if derivatives:
        average = np.mean(slopes, axis=0)
        return with_slopes(rows, np.array([average, *(slopes - average)]) / mean)
    if np.sqrt(4.5) * reference.std() > ANISOTROPIC * mean:
        rows.append(Comparison(f"{source}anisotropy", diagonal.std() / reference.std(), 1.0))
    return rows


def beta(case, method, derivatives, step=3e-4):
    """Compare the logarithm of beta's component along the vector part of the reference tensor."""
    axis = np.einsum("ikk->i", case.reference)
    axis /= np.linalg.norm(axis)
    job, reference = case.job(method, theory="rpa"), np.log(case.reference @ axis @ axis @ axis)
    if not derivatives:
        tensor = job.tensor(TensorRequest.parse("first_hyperpolarizability")).values
        return [Comparison("beta", np.log(abs(tensor @ axis @ axis @ axis)), reference)]
    own = Derivatives(job.ground)
    dipoles, rows = zip(*(own.in_field(k * step * axis) for k in (2, 1, -1, -2)), strict=True)
    value = np.dot([-1, 16, 16, -1], dipoles - job.ground.dipole) @ axis / (12 * step**2)
    slopes = np.dot([-1, 2, -2, 1], rows) / (2 * step**3)
    return with_slopes(
        [Comparison("beta", np.log(abs(value)), reference + CORRELATION)], [slopes / value]
    )
