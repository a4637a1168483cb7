"""The best of a few conformers, by RDKit."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...engine.core.errors import InputError
from ...extras import require


def search(molecule: Any, count: int, seed: int, warn: Callable[[str], None]) -> int:
    """Embed conformers by ETKDG, relax each with MMFF94s or else UFF, and name the lowest."""
    tools = require("rdkit.Chem.AllChem", "smiles")
    parameters = tools.ETKDGv3()
    parameters.randomSeed = seed + 1  # with 0, every conformer would be the same
    rotors = require("rdkit.Chem.rdMolDescriptors", "smiles").CalcNumRotatableBonds(molecule, False)
    count = min(count, 2 + 2 * rotors)
    if not tools.EmbedMultipleConfs(molecule, count, parameters):
        parameters.useRandomCoords = True
        if not tools.EmbedMultipleConfs(molecule, count, parameters):
            raise InputError("RDKit found no geometry for it. Check its rings and stereochemistry.")
    # The variant "s" keeps an amine on a ring planar, as it is on average.
    if tools.MMFFHasAllMoleculeParams(molecule):
        results = tools.MMFFOptimizeMoleculeConfs(molecule, maxIters=2000, mmffVariant="MMFF94s")
    elif tools.UFFHasAllMoleculeParams(molecule):
        results = tools.UFFOptimizeMoleculeConfs(molecule, maxIters=2000)
    else:
        warn("No force field covers it, so its geometry is only RDKit's first guess.")
        return 0
    return int(np.argmin([energy for _, energy in results]))
