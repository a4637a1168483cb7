"""Absorption maxima of dyes in the shaped cavity, and their shifts between solvents."""

import numpy as np

from ase_mosf.options.solvent_names import permittivities
from ase_mosf.results.excitations import lowest_bright_band
from ase_mosf.units import HARTREE

from ..measurements import measurements, prepared_dyes
from .cases import Case, Comparison, with_slopes
from .derivatives import Derivatives
from .parameters import ELEMENTS, by_theta

#: The numbers of random dyes, of further ones with each rare element, and of azo dyes.
COMMON, RARE, AZO = 900, 30, 110
RARE_ELEMENTS = ("Si", "P", "Cl", "Se", "Br", "I")
#: Larger dyes cost more than they teach.
MOST_ORBITALS = 190
#: Solvents that give hydrogen bonds, which the cavity lacks, have no part in a shift.
PROTIC = ("ol", "Water", "Formamide")
OFFSET = by_theta({"band_offset": np.array(1.0)})


def cases(folder, checkpoints, seed, pool):
    """A sample of the dyes, in a random order."""
    table = measurements(folder)
    built = prepared_dyes(list(table), checkpoints / "prepared_dyes.pickle", pool)
    wanted = {"common": COMMON, "azo": AZO} | dict.fromkeys(RARE_ELEMENTS, RARE)
    chosen, random = [], np.random.default_rng(seed)
    for smiles in random.permutation(list(table)).tolist():
        rows = [row for row in table[smiles] if row.absorption > 0]
        if not rows or isinstance(built[smiles], str) or not _is_usable(built[smiles].chromophore):
            continue
        atoms = built[smiles].chromophore
        groups = (
            ["azo"] if rows[0].is_azo else ["common", *sorted(set(atoms.symbols) & set(wanted))]
        )
        if group := next((group for group in groups if wanted[group]), None):
            wanted[group] -= 1
            chosen.append(
                Case(smiles, atoms, atoms.info["charge"], _solvents(rows, random), maxima)
            )
    return [chosen[k] for k in random.permutation(len(chosen))]


def _is_usable(atoms):
    orbitals = len(atoms) + 3 * (atoms.numbers > 1).sum()
    closed = atoms.info["multiplicity"] == 1
    return closed and set(atoms.symbols) <= set(ELEMENTS) and orbitals <= MOST_ORBITALS


def _solvents(rows, random):
    """Choose the least and the most polar aprotic solvent, if they differ enough; else any one."""
    aprotic = [row for row in rows if not row.solvent.endswith(PROTIC)]
    aprotic.sort(key=lambda row: permittivities(row.solvent)[0])
    if (
        len(aprotic) > 2
        and permittivities(aprotic[0].solvent)[0] < 3 < permittivities(aprotic[-1].solvent)[0] / 6
    ):
        return [aprotic[0], aprotic[-1]]
    return [rows[random.integers(len(rows))]]


def maxima(case, method, derivatives):
    """Compare the maxima in eV. An azo dye's lowest state, if it is dark, is its n-pi* band."""
    rows, slopes, ground, adjoint = [], [], None, None
    for measured in case.reference:
        job = case.job(method, ground, rough=True, solvent=measured.solvent)
        manifold, ground = job.manifold(), job.ground
        energies = manifold.states.energies * HARTREE
        strengths = manifold.states.oscillator_strengths(manifold.dipoles)
        band, _ = lowest_bright_band(energies, strengths, job.method.band_preference) or (0, 0)
        kind = "azo" if measured.is_azo else "dye"
        wanted = [(kind, band, measured.absorption, 1 / len(case.reference))]
        if measured.n_pi > 0 and band > 0:
            wanted.append(("azo n-pi", 0, measured.n_pi, 1.0))
        rows += [
            Comparison(kind, energies[k] - job.method.band_offset, e, w) for kind, k, e, w in wanted
        ]
        if derivatives:
            own = Derivatives(ground, adjoint)
            chosen, adjoint = [k for _, k, _, _ in wanted], own.adjoint
            slopes += list(HARTREE * own.excitations(manifold, chosen) - OFFSET)
    if len(case.reference) == 2 and len(rows) == 2 and not case.charge:
        apolar, polar = rows
        rows.append(
            Comparison(
                "shift", polar.computed - apolar.computed, polar.reference - apolar.reference
            )
        )
        slopes += [slopes[1] - slopes[0]] if derivatives else []
    return with_slopes(rows, slopes) if derivatives else rows
