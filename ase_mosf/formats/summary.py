"""The results of `mosf run`, as text and as JSON."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from ase.symbols import Symbols

from .. import __version__
from ..engine.parameters import load
from ..job import Job
from ..job.record import Record, plain
from ..results.photophysics import SpinOrbitCoupling
from ..results.tensors import as_lines
from ..units import DEBYE

#: The record's entries that go under "excitations" in JSON, and their names there.
EXCITATION_KEYS = {
    "excitation_energies": "energies",
    "oscillator_strengths": "oscillator_strengths",
    "transition_dipoles": "transition_dipoles",
    "state_dipoles": "dipoles",
    "state_charges": "charges",
    "state_symmetries": "symmetries",
    "configurations": "configurations",
}


def as_text(job: Job, record: Record, about: Mapping[str, str] | None = None) -> str:
    """Return a readable summary. Atoms, orbitals and states count from 1.

    `about` may hold the molecule's name and its SMILES.
    """
    symbols, molecule = Symbols(job.molecule.numbers), job.molecule
    levels, labels, filled = job.orbital_energies, job.orbital_symmetries(), job.ground.occupied
    dipole = job.dipole * DEBYE
    sources: dict[str, list[str]] = {}
    for symbol, source in job.hamiltonian.sources.items():
        sources.setdefault(source, []).append(symbol)
    lines = [
        f"{symbols.get_chemical_formula()}, charge {molecule.charge}, {job.options.method}"
        + _chosen_state(job),
        *_identity_lines(job, about or {}),
        "Parameters  " + "; ".join(f"{', '.join(v)}: {key}" for key, v in sources.items()),
        f"Point group {job.point_group.name}",
        f"Energy      {job.energy:.6f} eV",
        *_heat_of_formation(job),
        f"Dipole      {np.linalg.norm(dipole):.4f} D  ({', '.join(f'{x:z.4f}' for x in dipole)})",
    ]
    lines += [
        f"{name}        {levels[index]:.4f} eV  (orbital {index + 1}, {labels[index]})"
        for name, index in (("HOMO", filled - 1), ("LUMO", filled))
        if 0 <= index < len(levels)
    ]
    if job.options.solvent is not None:
        lines += [
            f"Solvent     {job.options.solvent}, model {job.options.chosen_model}, "
            f"cavity radius {job.cavity_radius:.3f} Angstrom",
            f"Solvation   {job.solvation_energy:.6f} eV",
        ]
    columns = {"Charges": job.charges}
    if molecule.multiplicity > 1:
        remark = "  (the orbitals above are alpha)" if len(job.ground.channels) > 1 else ""
        lines.append(f"<S^2>       {job.state.spin_squared:.4f}{remark}")
        columns["Spin populations"] = job.state.spin_populations
    for title, values in columns.items():
        cells = [f"{k + 1:5d} {symbols[k]:<2} {q:z7.4f}" for k, q in enumerate(values)]
        lines += ["", title, *("".join(cells[k : k + 5]) for k in range(0, len(cells), 5))]
    if record.excitations is not None:
        lines += ["", record.excitations.table(first=1)]
    for tensor in dict(record.tensors).values():
        lines += ["", *as_lines(tensor)]
    if record.excitons is not None:
        lines += ["", record.excitons.table(first=1)]
    if rotatory := record.entries.get("rotatory_strengths"):
        lines += ["", "  state  R/1e-40 cgs"]
        lines += [f"{k:7d} {value:z12.3f}" for k, value in enumerate(rotatory.value, 1)]
    for result in record.further:
        lines += [
            "",
            repr(result) if isinstance(result, SpinOrbitCoupling) else result.table(first=1),
        ]
    return "\n".join(lines)


def _identity_lines(job: Job, about: Mapping[str, str]) -> list[str]:
    lines = []
    name, smiles = about.get("name"), about.get("smiles")
    if name and name not in (smiles, Symbols(job.molecule.numbers).get_chemical_formula()):
        lines.append("Name        " + "".join(c if c.isprintable() else " " for c in name))
    if smiles:
        lines.append(f"SMILES      {smiles}")
    if job.molecule.multiplicity > 1:
        lines.append(f"Spin        multiplicity {job.molecule.multiplicity}")
    return lines


def _heat_of_formation(job: Job) -> list[str]:
    """Return the line with the heat of formation in kcal/mol, which only MOPAC's methods have."""
    tables = map(load, job.method.parameter_files)
    if factors := [table["kcal_per_ev"] for table in tables if "kcal_per_ev" in table]:
        return [f"Heat of formation {job.energy * factors[-1]:z.5f} kcal/mol"]
    return []


def _chosen_state(job: Job) -> str:
    """Return the words that name the computed state in the heading; none for the SCF state."""
    options = job.options
    if job.calculation.cas:
        kind = "CI" if options.ci else "half-electron method"
        return f", root {options.root or 0} of the {kind} with <S^2> = {job.state.spin_squared:g}"
    return f", excited {options.spin} {options.root}" if options.root else ""


def bibliography(citations: Iterable[str]) -> str:
    """Return the list of references that `--cite` prints."""
    return "\n  ".join(["\nTo cite", *citations])


def coordinates(job: Job) -> str:
    """Return the geometry as the atom lines of an XYZ file."""
    rows = zip(Symbols(job.molecule.numbers), job.positions, strict=True)
    return "\n".join(f"{s:<2} {x:z12.6f} {y:z12.6f} {z:z12.6f}" for s, (x, y, z) in rows)


def as_json(record: Record) -> dict[str, Any]:
    """Return all results as JSON values, in the calculator's units. Indices count from 0."""
    document = {
        "version": __version__,
        "units": {"energy": "eV", "wavelength": "nm", "dipole": "e*Angstrom", "tensor": "au"},
        "options": record.options.in_force()
        | {"charge": record.molecule.charge, "multiplicity": record.molecule.multiplicity},
        **record.provenance(),
        "symbols": list(Symbols(record.molecule.numbers)),
        "positions": record.positions,
        **record.values(),
        "tensors": list(map(_in_real_numbers, record.tensor_entries())),
    }
    if (states := record.excitations) is not None:
        moved = {name: document.pop(entry) for entry, name in EXCITATION_KEYS.items()}
        if "state_spin_squared" in document:
            moved["spin_squared"] = document.pop("state_spin_squared")
        document["excitations"] = {"spin": states.spin, "wavelengths": states.wavelengths} | moved
    return dict(plain(document))


def _in_real_numbers(tensor: dict[str, Any]) -> dict[str, Any]:
    values = tensor["values"]
    imaginary = {"imaginary": values.imag} if tensor["damping"] else {}
    return tensor | {"values": values.real} | imaginary
