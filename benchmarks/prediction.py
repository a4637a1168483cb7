"""Time the way from a SMILES to a spectrum on one core: today, in release 0.1, and in OpenMOPAC.

Each screening runs with its defaults in a fresh process, whose start-up is included. OpenMOPAC
relaxes one RDKit conformer with PM6, and then finds the spectrum with INDO among 10 occupied and
10 virtual orbitals, both in the gas phase.
"""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import ase.db
import numpy as np
from ase import Atoms
from rdkit import Chem

from ase_mosf import from_smiles
from timing import mopac

MAX_HEAVY_ATOMS = 50


def sample(table, count):
    """Return `count` random dyes, each with one of its solvents."""
    with table.open() as file:
        solvents = {row["smiles"]: row["solvent"] for row in csv.DictReader(file)}
    small = sorted(s for s in solvents if Chem.MolFromSmiles(s).GetNumAtoms() <= MAX_HEAVY_ATOMS)
    return [(s, solvents[s]) for s in np.random.default_rng(0).permutation(small)[:count].tolist()]


def screening(dyes, source):
    """Return the seconds per dye of `mosf screen`, with the package in the folder `source`."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "dyes.csv").write_text(
            "smiles,solvent\n" + "".join(f"{s},{t}\n" for s, t in dyes)
        )
        command = "-m ase_mosf screen dyes.csv --db dyes.db --workers 1 --properties excitations"
        start = time.perf_counter()
        subprocess.run(
            [sys.executable, *command.split()],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(source.resolve())},
            capture_output=True,
        )
        seconds = time.perf_counter() - start
        done = ase.db.connect(Path(folder, "dyes.db")).count(status="ok")
        print(f"{source}: {done} of {len(dyes)} ok")
    return seconds / len(dyes)


def with_openmopac(smiles):
    """Return the seconds that OpenMOPAC needs for one dye."""
    start = time.process_time()
    atoms = from_smiles(smiles, conformers=1, optimize="none")
    seconds, charge = time.process_time() - start, f"CHARGE={atoms.info['charge']}"
    relaxing, output = mopac(atoms, f"PM6 {charge} PRTXYZ", "FINAL HEAT OF FORMATION")
    rows = output.rpartition("CARTESIAN COORDINATES")[2].split("\n")
    positions = [row.split()[2:5] for row in rows if len(row.split()) == 5][: len(atoms)]
    relaxed = Atoms(atoms.numbers, np.array(positions, float))
    return seconds + relaxing + mopac(relaxed, f"INDO CIS C.I.=(20,10) {charge}", "JOB ENDED")[0]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path, help="CSV file with the columns smiles and solvent")
    parser.add_argument("release", type=Path, help="a checkout of release 0.1")
    parser.add_argument("--dyes", type=int, default=60)
    args = parser.parse_args()
    dyes = sample(args.table, args.dyes)
    ours = screening(dyes, Path(__file__).parent.parent)
    print(f"Today: {ours:.3f} s for each dye", flush=True)
    first = screening(dyes, args.release)
    print(f"Release 0.1: {first:.2f} s, {first / ours:.1f} times that", flush=True)
    other = np.mean([with_openmopac(smiles) for smiles, _ in dyes[::3]])
    print(f"OpenMOPAC, on every third dye: {other:.2f} s, {other / ours:.1f} times that")
