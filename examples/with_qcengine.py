"""Formaldehyde's lowest states and polarizability through QCEngine."""

import qcengine
from qcelemental.models import v2

from ase_mosf.qcschema import register

molecule = v2.Molecule.from_data("""
    O  0.000  0.000  0.684
    C  0.000  0.000 -0.537
    H  0.000  0.934 -1.125
    H  0.000 -0.934 -1.125
""")
specification = {
    "driver": "properties",
    "model": {"method": "INDO/S"},
    "keywords": {"nstates": 3, "properties": ["excitations", "polarizability"]},
}

register()
task = v2.AtomicInput(molecule=molecule, specification=specification)
result = qcengine.compute(task, "mosf", raise_error=True)
print("Excitation energies (hartree):", result.return_result["excitation_energies"])
print("Polarizability (a.u.):", result.return_result["polarizability"])
