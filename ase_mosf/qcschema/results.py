"""Results in atomic units, as nested lists of real numbers: nothing else survives JSON."""

from typing import Any

from ..job import Job
from ..options.properties import Wanted
from ..units import BOHR, HARTREE


def property_results(job: Job, wanted: Wanted) -> dict[str, Any]:
    """The `return_result` of the properties driver; qcschema/result.schema.json describes it."""
    results: dict[str, Any] = {
        "dipole": (job.dipole / BOHR).tolist(),
        "charges": job.charges.tolist(),
        "orbital_energies": (job.orbital_energies / HARTREE).tolist(),
        "point_group": job.point_group.name,
        "orbital_symmetries": list(job.orbital_symmetries()),
    }
    if job.molecule.multiplicity > 1:
        results |= {
            "beta_orbital_energies": (job.levels(-1)[0] / HARTREE).tolist(),
            "spin_populations": job.state.spin_populations.tolist(),
            "spin_squared": job.state.spin_squared,
        }
    results |= solvation(job)
    if wanted.excitations:
        states = job.excitations()
        results |= {
            "excitation_energies": (states.energies / HARTREE).tolist(),
            "oscillator_strengths": states.oscillator_strengths.tolist(),
            "transition_dipoles": (states.transition_dipoles / BOHR).tolist(),
            "state_dipoles": (states.dipoles / BOHR).tolist(),
            "state_charges": states.charges.tolist(),
            "state_symmetries": list(states.symmetries),
            "configurations": [[list(c) for c in state] for state in states.configurations],
        }
    if wanted.excitons:
        results["excitons"] = {
            name: (values / (HARTREE if name.endswith("energies") else BOHR)).tolist()
            for name, values in vars(job.excitons()).items()
        }
    for request in wanted.tensors:
        values = job.tensor(request).values
        parts = {"": values.real} | ({"_imaginary": values.imag} if request.damping else {})
        lists = {request.name + suffix: part.tolist() for suffix, part in parts.items()}
        if request.name not in results:
            results |= lists
        results.setdefault("tensors", []).append(vars(request) | lists)
    return results


def solvation(job: Job) -> dict[str, float]:
    """What there is to say about the solvent, if there is one."""
    if job.options.solvent is None:
        return {}
    return {
        "cavity_radius": job.cavity_radius / BOHR,
        "solvation_energy": job.solvation_energy / HARTREE,
    }


def variables(method: str, energy: float, results: dict[str, Any]) -> dict[str, Any]:
    """The same results under Psi4's names, for `extras["qcvars"]`."""
    qcvars = {"CURRENT ENERGY": energy, "CURRENT DIPOLE": results["dipole"]}
    for name, key in (
        ("EXCITATION ENERGY", "excitation_energies"),
        ("OSCILLATOR STRENGTH (LEN)", "oscillator_strengths"),
        ("ELECTRIC TRANSITION DIPOLE MOMENT (LEN)", "transition_dipoles"),
    ):
        for root, value in enumerate(results.get(key, ()), 1):
            qcvars[f"TD-{method} ROOT 0 -> ROOT {root} {name}"] = value
    for tensor in results.get("tensors", ()):
        if tensor["name"] == "polarizability" and not tensor["omega"] and not tensor["damping"]:
            for first, row in zip("XYZ", tensor["polarizability"], strict=True):
                for second, value in zip("XYZ", row, strict=True):
                    qcvars[f"DIPOLE POLARIZABILITY {first}{second}"] = value
    return qcvars
