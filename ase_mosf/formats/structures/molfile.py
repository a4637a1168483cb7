"""MOL and SD files."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
from ase import Atoms

from ...extras import require
from ...workflows.building.build import as_atoms, build, sanitised
from ...workflows.building.route import Route
from ..text import Warn
from .entry import Entry, Source


def entries(source: Source) -> Iterator[Entry]:
    for is_end, record in groupby(source.lines(), lambda line: line.text.startswith("$$$$")):
        texts = [line.text.rstrip() for line in record]
        if not is_end and any(texts):
            end = next((k for k, text in enumerate(texts) if text.startswith("M  END")), len(texts))
            # The second line holds the time of writing, which must not make the molecule new.
            block = "\n".join(["", "", "", *texts[3 : end + 1], ""])
            yield Entry(texts[0].strip() or "unnamed", "molblock", block)


def atoms(text: str, route: Route, warn: Warn) -> Atoms:
    """A 3D geometry is kept, and a drawing is built."""
    chem = require("rdkit.Chem", "smiles")
    molecule = sanitised(chem.MolFromMolBlock(text, sanitize=False, removeHs=False), "mol block")
    # A flat molecule and a drawing look alike, but only the first has all its hydrogens
    # and bonds to them of the right length.
    if molecule.GetConformer().GetPositions()[:, 2].any() or _has_real_bonds(chem, molecule):
        return as_atoms(chem.AddHs(molecule, addCoords=True))
    return build(molecule, route, warn)


def _has_real_bonds(chem: Any, molecule: Any) -> bool:
    if any(atom.GetTotalNumHs() for atom in molecule.GetAtoms()):
        return False
    radius, distances = chem.GetPeriodicTable().GetRcovalent, chem.Get3DDistanceMatrix(molecule)
    ratios = np.array(
        [
            distances[bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()]
            / (
                radius(bond.GetBeginAtom().GetAtomicNum())
                + radius(bond.GetEndAtom().GetAtomicNum())
            )
            for bond in molecule.GetBonds()
        ]
    )
    crowded = any(atom.GetDegree() > 3 for atom in molecule.GetAtoms())
    return bool(((ratios > 0.75) & (ratios < 1.12)).all()) and not crowded
