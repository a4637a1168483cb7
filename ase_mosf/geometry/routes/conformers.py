"""The best of a few conformers, by a force field."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...engine.core.arrays import Array
from ...engine.core.errors import InputError
from ..patterns import porphyrin_bonds, rdkit
from .coordination import is_coordination_centre, polyhedron
from .embedding import embed, embed_complex
from .flattening import flattened
from .force_fields import ForceField, restrained_field, standard_fields, unknown_atoms
from .soundness import fault
from .stereo import chain_torsions
from .torsions import dihedrals

#: A hindered bond of a chain is made s-trans if that costs less than this, in kcal/mol.
S_TRANS_MARGIN = 2.0
#: A complex gets at least so many conformers, since some start out tangled.
COMPLEX_CONFORMERS = 4
#: Larger molecules get fewer conformers: their number times the atoms^3 stays below this.
EFFORT = 10 * 250**3


def search(molecule: Any, count: int, seed: int) -> tuple[Array, str]:
    """The lowest sound conformer of a molecule with hydrogens, and the name of its force field."""
    rotors = rdkit("Chem.rdMolDescriptors").CalcNumRotatableBonds(molecule, False)
    count = min(count, 2 + 2 * rotors, max(EFFORT // molecule.GetNumAtoms() ** 3, 1))
    problem: str | None = "its ligands do not fit around their centre"
    for moved, field in _attempts(molecule, count, seed):
        energies = {
            conformer.GetId(): field.relax(conformer.GetId()) for conformer in moved.GetConformers()
        }
        for lowest in sorted(energies, key=energies.__getitem__):
            conformer = moved.GetConformer(lowest)
            if not (problem := fault(molecule, conformer.GetPositions())):
                conformer.SetPositions(_stretched(molecule, conformer, field, energies[lowest]))
                return flattened(molecule, conformer, field), field.name
    raise InputError(f"No sound geometry was found for it: {problem}. Give a 3D structure instead.")


def _attempts(molecule: Any, count: int, seed: int) -> Iterator[tuple[Any, ForceField]]:
    """Copies with fresh conformers, each with a force field that moves them; the best first."""
    chem = rdkit()
    guesses = chem.Mol(molecule)
    if not any(map(is_coordination_centre, molecule.GetAtoms())):
        embed(guesses, count, seed)
        if not porphyrin_bonds(molecule):  # MMFF94s buckles that ring
            yield from standard_fields(guesses)
        centres = unknown_atoms(molecule)
        yield restrained_field(guesses, [polyhedron(molecule, centre) for centre in centres])
        return
    centres = unknown_atoms(molecule)
    for restart, crowded in enumerate((False, True)):
        polyhedra = [polyhedron(molecule, centre, crowded) for centre in centres]
        fresh_seed = (seed + restart) % (2**31 - 1)
        embed_complex(guesses, polyhedra, max(count, COMPLEX_CONFORMERS), fresh_seed)
        yield restrained_field(guesses, polyhedra)


def _stretched(molecule: Any, conformer: Any, field: ForceField, energy: float) -> Array:
    """The positions with the chains s-trans, which a few random conformers seldom all are."""
    plain, hindered = chain_torsions(molecule)
    best = conformer.GetPositions()
    trials = [(plain, np.inf), *(([chain], S_TRANS_MARGIN) for chain in hindered)]
    for chains, margin in trials:
        cis = [chain for chain in chains if np.cos(dihedrals(best, np.array([chain]))[0]) > -0.5]
        if not cis:
            continue
        conformer.SetPositions(best)
        for chain in cis:
            rdkit("Chem.rdMolTransforms").SetDihedralDeg(conformer, *chain, 180.0)
        trial = field.relax(conformer.GetId())
        if trial < energy + margin and not fault(molecule, conformer.GetPositions()):
            best, energy = conformer.GetPositions(), trial
    return best
