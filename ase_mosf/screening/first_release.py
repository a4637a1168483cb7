"""Rows of release 0.1, which name their method but not its parameters.

`first_release.json` holds the digests of that release's parameters, by the files in which they lie
now, and its solvents. It is a record of the past: never update it.
"""

import json
import re
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from ase.data import atomic_numbers, chemical_symbols

from ..engine import parameters
from ..engine.core.arrays import Array
from ..formats.structures.entry import Entry
from ..options import Options
from .database import Row
from .level_of_theory import Case, model_for, options_for
from .settings import FIRST_SOLVENT_MODEL, Settings

NON_METALS = frozenset("H He B C N O F Ne Si P S Cl Ar As Se Br Kr Te I Xe".split())
METALS = frozenset(z for symbol, z in atomic_numbers.items() if z and symbol not in NON_METALS)
#: The elements of counter-ions that are never the dye, nor part of it.
SPECTATORS = frozenset("H Li Na K Rb Cs B N O F P S Cl As Sb Br I".split())
#: An atom in a SMILES, with or without brackets.
_ATOM = re.compile(r"\[\d*([A-Z][a-z]?|[a-z]{1,2})[^\]]*\]|(Cl|Br|[BCNOPSFIbcnops])")
#: In RDKit's own SMILES, CH=CH without a mark of E or Z. It may also lie in a ring.
_UNMARKED = re.compile(r"(?<![/\\])C=C(?=[A-Za-z\[])")


@cache
def _record() -> dict[str, Any]:
    return dict(json.loads((files(__package__) / "first_release.json").read_text("utf-8")))


def has_same_model(case: Case, settings: Settings, method: str | None, solvent: str | None) -> bool:
    """Whether the release's model was today's. A failed row may name no method and no solvent."""
    model, options = model_for(case, settings), options_for(case, settings)
    if method not in (None, model.method) or model.prediction_digest:
        return False
    used = list(options.chosen_method.parameter_files)
    if model.refinement:
        if model.refinement != (settings.optimize or "PM6"):
            return False
        used += Options.parse({"method": model.refinement}).chosen_method.parameter_files
    if model.radii_digest:
        used.append("radii")
    if any(parameters.digest([name], {}) != _record()["parameters"].get(name) for name in used):
        return False
    if options.solvent is None:
        return True
    if isinstance(options.solvent, str):
        table: Mapping[str | None, list[float]] = _record()["solvents"]
        constants = table.get(solvent) or table.get(options.solvent)
        if constants != [model.epsilon, model.refractive_index]:
            return False
    rule = "gyration" if model.method == "INDO/SR" else "vdw+0.5"
    return (model.solvent_model, model.cavity) == (
        settings.options.get("solvent_model", FIRST_SOLVENT_MODEL),
        settings.options.get("cavity_radius", rule),
    )


def was_built(entry: Entry, row: Row) -> bool:
    """A mol block's own geometry shows in its short decimals, and a drawing's was replaced."""
    if entry.kind != "molblock" or not row.elements:
        return entry.kind != "atoms"
    return any(round(x, 8) != x for x in row.positions[0].tolist())


def is_doubtful(entry: Entry, row: Row) -> bool:
    """Whether the release may have built another molecule than the entry means.

    It kept the largest part of a salt, tore or dropped metals, twisted azo groups, left a guess
    unrelaxed, and chose E or Z by chance. A doubt costs only one more calculation.
    """
    if not was_built(entry, row):
        return False
    if not row.elements:  # it could not build some complexes at all
        return entry.kind == "smiles" and any(
            atomic_numbers.get(symbol) in METALS for symbol in _symbols(entry.content)
        )
    smiles, warnings = str(row.keys.get("smiles", "")), str(row.keys.get("warnings", ""))
    if "separate parts" in warnings and not _dropped_only_spectators(entry, row):
        return True
    if not METALS.isdisjoint(row.elements) or "N=N" in smiles or "No force field" in warnings:
        return True
    return bool(_UNMARKED.search(smiles)) and _has_z_bond(row.positions[row.numbers > 1])


def _symbols(smiles: str) -> set[str]:
    return {(bracketed or bare).capitalize() for bracketed, bare in _ATOM.findall(smiles)}


def _dropped_only_spectators(entry: Entry, row: Row) -> bool:
    """One part is conjugated, and was kept; the others are such as iodide, sodium or BF4-."""
    if entry.kind != "smiles":
        return False
    others = [part for part in entry.content.split(".") if not _is_spectator(part)]
    kept = {chemical_symbols[z] for z in row.elements}
    conjugated = re.search("[=#cn]", str(row.keys.get("smiles", "")))
    organic = len(others) == 1 and "C" in kept and _symbols(others[0]) <= kept
    return organic and bool(conjugated)


def _is_spectator(part: str) -> bool:
    """Water, or a simple ion. An acid is none, since its proton belongs to the dye."""
    is_ion = part.count("+") != part.count("-") and "[H+]" not in part
    return part == "O" or (is_ion and _symbols(part) <= SPECTATORS)


def _has_z_bond(heavy_atoms: Array) -> bool:
    """Whether a chain, outside all rings, is cis about a short bond. Distances are in Angstrom."""
    distances = np.linalg.norm(heavy_atoms[:, None] - heavy_atoms, axis=2)
    neighbours: list[set[int]] = [set() for _ in heavy_atoms]
    for a, b in np.argwhere((distances > 0) & (distances < 1.9)).tolist():
        neighbours[a].add(b)
    for a, b in np.argwhere(np.triu(distances < 1.42, 1)).tolist():
        if len(neighbours[a]) == len(neighbours[b]) == 2:
            (before,), (after,) = neighbours[a] - {b}, neighbours[b] - {a}
            if distances[before, after] < 3.45 and not _in_ring(a, b, neighbours):
                return True
    return False


def _in_ring(a: int, b: int, neighbours: list[set[int]]) -> bool:
    seen, front = {a}, neighbours[a] - {b}
    while front and b not in front:
        seen |= front
        front = {other for atom in front for other in neighbours[atom]} - seen
    return bool(front)
