"""The results of `mosf run`, for people and for programs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from ase.symbols import Symbols

from .. import __version__
from ..job import Job
from ..results.excitations import Excitations
from ..results.tensors import Tensor
from ..units import DEBYE

NamedTensors = Sequence[tuple[str, Tensor]]


def as_text(job: Job, states: Excitations | None, tensors: NamedTensors) -> str:
    """A readable summary. Atoms, orbitals and states count from 1."""
    symbols, molecule = Symbols(job.molecule.numbers), job.molecule
    levels, labels, filled = job.orbital_energies, job.orbital_symmetries(), job.ground.occupied
    dipole = job.dipole * DEBYE
    sources: dict[str, list[str]] = {}
    for symbol, source in job.hamiltonian.sources.items():
        sources.setdefault(source, []).append(symbol)
    lines = [
        f"{symbols.get_chemical_formula()}, charge {molecule.charge}, {job.options.method}"
        + _state(job),
        "Parameters  " + "; ".join(f"{', '.join(v)}: {key}" for key, v in sources.items()),
        f"Point group {job.point_group.name}",
        f"Energy      {job.energy:.6f} eV",
        f"Dipole      {np.linalg.norm(dipole):.4f} D  ({', '.join(f'{x:z.4f}' for x in dipole)})",
    ]
    lines += [
        f"{name}        {levels[index]:.4f} eV  (orbital {index + 1}, {labels[index]})"
        for name, index in (("HOMO", filled - 1), ("LUMO", filled))
        if 0 <= index < len(levels)
    ]
    if job.options.solvent is not None:
        lines += [
            f"Solvent     {job.options.solvent}, model {job.options.solvent_model}, "
            f"cavity radius {job.cavity_radius:.3f} Angstrom",
            f"Solvation   {job.solvation_energy:.6f} eV",
        ]
    columns = {"Charges": job.charges}
    if molecule.multiplicity > 1:
        lines.append(
            f"<S^2>       {job.state.spin_squared:.4f}"
            + "  (the orbitals above are alpha)" * (len(job.ground.channels) > 1)
        )
        columns["Spin populations"] = job.state.spin_populations
    for title, values in columns.items():
        cells = [f"{k + 1:5d} {symbols[k]:<2} {q:z7.4f}" for k, q in enumerate(values)]
        lines += ["", title, *("".join(cells[k : k + 5]) for k in range(0, len(cells), 5))]
    if states is not None:
        lines += ["", states.table(first=1)]
    for _, tensor in tensors:
        lines += ["", repr(tensor), repr(tensor.to("esu"))]
        lines.append(
            "  in a.u.:"
            + "".join(
                f"  {axis * tensor.values.ndim} {tensor.values[(k,) * tensor.values.ndim]:z.6g}"
                for k, axis in enumerate("xyz")
            )
        )
    return "\n".join(lines)


def _state(job: Job) -> str:
    """Which state the energy, dipole and charges are of, if not the SCF's."""
    options = job.options
    if job.calculation.complete:
        kind = "CI" if options.ci else "half-electron method"
        return f", root {options.root or 0} of the {kind} with <S^2> = {job.state.spin_squared:g}"
    return f", excited {options.spin} {options.root}" if options.root else ""


def coordinates(job: Job) -> str:
    """The lines of an XYZ file."""
    rows = zip(Symbols(job.molecule.numbers), job.molecule.positions * job.units.bohr, strict=True)
    return "\n".join(f"{s:<2} {x:z12.6f} {y:z12.6f} {z:z12.6f}" for s, (x, y, z) in rows)


def as_json(job: Job, states: Excitations | None, tensors: NamedTensors) -> dict[str, Any]:
    """Everything, in the calculator's units. Atoms and orbitals count from 0."""
    document: dict[str, Any] = {
        "version": __version__,
        "units": {"energy": "eV", "wavelength": "nm", "dipole": "e*Angstrom", "tensor": "au"},
        "options": job.options.as_dict() | {"charge": job.molecule.charge},
        "parameter_sources": dict(job.hamiltonian.sources),
        "symbols": list(Symbols(job.molecule.numbers)),
        "positions": (job.molecule.positions * job.units.bohr).tolist(),
        "energy": job.energy,
        "dipole": job.dipole.tolist(),
        "charges": job.charges.tolist(),
        "orbital_energies": job.orbital_energies.tolist(),
        "point_group": job.point_group.name,
        "orbital_symmetries": job.orbital_symmetries(),
    }
    if job.molecule.multiplicity > 1:
        document["spin_populations"] = job.state.spin_populations.tolist()
        document["spin_squared"] = job.state.spin_squared
    if job.options.solvent is not None:
        document |= {"cavity_radius": job.cavity_radius, "solvation_energy": job.solvation_energy}
    if states is not None:
        arrays = "energies wavelengths oscillator_strengths transition_dipoles dipoles charges"
        document["excitations"] = {name: getattr(states, name).tolist() for name in arrays.split()}
        document["excitations"] |= {
            "spin": states.spin,
            "symmetries": states.symmetries,
            "configurations": states.configurations,
        }
    document["tensors"] = [
        {
            "name": name,
            "process": tensor.process,
            "frequencies": tensor.frequencies,
            "damping": tensor.damping,
            "values": tensor.values.real.tolist(),
        }
        | ({"imaginary": tensor.values.imag.tolist()} if tensor.damping else {})
        for name, tensor in tensors
    ]
    return document
