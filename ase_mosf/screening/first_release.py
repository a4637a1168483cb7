"""The rules for whether a row that release 0.1 wrote still counts as done.

Such a row names its method but not its parameters. `first_release.json` therefore holds the digests
of that release's parameters, under today's file names, and its table of solvents. Never update it.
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
from .database import StoredRow
from .level_of_theory import MoleculeTraits, level_for, options_for
from .settings import SOLVENT_MODEL_OF_0_1, ScreeningSettings

NON_METALS = frozenset("H He B C N O F Ne Si P S Cl Ar As Se Br Kr Te I Xe".split())
METALS = frozenset(z for symbol, z in atomic_numbers.items() if z and symbol not in NON_METALS)
#: The elements of counter-ions that are never the dye, nor part of it.
SPECTATORS = frozenset("H Li Na K Rb Cs B N O F P S Cl As Sb Br I".split())
#: An atom in a SMILES, with or without brackets.
_SMILES_ATOM = re.compile(r"\[\d*([A-Z][a-z]?|[a-z]{1,2})[^\]]*\]|(Cl|Br|[BCNOPSFIbcnops])")
#: CH=CH without a mark of E or Z, in RDKit's canonical SMILES. It matches in rings too.
_UNMARKED_DOUBLE_BOND = re.compile(r"(?<![/\\])C=C(?=[A-Za-z\[])")


@cache
def _release_tables() -> dict[str, Any]:
    return dict(json.loads((files(__package__) / "first_release.json").read_text("utf-8")))


def has_same_level(
    traits: MoleculeTraits, settings: ScreeningSettings, method: str | None, solvent: str | None
) -> bool:
    """Return whether 0.1 used today's level of theory for such a molecule.

    `method` and `solvent` are the row's keys, which a failed row may lack.
    """
    level, options = level_for(traits, settings), options_for(traits, settings)
    if method not in (None, level.method) or level.prediction_digest or level.force_field_digest:
        return False
    used = list(options.chosen_method.parameter_files)
    if level.refinement:
        if level.refinement != (settings.optimize or "PM6"):
            return False
        used += Options.parse({"method": level.refinement}).chosen_method.parameter_files
    if level.radii_digest:
        used.append("radii")
    if any(
        parameters.digest([name], {}) != _release_tables()["parameters"].get(name) for name in used
    ):
        return False
    if options.solvent is None:
        return True
    if isinstance(options.solvent, str):
        table: Mapping[str | None, list[float]] = _release_tables()["solvents"]
        constants = table.get(solvent) or table.get(options.solvent)
        if constants != [level.epsilon, level.refractive_index]:
            return False
    rule = "gyration" if level.method == "INDO/SR" else "vdw+0.5"
    return (level.solvent_model, level.cavity) == (
        settings.options.get("solvent_model", SOLVENT_MODEL_OF_0_1),
        settings.options.get("cavity_radius", rule),
    )


def was_built(entry: Entry, row: StoredRow) -> bool:
    """Return whether 0.1 built the row's geometry, instead of taking it from the file.

    Coordinates that were taken from a mol block are recognised by their few decimals.
    """
    if entry.kind != "molblock" or not row.elements:
        return entry.kind != "atoms"
    return any(round(x, 8) != x for x in row.positions[0].tolist())


def is_doubtful(entry: Entry, row: StoredRow) -> bool:
    """Return whether 0.1 may have built another molecule than the entry means.

    0.1 kept the largest part of a salt, broke up or dropped metal centres, twisted azo groups,
    left some initial guesses unrelaxed, and chose E or Z by chance. A false alarm costs only one
    more calculation.
    """
    if not was_built(entry, row):
        return False
    if not row.elements:  # 0.1 could not build some metal complexes at all
        return entry.kind == "smiles" and any(
            atomic_numbers.get(symbol) in METALS for symbol in _symbols(entry.content)
        )
    smiles, warnings = str(row.keys.get("smiles", "")), str(row.keys.get("warnings", ""))
    if "separate parts" in warnings and not _dropped_only_spectators(entry, row):
        return True
    if not METALS.isdisjoint(row.elements) or "N=N" in smiles or "No force field" in warnings:
        return True
    return bool(_UNMARKED_DOUBLE_BOND.search(smiles)) and _has_z_bond(
        row.positions[row.numbers > 1]
    )


def _symbols(smiles: str) -> set[str]:
    return {(bracketed or bare).capitalize() for bracketed, bare in _SMILES_ATOM.findall(smiles)}


def _dropped_only_spectators(entry: Entry, row: StoredRow) -> bool:
    """Return whether 0.1 kept the conjugated part, and dropped only the likes of Na+ or BF4-."""
    if entry.kind != "smiles":
        return False
    others = [part for part in entry.content.split(".") if not _is_spectator(part)]
    kept = {chemical_symbols[z] for z in row.elements}
    conjugated = re.search("[=#cn]", str(row.keys.get("smiles", "")))
    organic = len(others) == 1 and "C" in kept and _symbols(others[0]) <= kept
    return organic and bool(conjugated)


def _is_spectator(part: str) -> bool:
    """Return whether a SMILES is water or a simple ion. An acid is not: it protonates the dye."""
    is_ion = part.count("+") != part.count("-") and "[H+]" not in part
    return part == "O" or (is_ion and _symbols(part) <= SPECTATORS)


def _has_z_bond(heavy_atoms: Array) -> bool:
    """Return whether these positions, in Angstrom, hold a cis double bond outside all rings."""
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
