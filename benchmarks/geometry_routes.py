"""The routes from a SMILES to a geometry: their cost, and the error of the maxima that they give.

Each method's median offset is taken off for each route, so that no route is at home.
"""

import argparse
import csv
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from rdkit import Chem

from ase_mosf import MOSF, ConvergenceError, InputError, from_smiles
from ase_mosf.units import HC

ROUTES = {
    "pi force field": {},
    "MMFF94s or UFF": {"conformers": 1, "optimize": "none"},
    "a search, and PM6": {"conformers": 10},
}
METHODS = ("INDO/SR2", "INDO/SR")
MOST_HEAVY_ATOMS = 36


def measured(row):
    """For each route its seconds, and each method's error in eV."""
    warnings.simplefilter("ignore")
    found = []
    try:
        for route in ROUTES.values():
            start = time.process_time()
            atoms = from_smiles(row["smiles"], **route)
            found.append([time.process_time() - start])
            for method in METHODS:
                states = MOSF(method=method, solvent=row["solvent"]).get_excitations(atoms)
                found[-1].append(
                    states.absorption_maximum.energy - HC / float(row["absorption_nm"])
                )
    except (InputError, ConvergenceError):
        return None
    return found


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "table", type=Path, help="with the columns smiles, solvent and absorption_nm"
    )
    parser.add_argument("--dyes", type=int, default=80)
    args = parser.parse_args()
    with args.table.open() as file:
        rows = {row["smiles"]: row for row in csv.DictReader(file) if row["absorption_nm"]}
    small = sorted(s for s in rows if Chem.MolFromSmiles(s).GetNumAtoms() <= MOST_HEAVY_ATOMS)
    sample = [rows[s] for s in np.random.default_rng(0).permutation(small)[: args.dyes]]
    with ProcessPoolExecutor() as pool:
        results = np.array(list(filter(None, pool.map(measured, sample))))
    errors = np.abs(results - np.median(results, axis=0)).mean(axis=0)[:, 1:]
    print(f"| {len(results)} dyes | Median seconds |", *(f"{name} |" for name in METHODS))
    for name, seconds, own in zip(ROUTES, np.median(results[:, :, 0], axis=0), errors, strict=True):
        print(f"| {name} | {seconds:.2f} |", *(f"{error:.3f} |" for error in own))
