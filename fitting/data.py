"""The two data sets, and the residuals that each molecule contributes to the fit."""

import csv
import json
from collections import defaultdict
from typing import NamedTuple

import ase.db
import numpy as np
from ase import Atoms
from rdkit import Chem

import parameters
from ase_mosf.job import Job
from ase_mosf.options import Options


class Residuals(NamedTuple):
    """Computed minus reference values, and their derivatives with respect to theta."""

    kinds: list[str]
    errors: np.ndarray
    weights: np.ndarray
    jacobian: np.ndarray


class Dye(NamedTuple):
    smiles: str
    atoms: Atoms
    charge: int
    #: Solvent and measured maximum in eV, and the TD-DFT energy of the molecule.
    measured: list[tuple[str, float]]
    tddft: float


def quest(folder):
    """Each molecule as in the file, with `family` for the geometries of one compound."""
    molecules = json.loads((folder / "quest_train.json").read_text())
    for molecule in molecules:
        molecule["atoms"] = Atoms(molecule["symbols"], molecule["positions_angstrom"])
        molecule["family"] = molecule["name"]
        for variant in ("_c2h", "_d2h", "_twisted", "_syn", "_anti"):
            molecule["family"] = molecule["family"].removesuffix(variant)
    return molecules


def dyes(folder, geometries):
    """The dyes that have a geometry in a screening database."""
    rows = {row.smiles: row for row in ase.db.connect(geometries).select(status="ok")}
    by_smiles = defaultdict(list)
    with (folder / "uvvis_train.csv").open() as file:
        for record in csv.DictReader(file):
            by_smiles[Chem.CanonSmiles(record["smiles"])].append(record)
    return [
        Dye(
            smiles,
            rows[smiles].toatoms(),
            rows[smiles].total_charge,
            [(r["solvent"], 1239.8419739 / float(r["lambda_max_nm"])) for r in records],
            float(records[0]["tddft_brightest_ev"] or "nan"),
        )
        for smiles, records in by_smiles.items()
        if smiles in rows
    ]


def folds(names, count, seed):
    """A fold for each name; equal names share one."""
    unique = np.random.default_rng(seed).permutation(sorted(set(names)))
    fold = {name: k % count for k, name in enumerate(unique)}
    return np.array([fold[name] for name in names])


def job(atoms, charge, method, near=None, **options):
    """`method` is a name, or a vector theta of INDO/SR's parameters."""
    named = isinstance(method, str)
    checked = Options.parse(options | {"method": method if named else "INDO/SR"})
    trial = None if named else parameters.method(method)
    return Job(
        checked,
        atoms.numbers,
        atoms.positions,
        charge,
        warn=lambda _: None,
        method=trial,
        near=near,
    )
