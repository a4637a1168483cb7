"""Compute reference values that the published sets lack: `run_pyscf.py MOLECULES.json`.

The published sets have no Se or I, few dipoles of organic molecules, and no ionisation energy of a
pi system. Each molecule of the file gets its dipole, its highest orbital energies and, if it has
the key `alpha_diagonal_au`, its polarizability. With the long-range corrected functional, minus an
orbital energy is an ionisation energy. The geometries are PM6's, or else those of ASE's G2
collection. Finished molecules are skipped.
"""

import json
import sys
from pathlib import Path

import numpy as np
from ase.collections import g2
from pyscf import dft, gto

FUNCTIONAL, BASIS = "LC_wPBE", "def2-svpd"
FIELD, HARTREE, LEVELS = 1e-3, 27.211386, 3


def with_reference_values(record):
    if "symbols" in record:
        symbols, positions = record["symbols"], record["positions_angstrom"]
    else:
        symbols, positions = g2[record["name"]].symbols, g2[record["name"]].positions
    molecule = gto.M(
        atom=list(zip(symbols, positions, strict=True)),
        basis=BASIS,
        ecp={"I": BASIS} if "I" in symbols else {},
        charge=record.get("charge", 0),
        verbose=0,
    )
    scf = dft.RKS(molecule, xc=FUNCTIONAL).density_fit()
    scf.grids.level, scf.conv_tol = 1, 1e-8 if "alpha_diagonal_au" in record else 1e-7

    def dipole(start=None):
        scf.kernel(start)
        assert scf.converged, record["name"]
        return scf.dip_moment(unit="AU", verbose=0)

    found = {"dipole_au": dipole().round(4).tolist()}
    levels = scf.mo_energy[scf.mo_occ > 0][::-1][:LEVELS]
    found["ionisation_ev"] = (-HARTREE * levels).round(3).tolist()
    if "alpha_diagonal_au" in record:
        core, density, alpha = scf.get_hcore(), scf.make_rdm1(), []
        for axis, operator in enumerate(molecule.intor("int1e_r")):
            scf.get_hcore = lambda *_, operator=operator: core + FIELD * operator
            alpha.append((dipole(density)[axis] - found["dipole_au"][axis]) / FIELD)
        found["alpha_diagonal_au"] = np.round(alpha, 1).tolist()
    return record | found


if __name__ == "__main__":
    path = Path(sys.argv[1])
    records = json.loads(path.read_text())
    for k, record in enumerate(records):
        if "dipole_au" not in record:
            records[k] = with_reference_values(record)
            path.write_text("[\n" + ",\n".join(map(json.dumps, records)) + "\n]\n")
