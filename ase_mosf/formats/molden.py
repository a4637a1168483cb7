"""Molden files, with each Slater function expanded in Gaussians so that any viewer reads them."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from ase import Atoms

from .. import __version__
from ..calculator import MOSF
from ..calculator.mosf import job_of
from ..engine.analysis.gaussian_fit import gaussian_expansion
from ..engine.core.arrays import Array
from ..engine.core.basis import Basis, Shell
from ..engine.core.elements import SYMBOLS
from ..job import Job, limits
from ..job.orbitals import check_state, real_space, state_name, transition
from ..results.saving import check_destination
from ..units import HARTREE
from .text import whole_file


def write_molden(
    path: str | Path, calc: MOSF, state: int | None = None, *, atoms: Atoms | None = None
) -> None:
    """All molecular orbitals or, for a `state` (from 0), its natural transition orbitals.

    Those have their weight as the occupation, and as the energy with a minus sign for holes. The
    leading pair so stands in the middle of the list, where HOMO and LUMO would.

    >>> write_molden("dye.molden", calc)  # in atomic units

    Raises InputError for a state that does not exist, or a file that cannot be written.
    """
    with job_of(calc, atoms) as job, whole_file(check_destination(path)) as file:
        file.write(molden_text(job) if state is None else _transition_text(job, state))


def molden_text(job: Job) -> str:
    """The Molden file of a job's molecular orbitals."""
    _check_size(job, job.hamiltonian.basis.size)
    channels = job.ground.channels
    energies, occupations = np.hstack([job.levels(spin) for spin in range(len(channels))])
    orbitals = np.hstack([channel.vectors for channel in channels])
    return _text(job, "Molecular orbitals", orbitals, energies / HARTREE, occupations)


def _transition_text(job: Job, state: int) -> str:
    state = check_state(job, state)
    _check_size(job, 2 * min(job.active_space.shape))
    weights, holes, particles = transition(job, state).natural_orbitals()
    signed = np.concatenate([-weights[::-1], weights])
    title = f"Natural transition orbitals of {state_name(job, state)}"
    return _text(job, title, np.hstack([holes[:, ::-1], particles]), signed, np.abs(signed))


def _check_size(job: Job, orbitals: int) -> None:
    """A coefficient is a line of 22 characters, which is held in up to three copies."""
    limits.check_memory(
        80.0 * job.hamiltonian.basis.size * orbitals,
        job.memory_limit,
        f"A Molden file of {orbitals:,} orbitals",
        "Write cube files of the orbitals that you need.",
    )


def _text(job: Job, title: str, orbitals: Array, energies: Array, occupations: Array) -> str:
    space = real_space(job)
    molecule, basis = space.molecule, space.basis
    lines = [
        "[Molden Format]",
        "[Title]",
        f"{title} ({job.options.method}, ase-mosf {__version__})",
    ]
    lines.append("[Atoms] AU")
    for k, (number, place) in enumerate(zip(molecule.numbers, molecule.positions, strict=True), 1):
        lines.append(
            f"{SYMBOLS[number]:<2} {k:5d} {number:3d}" + "".join(f" {x:z17.10f}" for x in place)
        )
    lines += ["[GTO]", *_shells(basis)]
    # As with a pseudopotential, this section counts the electrons that the orbitals leave out.
    inner = molecule.numbers - job.hamiltonian.core_charges
    if inner.any():
        lines += ["[Core]", *(f"{k} : {count:g}" for k, count in enumerate(inner, 1) if count)]
    if (basis.angular == 2).any():
        lines.append("[5D]")  # Molden's order and signs (0, +1, -1, +2, -2) are those of Basis
    lines.append("[MO]")
    rows = np.insert(space.deorthogonalised(orbitals), basis.first[basis.sizes == 0], 0.0, axis=0)
    template = "\n".join(f"{mu + 1:5d} %15.10f" for mu in range(len(rows)))
    for k, coefficients in enumerate(rows.T):
        beta, index = divmod(k, basis.size)  # an open shell's beta orbitals follow its alpha ones
        lines += [f" Sym= {index + 1}a", f" Ene= {energies[k]:z.10f}"]
        lines.append(" Spin= Beta" if beta else " Spin= Alpha")
        lines += [f" Occup= {occupations[k]:.10f}", template % tuple(coefficients.tolist())]
    return "\n".join([*lines, ""])


def _shells(basis: Basis) -> Iterator[str]:
    """The lines of [GTO]: for each atom its number, its shells, and an empty line.

    Readers trip over an atom without shells, so it gets an s function that no orbital uses.
    """
    for atom, kind in enumerate(basis.kinds, 1):
        yield f"{atom:4d} 0"
        for l, shell in enumerate(basis.shells[kind] or [Shell(1, (1.0,))]):
            exponents, coefficients = gaussian_expansion(shell, l)
            yield f" {'spd'[l]} {len(exponents):4d} 1.00"
            yield from (
                f"{a:20.10E}{c:20.10E}" for a, c in zip(exponents, coefficients, strict=True)
            )
        yield ""
