"""Torsional profiles from PySCF: `python -m fitting.references.scan_twists twists.json`.

Each record has a SMILES in which the atoms of one dihedral are numbered 1 to 4, and the `degrees`
to scan. At each of them the molecule is relaxed by GFN2-xTB with the twist held, and its energy is
taken by PBE0-D3(BJ)/def2-SVP. A scan stops where it has risen too far to matter. Finished records
are skipped.
"""

import json
import sys
from pathlib import Path

import numpy as np
import scipy
from ase.units import Bohr, Hartree, kcal, mol
from dftd3.interface import DispersionModel, RationalDampingParam
from pyscf import dft, gto
from tblite.interface import Calculator

from ase_mosf.geometry.internal_coordinates import dihedrals, model_hessian, points_of
from ase_mosf.geometry.routes.quick import quick_conformer

from ..twists import molecule_and_chains, turned_to

FUNCTIONAL, BASIS = "pbe0", "def2-svp"
KCAL = Hartree / (kcal / mol)
#: The restraint on a dihedral in kcal/mol per radian^2, and the highest energy worth knowing.
RESTRAINT, HIGHEST = 2000.0, 6.0


def held_minimum(atoms, chains, degrees):
    """Relax the atoms by GFN2-xTB with the dihedrals held, and return their energy in kcal/mol."""
    start = atoms.get_positions()
    calculator = Calculator("GFN2-xTB", atoms.numbers, start / Bohr)
    calculator.set("verbosity", 0)
    results = [calculator.singlepoint()]
    hessian = model_hessian(atoms) / (kcal / mol) + 0.5 * np.eye(start.size)
    for chain, row in zip(chains, dihedrals(points_of(start, chains))[1].T, strict=True):
        slope = np.zeros_like(start)
        slope[chain] = row.T
        hessian += RESTRAINT * np.outer(slope, slope)
    scaling = np.linalg.inv(scipy.linalg.cholesky(hessian))

    def objective(steps):
        atoms.positions = start + (scaling @ steps).reshape(-1, 3)
        calculator.update(atoms.positions / Bohr)
        results[0] = calculator.singlepoint(results[0])
        gradient = results[0].get("gradient") * KCAL / Bohr
        angles, slopes = dihedrals(points_of(atoms.positions, chains))
        off = (angles - np.radians(degrees) + np.pi) % (2 * np.pi) - np.pi
        np.add.at(gradient, chains, (slopes * RESTRAINT * off).transpose(2, 0, 1))
        energy = float(results[0].get("energy")) * KCAL + RESTRAINT * off @ off / 2
        return energy, gradient.ravel() @ scaling

    options = {"gtol": 0.01, "ftol": 0, "maxiter": 200}
    found = scipy.optimize.minimize(
        objective, np.zeros(start.size), jac=True, method="L-BFGS-B", options=options
    )
    return objective(found.x)[0]


def dft_energy(atoms):
    """Return the energy in kcal/mol."""
    geometry = list(zip(atoms.symbols, atoms.positions, strict=True))
    molecule = gto.M(atom=geometry, basis=BASIS, verbose=0)
    scf = dft.RKS(molecule, xc=FUNCTIONAL).density_fit(auxbasis="def2-universal-jfit")
    scf.grids.level, scf.conv_tol, scf.max_memory = 1, 2e-6, 6000
    energy = scf.kernel()
    assert scf.converged
    model = DispersionModel(atoms.numbers, atoms.positions / Bohr)
    dispersion = model.get_dispersion(RationalDampingParam(method=FUNCTIONAL), grad=False)
    return (energy + float(dispersion["energy"])) * KCAL


def scanned(record):
    molecule, chains = molecule_and_chains(record["smiles"])
    positions, rough, energies = quick_conformer(molecule), [], []
    for degrees in record["degrees"]:
        atoms = turned_to(molecule, positions, chains[0], degrees)
        rough.append(held_minimum(atoms, chains, degrees))
        if rough[-1] > min(rough) + HIGHEST:
            break
        positions = atoms.positions
        energies.append(dft_energy(atoms))
    return record | {
        "degrees": record["degrees"][: len(energies)],
        "kcal_per_mol": np.round(np.array(energies) - min(energies), 2).tolist(),
        "xtb_kcal_per_mol": np.round(np.array(rough[: len(energies)]) - min(rough), 2).tolist(),
    }


if __name__ == "__main__":
    path = Path(sys.argv[1])
    records = json.loads(path.read_text())
    for k, record in enumerate(records):
        if "kcal_per_mol" not in record:
            records[k] = scanned(record)
            path.write_text("[\n" + ",\n".join(map(json.dumps, records)) + "\n]\n")
