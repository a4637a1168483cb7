"""Fit the learned correction, validate it, and write its file. The same command resumes."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from ase_mosf.prediction import kernel
from ase_mosf.prediction.correction import TARGETS, WITH_INTERVALS

from ..indo_sr2 import dyes as of_hamiltonian
from ..measurements import measurements, remembered
from . import validation
from .learning import fitted
from .physics import described
from .rows import WEIGHT_STEPS, Table
from .tuning import tuned

CITATION = (
    "Fitted to the measurements of Joung, Han, Jeong and Park, Sci. Data 7, 295 (2020), "
    "doi:10.1038/s41597-020-00634-8 (CC BY 4.0), and of Griffiths et al., Chem. Sci. 13, 13541 "
    "(2022) (MIT)."
)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of reference data")
    parser.add_argument("output", type=Path, help="for checkpoints and correction.npz")
    parser.add_argument("--seed", type=int, default=0, help="of the folds; as for INDO/SR2")
    args = parser.parse_args()
    args.output.mkdir(exist_ok=True)
    measured = measurements(args.data)
    with ProcessPoolExecutor() as pool:
        descriptions = described(measured, args.output, pool)
        fitted_to = {
            case.name for case in of_hamiltonian.cases(args.data, args.output, args.seed, pool)
        }
    for smiles, reason in descriptions.items():
        if isinstance(reason, str):
            print(f"Left out: {smiles}: {reason}")
    with threadpool_limits(2):
        arrays = learned(Table(measured, descriptions), fitted_to, args)
    np.savez_compressed(args.output / "correction.npz", **arrays)


def learned(table, fitted_to, args):
    def checkpoint(name):
        return args.output / f"{name}.seed_{args.seed}.pickle"

    dyes, arrays = table.dyes, of_dyes(table)
    folds = validation.Folds(dyes.smiles, args.seed)
    # Errors are reported for dyes that had no say in INDO/SR2, nor in the covariance's constants.
    tuning = np.isin(dyes.smiles, list(fitted_to)) | (folds.schemes["molecule"] < 2)
    for target, state in TARGETS.items():
        in_solvent = table.rows["solvent"]
        constants = remembered(
            checkpoint(f"constants.{target}"),
            tuned,
            target,
            dyes,
            in_solvent[tuning[in_solvent.dyes]],
            args.seed,
        )
        arrays |= {
            f"{target}.scales": constants.scales,
            f"{target}.amplitudes": constants.amplitudes,
        }
        for setting, rows in table.rows.items():
            fit, own = fitted(target, constants, dyes, rows), {}
            own["slopes"], own["weights"] = fit.slopes(), np.zeros(len(rows), np.float32)
            own["weights"][np.isfinite(rows.targets[target])] = fit.weights
            if state:
                step = np.abs(fit.linear()).max() / 1000
                own |= {
                    "linear": np.rint(fit.linear() / step).astype(np.int16),
                    "linear_step": step,
                }
            if target in WITH_INTERVALS or setting == "solvent":
                results = [
                    remembered(
                        checkpoint(f"{setting}.{target}.{scheme}"),
                        validation.held_out,
                        target,
                        constants,
                        table,
                        rows,
                        folds,
                        scheme,
                    )
                    for scheme in folds.schemes
                ]
                validation.report(setting, target, results, ~tuning)
            if (setting, target) == ("solvent", "absorption"):
                validation.report_shifts(results[0], rows.measured(target), ~tuning)
            if target in WITH_INTERVALS:
                own["doubts"], own["quantiles"] = validation.calibrated(results)
                own |= {"misfits": fit.misfits.astype(np.float16), "mean": fit.mean}
            arrays |= {f"{setting}.{target}.{name}": value for name, value in own.items()}
    return arrays


def of_dyes(table):
    """What all targets share. Ascending numbers are stored as their steps, which pack better."""
    dyes = table.dyes
    arrays = {
        "citation": np.array(CITATION),
        "names": np.array(table.names),
        "centres": table.centres,
        "spreads": table.spreads,
        "atom_steps": np.diff(dyes.vocabulary, prepend=0).astype(np.int32),
        "linear_steps": np.diff(table.vocabulary, prepend=0).astype(np.int32),
        "lengths": np.diff(dyes.counts.indptr).astype(np.int16),
        "columns": dyes.counts.indices.astype(np.min_scalar_type(len(dyes.vocabulary))),
        "counts": dyes.counts.data.astype(np.uint8),
        "weights": np.rint(dyes.weights.data * WEIGHT_STEPS).astype(np.uint8),
        "weight_steps": np.float32(WEIGHT_STEPS),
    }
    for setting, rows in table.rows.items():
        arrays[f"{setting}.dyes"] = rows.dyes.astype(np.int16)
        arrays[f"{setting}.descriptors"] = np.rint(rows.descriptors * kernel.STEPS).astype(np.int8)
    return arrays


if __name__ == "__main__":
    main()
