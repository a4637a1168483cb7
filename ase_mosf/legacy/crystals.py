"""Crystals that 0.1 pickled. They hold its whole engine, of which only the input is still needed.

This module is loaded by such a pickle alone. It puts a stand-in under each name that is gone.
"""

import sys
from dataclasses import replace
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np
from ase import Atoms

from ..job.crystal import cell

#: By module: the classes and functions of 0.1 that a crystal could hold.
GONE = {
    "d3": "D3",
    "job": "warn_user",
    "requests": "TensorRequest",
    "engine.active_space": "ActiveSpace Lowest",
    "engine.environment.crystal": "Embedded",
    "engine.excited_states": "ExcitedStates",
    "engine.hamiltonians.bond_terms": """amide_torsion planar_nitrogen short_carbon_bonds
        triple_bonds""",
    "engine.hamiltonians.cndol": "Cndo1 CompleteCores Ndol",
    "engine.hamiltonians.core_terms": """Cores Pairs am1_gaussians gaussians hydrogen_gaussians
        mndo_repulsion pddg_gaussians pm6_repulsion""",
    "engine.hamiltonians.dispersion_terms": "fermi_dispersion tang_toennies_dispersion",
    "engine.hamiltonians.indo_sr": "IndoSR",
    "engine.hamiltonians.modifications": "general_repulsion like_repulsion oxygen_repulsion",
    "engine.hamiltonians.nddo": "Group Integrals Nddo",
    "engine.hamiltonians.nddo_atoms": "NddoAtom",
    "engine.hamiltonians.resonance": "Resonance",
    "engine.hamiltonians.zdo": "AtomType Layout ZeroDifferentialOverlap",
    "engine.model": "Model",
    "engine.response.coupled": "Change Coupled",
    "engine.singles": "Singles",
}


class Discarded:
    """Takes any arguments and any state."""

    def __new__(cls, *arguments: Any) -> "Discarded":
        return super().__new__(cls)


class CrystalJob(cell.CrystalJob):
    """Starts anew from the molecules of an old job."""

    def __setstate__(self, old: dict[str, Any]) -> None:
        atoms = Atoms(cell=old["cell"], pbc=True)
        for job in old["free"]:
            molecule = job.molecule
            unpaired = np.full(len(molecule), (molecule.multiplicity - 1) / len(molecule))
            atoms += Atoms(molecule.numbers, molecule.positions * job.units.bohr, magmoms=unpaired)
        options = replace(
            old["options"],
            embedding="crystal",
            fragments=[group.tolist() for group in old["indices"]],
            fragment_charges=[job.molecule.charge for job in old["free"]],
        )
        super().__init__(atoms[np.argsort(np.concatenate(old["indices"]))], options)


def _stand_in(path: str, names: list[str]) -> None:
    try:
        module = import_module(path)
    except ModuleNotFoundError:
        module = sys.modules[path] = ModuleType(path)
    for name in names:
        vars(module).setdefault(name, Discarded)


for _module, _names in GONE.items():
    _stand_in(f"ase_mosf.{_module}", _names.split())
