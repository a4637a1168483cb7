"""How well a dye's shifts between solvents are predicted, beside predicting that there are none.

The table needs the columns smiles, solvent and absorption_nm. Geometries and maxima are kept in a
folder, so that the same command resumes.
"""

import argparse
import csv
import json
import warnings
from collections import defaultdict
from pathlib import Path

import ase.io
import numpy as np

from ase_mosf import MOSF, ConvergenceError, InputError, from_smiles
from ase_mosf.units import HC

FEWEST_SOLVENTS = 5
#: Three times as quick as all single excitations.
WINDOW = {"active_space": (25, 25)}
MODELS = {
    "AM1, pcm": {"method": "AM1", **WINDOW},
    "INDO/SR, pcm all": {"method": "INDO/SR", "solvent_model": "pcm"},
    "INDO/SR, pcm rpa": {"method": "INDO/SR", "solvent_model": "pcm", "theory": "rpa", **WINDOW},
    "INDO/SR, sphere A": {"method": "INDO/SR", **WINDOW},
    "INDO/SR, sphere B": {"method": "INDO/SR", "solvent_model": "B", **WINDOW},
    "INDO/S, pcm": WINDOW,
    "INDO/S, sphere A": {"solvent_model": "A", **WINDOW},
}


def sample(table, count):
    """So many dyes at random, each with its maxima in eV by solvent."""
    maxima = defaultdict(dict)
    with table.open() as file:
        for row in csv.DictReader(file):
            if row["absorption_nm"]:
                maxima[row["smiles"]][row["solvent"]] = HC / float(row["absorption_nm"])
    eligible = sorted(smiles for smiles in maxima if len(maxima[smiles]) >= FEWEST_SOLVENTS)
    return [(s, maxima[s]) for s in np.random.default_rng(0).permutation(eligible)[:count].tolist()]


def geometry(smiles, path):
    if not path.exists():
        from_smiles(smiles).write(path)
    return ase.io.read(path)


def predicted(atoms, solvents, options, path):
    if not path.exists():
        calculators = (MOSF(solvent=name, **options) for name in solvents)
        bands = [calc.get_excitations(atoms).absorption_maximum for calc in calculators]
        path.write_text(json.dumps([band.energy if band else np.nan for band in bands]))
    return np.array(json.loads(path.read_text()))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--dyes", type=int, default=200)
    parser.add_argument("--models", nargs="*", default=list(MODELS), choices=MODELS)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    args.folder.mkdir(exist_ok=True)
    shifts = defaultdict(list)
    for k, (smiles, maxima) in enumerate(sample(args.table, args.dyes)):
        found = {"measured": np.array([*maxima.values()])}
        try:
            atoms = geometry(smiles, args.folder / f"{k}.traj")
            for name in args.models:
                path = args.folder / f"{k}.{name.replace('/', '')}.json"
                found[name] = predicted(atoms, maxima, MODELS[name], path)
        except (InputError, ConvergenceError) as error:
            print(f"Left out: {smiles}: {error}")
            continue
        for name, energies in found.items():
            shifts[name].append(np.nan_to_num(energies - energies.mean()))

    by_dye = shifts.pop("measured")
    measured, baseline = np.concatenate(by_dye), np.array([np.abs(s).sum() for s in by_dye])
    print(f"{len(by_dye)} dyes, {len(measured)} maxima. No shift: {np.abs(measured).mean():.4f} eV")
    resampled = np.random.default_rng(0).integers(len(by_dye), size=(2000, len(by_dye)))
    for name, parts in shifts.items():
        errors = np.array([np.abs(p - m).sum() for p, m in zip(parts, by_dye, strict=True)])
        gains = 1 - errors[resampled].sum(axis=1) / baseline[resampled].sum(axis=1)
        low, high = np.percentile(gains, [2.5, 97.5])
        print(
            f"{name}: {errors.sum() / len(measured):.4f} eV, "
            f"{1 - errors.sum() / baseline.sum():.1%} less ({low:.1%} to {high:.1%}), "
            f"r = {np.corrcoef(np.concatenate(parts), measured)[0, 1]:.2f}"
        )


if __name__ == "__main__":
    main()
