"""Fit the bond lengths of the pi force field to geometries from coupled cluster, MP2 and DFT."""

import argparse
import copy
import json
import re
from collections import Counter
from pathlib import Path

import numpy as np
from rdkit import Chem, rdBase
from rdkit.Chem import rdDetermineBonds, rdForceFieldHelpers

from ase_mosf.engine import parameters
from ase_mosf.geometry.graph import MolecularGraph
from ase_mosf.geometry.pi_force_field.bond_lengths import bond_lengths, pair_name, pi_orders
from ase_mosf.geometry.pi_force_field.force_field import covers

from .regression import robust_step

FILES = "quest_train", "quest_more", "alpha_coupled_cluster", "beta_polyenes", "rotatory_strengths"
#: Textbook values: covalent radii, and Hueckel's parameters. They stay where there are no data.
START = json.loads(Path(__file__).with_name("bond_lengths_start.json").read_text())
#: A parameter that strays from its start by its width costs as much as one error of KNEE Angstrom.
WIDTHS = {"form": 0.1, "pi": 0.07, "radii": 0.02, "slopes": 0.02, "pairs": 0.015, "shapes": 0.02}
KNEE = 0.01


def reference_molecules(folder):
    """Yield the graph and the bond lengths of each closed shell whose bonds RDKit perceives."""
    for name in FILES:
        for record in json.loads((folder / f"{name}.json").read_text()):
            symbols, positions = record["symbols"], np.array(record["positions_angstrom"])
            if record.get("kind") in ("radical", "emission") or "C" not in symbols:
                continue
            rows = (
                f"{s} {x:f} {y:f} {z:f}" for s, (x, y, z) in zip(symbols, positions, strict=True)
            )
            molecule = Chem.MolFromXYZBlock(f"{len(symbols)}\n\n" + "\n".join(rows))
            try:
                rdDetermineBonds.DetermineBonds(molecule, charge=record.get("charge", 0))
            except ValueError:
                continue
            atoms = list(molecule.GetAtoms())
            odd = any(
                a.GetNumRadicalElectrons() or (a.GetSymbol() == "C" and a.GetFormalCharge())
                for a in atoms
            )
            if covers(molecule) and not odd and len(Chem.GetMolFrags(molecule)) == 1:
                graph = MolecularGraph.from_rdkit(molecule)
                first, second = positions[graph.bonds.T]
                yield graph, np.linalg.norm(first - second, axis=1)


def free_parameters(molecules):
    """Return the place in the table of each parameter that three molecules or more depend on."""
    seen = Counter()
    for graph, _ in molecules:
        kinds = set(graph.types)
        seen.update({("radii", k if k in START["radii"] else k[:-1]) for k in kinds})
        seen.update({("slopes", s) for s in graph.symbols if s in START["slopes"]})
        seen.update({("pairs", pair_name(graph, *bond)) for bond in graph.bonds})
        in_pi = {graph.types[k] for k in np.flatnonzero(graph.is_pi)} & set(START["pi"])
        seen.update({("pi", kind, name) for kind in in_pi - {"C3", "C2"} for name in "hk"})
    paths = [path for path, count in seen.items() if count >= 3]
    return sorted(paths) + [
        (section, name) for section in ("form", "shapes") for name in START[section]
    ]


def parameter_table(paths, x):
    """Return the initial table with the parameter at each path moved by x times its width."""
    table = copy.deepcopy(START)
    for (section, *middle, name), change in zip(paths, x, strict=True):
        row = table[section][middle[0]] if middle else table[section]
        row[name] = row.get(name, 0.0) + WIDTHS[section] * change
    return table


def errors(molecules, table, orders=None):
    """Return computed minus reference bond lengths in Angstrom, an array for each molecule."""
    orders = orders or [pi_orders(graph, table) for graph, _ in molecules]
    return [
        bond_lengths(graph, p, table) - lengths
        for (graph, lengths), p in zip(molecules, orders, strict=True)
    ]


def fit_table(molecules):
    """Return the parameter table after three Gauss-Newton steps on these molecules."""
    paths, known = free_parameters(molecules), {}

    def residuals(x):
        table = parameter_table(paths, x)
        key = json.dumps([table["pi"], table["form"]])  # only these change the bond orders
        if key not in known:
            known[key] = [pi_orders(graph, table) for graph, _ in molecules]
        return np.concatenate(errors(molecules, table, known[key]))

    x = np.zeros(len(paths))
    for _ in range(3):  # the differences take a step well above the noise of the bond orders
        here = residuals(x)
        jacobian = np.transpose([residuals(x + step) - here for step in np.eye(len(x)) / 5]) * 5
        x += robust_step(here, jacobian, 1 / KNEE, KNEE, x, restraint=1.0)
    return parameter_table(paths, x)


def mmff_bond_lengths(graph):
    """Return the bond lengths after relaxing with MMFF94s, or None if it lacks an atom type."""
    molecule = Chem.Mol(graph.molecule)
    if rdForceFieldHelpers.MMFFOptimizeMolecule(molecule, "MMFF94s", maxIters=2000) < 0:
        return None
    first, second = molecule.GetConformer().GetPositions()[graph.bonds.T]
    return np.linalg.norm(first - second, axis=1)


def toml_text(table):
    def value(entry):
        if isinstance(entry, dict):
            return "{ " + ", ".join(f"{name} = {value(v)}" for name, v in entry.items()) + " }"
        return str(round(entry, 4))

    return "\n".join(
        f"[{section}]\n" + "".join(f"{name} = {value(entry)}\n" for name, entry in rows.items())
        for section, rows in table.items()
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("output", type=Path, help="the new pi_field.toml")
    args = parser.parse_args()
    rdBase.DisableLog("rdApp.*")
    molecules = list(reference_molecules(args.data))

    # A compound may be in several files, so the test set is chosen by formula.
    formulas = [str(sorted(graph.symbols)) for graph, _ in molecules]
    left_out = set(np.random.default_rng(0).permutation(sorted(set(formulas)))[::3])
    test = [m for m, formula in zip(molecules, formulas, strict=True) if formula in left_out]
    train = [m for m, formula in zip(molecules, formulas, strict=True) if formula not in left_out]
    rows = []
    for (graph, lengths), ours in zip(test, errors(test, fit_table(train)), strict=True):
        if (mmff := mmff_bond_lengths(graph)) is not None:
            conjugated = graph.is_pi[graph.bonds].all(axis=1)
            rows += zip(ours[conjugated], (mmff - lengths)[conjugated], strict=True)
    print(f"{len(molecules)} molecules. Error of {len(rows)} conjugated bonds that were left out:")
    print("{:.4f} Angstrom, and {:.4f} with MMFF94s".format(*np.abs(rows).mean(axis=0)))

    old = (Path(parameters.__file__).parent / "pi_field.toml").read_text()
    args.output.write_text(
        re.split(r"^\[form\]", old, flags=re.M)[0] + toml_text(fit_table(molecules))
    )


if __name__ == "__main__":
    main()
