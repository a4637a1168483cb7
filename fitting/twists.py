"""Fit the pi force field's barriers and contacts to the profiles of references/twists.json.

At each angle the force field is relaxed with the twist held, as the reference was. At such a
minimum, the derivative of the energy by a parameter is that at the fixed geometry.
"""

import argparse
import copy
import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from ase import Atoms
from rdkit import Chem

from ase_mosf.engine import parameters
from ase_mosf.geometry.graph import MolecularGraph
from ase_mosf.geometry.patterns import neighbours
from ase_mosf.geometry.pi_force_field.force_field import pi_force_field
from ase_mosf.geometry.pi_force_field.minimum import energy_and_gradient, minimum
from ase_mosf.geometry.pi_force_field.terms import Twists
from ase_mosf.geometry.routes.quick import quick_conformer

from .regression import robust_step

PROFILES = Path(__file__).with_name("references") / "twists.json"
#: Each parameter's round initial value, and the width of its prior.
PRIORS = {
    ("constants", "pi_barrier"): (46.0, 15.0),
    ("constants", "softness"): (0.29, 0.03),
    ("constants", "vicinal"): (0.3, 0.15),
    **{("barriers", kind): (0.0, 1.5) for kind in ("C3", "C3_five", "C3_oxo", "N2")},
    **{("barriers", kind): (2.0, 2.0) for kind in ("N3", "N3_five", "Nx", "O2")},
    ("barriers", "N3_alone"): (6.0, 3.0),
    **{
        ("contact_radii", symbol): (radius, 0.08)
        for symbol, radius in {"H": 1.2, "C": 1.7, "N": 1.5, "O": 1.42, "S": 1.7}.items()
    },
}
#: In kcal/mol: the knee of the loss, the energy at which a point has half its weight, and the
#: barrier that holds a dihedral.
KNEE, HALF_WEIGHT, RESTRAINT = 0.2, 3.0, 4000.0
FOLDS, STEPS = 5, 3


def molecule_and_chains(smiles):
    """Return the molecule, and the numbered dihedral with its opposite across the same bond."""
    molecule = Chem.AddHs(Chem.MolFromSmiles(smiles))
    numbered = {atom.GetAtomMapNum(): atom.GetIdx() for atom in molecule.GetAtoms()}
    a, b, c, d = (numbered[number] for number in (1, 2, 3, 4))
    before = set(neighbours(molecule, b)) - {a, c}
    after = set(neighbours(molecule, c)) - {b, d}
    return molecule, np.array([[a, b, c, d], *([k, b, c, m] for k in before for m in after)])


def turned_to(molecule, positions, chain, degrees):
    """Return the atoms with a dihedral set, and shaken off any saddle point."""
    atoms = Atoms([atom.GetAtomicNum() for atom in molecule.GetAtoms()], positions)
    steps = Chem.GetDistanceMatrix(molecule)
    atoms.set_dihedral(*chain, degrees, mask=steps[chain[2]] < steps[chain[1]])
    atoms.rattle(0.01, seed=0)
    return atoms


def table_of(theta):
    """Return the force field's table, for each parameter's distance from its prior in widths."""
    table = copy.deepcopy(parameters.load("pi_field"))
    for ((section, name), (start, width)), value in zip(PRIORS.items(), theta, strict=True):
        table[section][name] = start + width * value
    return table


def profile(record, theta, with_slopes=False):
    """Return the force field's energies at a record's angles, and their derivatives by theta."""
    molecule, chains = molecule_and_chains(record["smiles"])
    graph, positions = MolecularGraph.from_rdkit(molecule), quick_conformer(molecule)
    force_field, geometries = pi_force_field(graph, table_of(theta)), []
    twists = force_field.twists
    rows = list(zip(twists.atoms.T, twists.constants, twists.rest, twists.folds, strict=True))
    for degrees in record["degrees"]:
        holding = [(chain, RESTRAINT, np.radians(degrees), 1) for chain in chains]
        start = turned_to(molecule, positions, chains[0], degrees).positions
        positions = minimum(replace(force_field, twists=Twists.of(rows + holding)), start, 1e-3)
        geometries.append(positions)

    def energies(force_field):
        return np.array([energy_and_gradient(force_field, each)[0] for each in geometries])

    found, steps = energies(force_field), 1e-3 * np.eye(len(theta)) if with_slopes else ()
    slopes = [(energies(pi_force_field(graph, table_of(theta + s))) - found) / 1e-3 for s in steps]
    return found, np.transpose(slopes)


def linearised(record, theta):
    """Return a profile's errors, their derivatives and weights, without its mean energy."""
    reference = np.array(record["kcal_per_mol"])
    weights = 1 / (1 + (reference / HALF_WEIGHT) ** 2)
    energies, slopes = profile(record, theta, with_slopes=True)
    errors = energies - reference
    return (
        errors - np.average(errors, weights=weights),
        slopes - np.average(slopes, 0, weights),
        weights,
    )


def fitted(records):
    theta = np.zeros(len(PRIORS))
    for _ in range(STEPS):
        errors, slopes, weights = map(
            np.concatenate, zip(*(linearised(r, theta) for r in records), strict=True)
        )
        theta = theta + robust_step(errors, slopes, weights, KNEE, theta, restraint=0.5)
    return theta


def mean_twist(degrees, energies):
    """Return the thermal mean of the angle between the two planes at 298 K."""
    order, grid = np.argsort(degrees), np.linspace(min(degrees), max(degrees), 91)
    curve = np.interp(grid, np.array(degrees)[order], np.array(energies)[order])
    return np.average(np.minimum(grid, 180 - grid), weights=np.exp((curve.min() - curve) / 0.593))


def scores(record, energies):
    """Return the mean error of the energies below 5 kcal/mol, and the error of the mean twist."""
    reference, degrees = np.array(record["kcal_per_mol"]), record["degrees"]
    errors = (energies - reference)[reference < 5]
    twist = mean_twist(degrees, energies) - mean_twist(degrees, reference)
    return np.abs(errors - np.median(errors)).mean(), abs(twist)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path, help="the new pi_field.toml")
    parser.add_argument("--validate", action="store_true", help="cross-validate by molecules too")
    args = parser.parse_args()
    records = [record for record in json.loads(PROFILES.read_text()) if "kcal_per_mol" in record]

    table, text = (
        table_of(fitted(records)),
        (Path(parameters.__file__).parent / "pi_field.toml").read_text(),
    )
    for section, name in PRIORS:
        line = rf"(?ms)(^\[{section}\]$.*?^{name} = )\S+"
        text = re.sub(line, rf"\g<1>{table[section][name]:.3f}", text, count=1)
    args.output.write_text(text)
    if not args.validate:
        return
    columns = {"fitted without it": {}, "round values": {}, "GFN2-xTB": {}}
    for fold in range(FOLDS):
        theta = fitted([record for k, record in enumerate(records) if k % FOLDS != fold])
        for record in records[fold::FOLDS]:
            curves = (
                profile(record, theta)[0],
                profile(record, 0 * theta)[0],
                record["xtb_kcal_per_mol"],
            )
            for column, energies in zip(columns.values(), curves, strict=True):
                column[record["name"]] = scores(record, np.array(energies))
    for name, column in columns.items():
        energy, twist = np.mean(list(column.values()), axis=0)
        worst = max(column, key=lambda molecule: column[molecule][1])
        print(f"{name}: {energy:.2f} kcal/mol, {twist:.1f} degrees; {worst} {column[worst][1]:.0f}")


if __name__ == "__main__":
    main()
