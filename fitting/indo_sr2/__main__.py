"""Fit INDO/SR2, cross-validate it, and score the other methods. The same command resumes."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from . import accuracy, dyes, ground_states, parameters, quest
from .cases import FOLDS
from .fit import fitted


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of reference data")
    parser.add_argument("output", type=Path, help="for checkpoints, indo_sr2.toml and parity.png")
    parser.add_argument("--seed", type=int, default=0, help="seeds the folds and the dye sample")
    args = parser.parse_args()
    args.output.mkdir(exist_ok=True)
    with ProcessPoolExecutor() as pool:
        molecules = [*quest.cases(args.data), *ground_states.cases(args.data)]
        sample = dyes.cases(args.data, args.output, args.seed, pool)

        def without(fold):
            kept = (
                [c for c in cases if c.fold(args.seed) != fold] for cases in (molecules, sample)
            )
            name = "all" if fold is None else f"without_{fold}"
            return fitted(*kept, pool, args.output / f"{name}.seed_{args.seed}.pickle")

        (args.output / "indo_sr2.toml").write_text(parameters.parameter_file(without(None)))
        methods = [parameters.method(without(fold)) for fold in range(FOLDS)]
        accuracy.report(molecules, sample, methods, args, pool)


if __name__ == "__main__":
    main()
