"""Fit a model for `predict`, validate it, and write its file. The same command resumes."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from ase_mosf.prediction.kernel import DESCRIPTOR_STEPS, WEIGHT_STEPS
from ase_mosf.prediction.model import DyeModel, write_model

from ..indo_sr2 import dyes as indo_sr2_dyes
from ..measurements import load_or_compute, measurements
from . import recipe, validation
from .gaussian_process import fit_target
from .physics import compute_features
from .training_data import TrainingData
from .tuning import tune


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of reference data")
    parser.add_argument("output", type=Path, help="the folder for checkpoints and the model file")
    parser.add_argument("--seed", type=int, default=0, help="the same seed as in INDO/SR2's fit")
    args = parser.parse_args()
    args.output.mkdir(exist_ok=True)
    measured = measurements(args.data)
    with ProcessPoolExecutor() as pool:
        features = compute_features(measured, args.output, pool)
        cases = indo_sr2_dyes.cases(args.data, args.output, args.seed, pool)
        seen_by_method = {case.name for case in cases}
    for smiles, reason in features.items():
        if isinstance(reason, str):
            print(f"Left out: {smiles}: {reason}")
    with threadpool_limits(2):
        model = fit_model(TrainingData(measured, features), seen_by_method, args.output, args.seed)
    write_model(model, args.output / f"{model.name}.npz")


def fit_model(data, seen_by_method, folder, seed):
    """Fit every target and print its errors. The method was fitted to `seen_by_method`'s SMILES."""

    def checkpointed(name, function, *arguments):
        return load_or_compute(folder / f"{name}.seed_{seed}.pickle", function, *arguments)

    dyes, arrays = data.dyes, shared_arrays(data)
    folds = validation.Folds(dyes.smiles, seed)
    # Errors are reported for dyes that influenced neither the method nor the hyperparameters.
    seen = np.isin(dyes.smiles, list(seen_by_method)) | (folds.schemes["molecule"] < 2)
    rows = data.rows
    tuning_rows = rows[seen[rows.dyes]]
    for target in recipe.TARGETS:
        hyperparameters = checkpointed(
            f"hyperparameters.{target.name}", tune, target, dyes, tuning_rows, seed
        )
        for name in ("descriptor_scales", "solvent_scales", "term_variances"):
            arrays[f"{target.name}.{name}"] = getattr(hyperparameters, name)
        problem = target, hyperparameters, dyes, rows
        results = [
            checkpointed(f"{target.name}.{name}", validation.cross_validate, *problem, folds, name)
            for name in folds.schemes
        ]
        validation.report(target, results, ~seen)
        if target.name == "absorption":
            validation.report_shifts(results[0], rows.measured(target), ~seen)
        fitted = target_arrays(fit_target(*problem), rows, results)
        arrays |= {f"{target.name}.{name}": array for name, array in fitted.items()}
    return DyeModel(
        name=recipe.NAME,
        method=recipe.METHOD,
        geometry_route=recipe.GEOMETRY_ROUTE,
        descriptors=recipe.DESCRIPTORS,
        error_descriptors=recipe.ERROR_DESCRIPTORS,
        targets=recipe.TARGETS,
        sources=recipe.SOURCES,
        arrays=arrays,
    )


def shared_arrays(data):
    """Return the arrays that all targets share. Gaps between keys compress better than keys."""
    dyes = data.dyes
    return {
        "descriptor_means": data.means,
        "descriptor_deviations": data.deviations,
        "atom_key_gaps": np.diff(dyes.atom_keys, prepend=0).astype(np.int32),
        "linear_key_gaps": np.diff(data.linear_keys, prepend=0).astype(np.int32),
        "dyes.keys_per_dye": np.diff(dyes.counts.indptr).astype(np.int16),
        "dyes.key_indices": dyes.counts.indices.astype(np.min_scalar_type(len(dyes.atom_keys))),
        "dyes.key_counts": dyes.counts.data.astype(np.uint8),
        "dyes.key_weights": np.rint(dyes.weights.data * WEIGHT_STEPS).astype(np.uint8),
        "rows.dye_indices": data.rows.dyes.astype(np.int16),
        "rows.descriptors": np.rint(data.rows.descriptors * DESCRIPTOR_STEPS).astype(np.int8),
    }


def target_arrays(fit, rows, cross_validations):
    """Return the arrays of one target. An unmeasured row has no weight."""
    weights = np.zeros(len(rows), np.float32)
    weights[np.isfinite(rows.corrections[fit.target.name])] = fit.weights
    arrays = {
        "intercept": fit.intercept,
        "row_weights": weights,
        "descriptor_slopes": fit.descriptor_slopes(),
    }
    if fit.target.state:
        slopes = fit.key_slopes()
        unit = np.abs(slopes).max() / 1000
        arrays |= {"key_slopes": np.rint(slopes / unit).astype(np.int16), "key_slope_unit": unit}
    if fit.target.has_interval:
        coefficients, quantiles = validation.calibrate_intervals(cross_validations)
        arrays |= {"error_coefficients": coefficients, "error_quantiles": quantiles}
        arrays["dye_residuals"] = fit.dye_residuals.astype(np.float16)
    return arrays


if __name__ == "__main__":
    main()
